"""Properties of random account histories, played through the real actions and the database."""

from collections import Counter
from contextlib import suppress
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.holds import bill_account
from revma.billing.models import BillLine, Hold
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Notice
from revma.core.refusals import Refused
from revma.jobs.daily import run_daily
from revma.ledger.actions import record_payment, reverse_payment
from revma.ledger.balances import book_totals, position_of
from revma.loyalty.members import join_loyalty
from revma.market.publishing import publish_tea
from revma.metering.readings import record_reading
from revma.pricing.lines import GROUP_OF, Group
from revma.pricing.period import DAY, Period, month_start
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from revma.sample.people import made_up_iban
from tests.billing.lives import undone
from tests.billing.running import assert_books_in_order
from tests.making import open_account
from tests.pricing.pure import worked_out

pytestmark = [pytest.mark.django_db, pytest.mark.long, pytest.mark.sqlite_suffices]

SWITCHES_TO = {
    "home-easy": "home-index",
    "home-index": "home-easy",
    "special-home": "home-index",
    "business-3-zero": "maxi-business-1-save",
    "maxi-business-1-save": "business-3-zero",
    "protect-4-business-l": "maxi-business-1-save",
}
INCIDENTS = ("read", "read early", "pay", "pay part", "return", "publish", "mandate", "gas", "switch", "cancel")
tariffs = st.sampled_from(sorted(SWITCHES_TO))
starts = st.dates(date(2025, 1, 1), date(2025, 4, 30))
steps = st.lists(st.tuples(st.integers(5, 70), st.sets(st.sampled_from(INCIDENTS), max_size=4)), min_size=2, max_size=8)


@pytest.fixture(autouse=True)
def market(db):
    store_made_up_prices(Period(date(2024, 10, 1), date(2027, 3, 1)))
    store_made_up_uplift(Period(date(2024, 10, 1), date(2027, 3, 1)))


def opened(tariff, start):
    category = "Γ1Ν" if "home" in tariff else "Γ23"
    join_loyalty(mobile="6940000001", on=start)
    premises = {"area_m2": Decimal(80), "dt_rate": Decimal("1.39")}
    return open_account(tariff, start, category=category, annual_night_wh=900_000, mobile="6940000001", **premises)


