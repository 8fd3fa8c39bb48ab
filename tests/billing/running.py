"""Billing in tests, with dates as text."""

import re
from datetime import date
from decimal import Decimal

from django.utils import translation

from revma.billing.runs import outcome_of, plan_run
from revma.billing.tasks import dispatch
from revma.billing.wording import line_label
from revma.contracts.changes import change_details
from revma.jobs.audit import audit
from revma.ledger.actions import record_payment
from revma.market.days import DayPrices
from revma.market.storing import store_prices
from revma.metering.readings import record_reading
from revma.pricing.hours import CET, hours_in
from revma.pricing.money import euros
from revma.pricing.period import DAY, Period
from revma.pricing.words import read_parts, worded
from revma.sample.market import store_made_up_uplift

d = date.fromisoformat
MONTH_ENDS = ("2026-01-31", "2026-02-28", "2026-03-31", "2026-04-30")


def steady_prices(first="2025-10-31", last="2026-06-30", eur_per_mwh=100):
    period = Period.inclusive(d(first), d(last))
    lengths = {day: hours_in(Period(day, day + DAY), CET) for day in period}
    days = [DayPrices.of(day, [eur_per_mwh * 100] * hours, [1000] * hours) for day, hours in lengths.items()]
    store_prices(days=days, source="made up")
    store_made_up_uplift(period)


def run(through, on=None, **options):
    """Issued three days after the cut-off, unless told otherwise."""
    planned = plan_run(through=d(through), on=d(on) if on else d(through) + 3 * DAY, **options)
    dispatch(planned)
    assert not planned.batches.exclude(error="").exists()
    return outcome_of(planned)


def read(account, day, kwh, night=None, **more):
    return record_reading(account=account, day=d(day), day_wh=kwh * 1000, night_wh=night and night * 1000, **more)


def cleared(account, month):
    """The clearing bill of a month of 2026, with 300 kWh in each."""
    read(account, MONTH_ENDS[month - 1], 300 * month)
    run(MONTH_ENDS[month - 1])
    return last_bill(account)


def change(account, day, **details):
    return change_details(account=account, holds_from=d(day), details=details, on=d(day))


def last_bill(account):
    return account.bills.latest("pk")


def pay(bill, days_late=0, short=0):
    return record_payment(account=bill.account, amount=bill.total - short, on=bill.due_on + days_late * DAY)


def line(bill, code):
    return euros(sum(each.amount for each in bill.lines.all() if each.code == code))


def eur(text):
    return Decimal(text)


def assert_books_in_order():
    assert list(audit(replay=True)) == []


def assert_all_greek(lines):
    """From the lines' parts and the catalogues alone, with no help from the first release's glossary."""
    with translation.override("el"):
        texts = {
            worded(read_parts(each.parts).parts, translation.gettext) if each.parts else each.explanation
            for each in lines
        }
        texts |= {line_label(each) for each in lines if each.code not in ("promotion", "dual_energy")}
    assert {word for text in texts for word in re.findall(r"[A-Za-z]{2,}", text)} <= {"kWh", "kVA", "kW", "MWh"}