def read(account, day):
    elapsed = (day - account.start).days + 1
    record_reading(account=account, day=day, day_wh=(elapsed * 23 // 2) * 1000, night_wh=elapsed * 3000)


def play(account, history, after_each=lambda on: None):
    """Each step is some days, what happens in them, and a run. Gives the last cut-off."""
    through = account.start - DAY
    for length, incidents in history:
        through += timedelta(length)
        for incident in sorted(incidents):
            with suppress(Refused):
                happen(incident, account, through)
        bill_account(account=account, through=through, on=through + 2 * DAY)
        after_each(through + 2 * DAY)
    assert not Hold.objects.exists()
    return through


def happen(incident, account, day):
    owed = position_of(account, day).balance
    if incident in ("read", "read early"):
        read(account, day if incident == "read" else max(day - 20 * DAY, account.start))
    elif incident in ("pay", "pay part"):
        last = account.bills.last()
        on = min(day, last.due_on) if last else day
        record_payment(account=account, amount=owed if incident == "pay" else owed // 2, on=on)
    elif incident == "return" and (payment := account.entries.filter(kind="payment").first()):
        reverse_payment(entry=payment, reason="Returned", on=day)
    elif incident == "publish":
        publish_tea(month=month_start(day, -1), eur_per_mwh=Decimal(80 + day.day), on=day)
    elif incident == "mandate":
        confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(1), on=day), on=day)
    elif incident == "gas":
        start_gas(account=account, tax_id=account.customer.tax_id, start=day)
    elif incident == "switch":
        change_tariff(account=account, tariff=SWITCHES_TO[account.contracts.earliest("start").tariff_id], start=day)
    elif incident == "cancel" and (bill := account.bills.live().order_by("-pk")[:2]):
        cancel_and_rebill(bill=list(bill)[-1], reason="Mistake", on=day)


def leave(account, through, days_back):
    """The customer leaves, perhaps on a day that an estimate has already billed."""
    account.refresh_from_db()
    last_day = max(through - timedelta(days_back), account.standing.cleared_through, account.start)
    terminate_account(account=account, last_day=last_day)
    read(account, last_day)
    bill_account(account=account, through=through + DAY, on=through + 40 * DAY)
    assert account.bills.live().latest("pk").kind == "final"


@settings(max_examples=20)
@given(tariffs, starts, steps, st.integers(0, 30))
def test_no_day_is_charged_twice_or_missed_and_the_ledger_agrees(tariff, start, history, days_back):
    with undone():
        account = opened(tariff, start)
        leave(account, play(account, history), days_back)
        live = account.bills.live()
        lines = BillLine.objects.filter(bill__in=live)

        cleared = Counter(day for bill in live.exclude(kind="estimated") for day in bill.period)
        assert cleared == Counter(account.supplied)
        ert = Counter()
        for line in lines.filter(code="ert"):
            ert.update(dict.fromkeys(Period.inclusive(line.first_day, line.last_day), 1 if line.amount > 0 else -1))
        assert ert == Counter(account.supplied)

        books = book_totals(Period(date.min, date.max))
        assert (sum(books.values()), books["guarantees"], books["regulated_on_account"]) == (0, 0, 0)
        assert -books["customers"] == sum(bill.total for bill in live) + books["bank"]
        assert_books_in_order()

        for line in BillLine.objects.all():
            # A unit price is rounded to 0.00001 before it is multiplied.
            slack = Fraction(1, 200) + (abs(Fraction(line.quantity)) / 200_000 if line.code == "energy" else 0)
            assert abs(worked_out(line.explanation) - Fraction(line.amount, 100)) <= slack, line.explanation


def supply_and_regulated(account):
    totals = Counter()
    for line in BillLine.objects.filter(bill__account=account).exclude(code__in=["consistency", "on_time_clawback"]):
        totals[GROUP_OF[line.code]] += line.amount
    return totals[Group.SUPPLY], totals[Group.REGULATED]


@settings(max_examples=20)
@given(tariffs, starts, steps)
def test_estimates_corrections_and_a_clearing_bill_come_to_the_clearing_bill_alone(tariff, start, history):
    history = [(length, incidents - {"read", "read early"}) for length, incidents in history]
    charged = []
    for with_estimates in (True, False):
        with undone():
            account, through = opened(tariff, start), start - DAY
            for length, incidents in history:
                through += timedelta(length)
                for incident in sorted(incidents):
                    with suppress(Refused):
                        happen(incident, account, through)
                if with_estimates:
                    bill_account(account=account, through=through, on=through + 2 * DAY)
            read(account, through + 3 * DAY)
            assert bill_account(account=account, through=through + 3 * DAY, on=through + 5 * DAY).issued == 1
            charged.append(supply_and_regulated(account))
    assert charged[0] == charged[1]


def state_of(account):
    return (
        list(account.bills.order_by("pk").values_list("number", "kind", "first_day", "last_day", "total")),
        list(account.contracts.order_by("start").values_list("tariff", "state", "start", "last_day")),
        sorted(account.awards.filter(status="granted").values_list("day", "points")),
        list(Notice.objects.filter(kind="expiry").values_list("on", "subject")),
    )


@settings(max_examples=10)
@given(tariffs, starts, steps)
def test_running_jobs_twice_or_late_changes_nothing(tariff, start, history):
    history = [(length, incidents - {"switch", "return"}) for length, incidents in history]

    def punctual(on):
        for _ in range(2):
            run_daily(on=on)
            bill_account(account=account, through=on - 2 * DAY, on=on)

    states = []
    for after_each in (punctual, lambda on: None):
        with undone():
            account = opened(tariff, start)
            assert not run_daily(on=play(account, history, after_each) + 200 * DAY).failures
            states.append(state_of(account))
    assert states[0] == states[1]
