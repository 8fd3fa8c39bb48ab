"""Made-up bills of every kind, issued as a billing run issues them."""

from datetime import date, timedelta
from decimal import Decimal
from io import BytesIO

import numpy as np
from pypdf import PdfReader

from revma.billing.basis import current_basis
from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.billing.issuing import bill_accounts
from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.market.days import DayPrices, quarters_in
from revma.market.storing import store_prices
from revma.metering.intervals.curves import DayCurve, intervals_in
from revma.metering.intervals.storing import store_days
from revma.metering.readings import record_reading
from revma.pricing.period import Period
from tests.billing.running import change
from tests.making import open_account

JANUARY_END, FEBRUARY_END, MARCH_END = date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 31)


def store_made_up_prices(first=date(2025, 10, 31), last=date(2026, 4, 1)):
    """Some are negative."""
    random = np.random.default_rng(1)
    days = [
        DayPrices.of(day, random.integers(-2000, 24000, quarters_in(day)).tolist(), [3_000_000] * quarters_in(day))
        for day in Period.inclusive(first, last)
    ]
    store_prices(days=days, source="made up")


def issue(account, through=JANUARY_END, *, kwh=None, night_kwh=None, on=None):
    """With `kwh`, the meter is read first."""
    if kwh is not None:
        record_reading(account=account, day=through, day_wh=kwh * 1000, night_wh=night_kwh and night_kwh * 1000)
    outcome = bill_accounts([account.pk], through=through, on=on or through + timedelta(3), basis=current_basis())
    assert outcome.kinds, outcome
    return account.bills.latest("pk")


def cancel(bill, reason="Wrong reading"):
    return cancel_bill(bill=bill, reason=reason, on=date(2026, 4, 10))[-1]


def dynamic_bill(start=date(2026, 3, 1), through=MARCH_END, *, estimated_day=None, switch_on=None, **fields):
    tariff = "special-business" if switch_on else "happy-hour-business-l"
    account = open_account(
        tariff, start, category="Γ22", kva=Decimal(35), interval_meter=True, annual_day_wh=20_000_000, **fields
    )
    if switch_on:
        change_tariff(account=account, tariff="happy-hour-business-l", start=switch_on)
    random, curves = np.random.default_rng(2), []
    for day in Period.inclusive(start, through):
        count = intervals_in(day, 15)
        marks = np.ones(count, np.bool_) if day == estimated_day else None
        curves.append(DayCurve(account.supply_id, day, 15, random.integers(0, 1200, count), estimated=marks))
    store_days(curves)
    return issue(account, through)


def final_bill_of_no_days(**fields):
    account = open_account(**fields)
    issue(account, kwh=300)
    terminate_account(account=account, last_day=JANUARY_END)
    return issue(account, FEBRUARY_END)


def overestimated_bill(**fields):
    """A clearing bill that gives back more than it charges."""
    account = open_account(**fields)
    issue(account)
    issue(account, FEBRUARY_END)
    return issue(account, MARCH_END, kwh=10)


def every_kind(**fields):
    leaving = open_account(vat_percent=Decimal(4), **fields)
    issue(leaving, kwh=280)
    terminate_account(account=leaving, last_day=FEBRUARY_END)
    bills = {
        "estimated": issue(open_account(**fields)),
        "night": issue(open_account("special-home", category="Γ1Ν", **fields), kwh=600, night_kwh=150),
        "provisional": issue(open_account("home-index", **fields), date(2026, 1, 20), kwh=200),
        "dynamic": dynamic_bill(estimated_day=date(2026, 3, 5), **fields),
        "credit": overestimated_bill(**fields),
        "final": issue(leaving, FEBRUARY_END, kwh=400),
        "no days": final_bill_of_no_days(**fields),
        "nothing to settle": final_bill_of_no_days(tariff="special-home", **fields),
    }
    return bills | {f"cancelled {kind}": cancel(bill) for kind, bill in bills.items()}


def eventful_bills(**fields):
    """Collected by direct debit, issued again, and carrying a correction."""
    debited, misread, enlarged, day = (
        open_account(**fields),
        open_account(**fields),
        open_account(**fields),
        JANUARY_END,
    )
    confirm_mandate(mandate=request_mandate(account=debited, iban="GR1601101250000000012300695", on=day), on=day)
    wrong = issue(misread, kwh=300)
    record_reading(account=misread, day=JANUARY_END, day_wh=420_000)
    issue(enlarged, kwh=300)
    change(enlarged, "2026-01-22", kva=12)
    return {
        "debited": issue(debited, kwh=300),
        "reissued": cancel_and_rebill(bill=wrong, reason="Wrong reading", on=date(2026, 2, 10)).bills[0],
        "corrected": issue(enlarged, FEBRUARY_END, kwh=640),
    }


def pages_of(pdf):
    return [" ".join(page.extract_text().split()) for page in PdfReader(BytesIO(pdf)).pages]


def text_of(pdf):
    return " ".join(pages_of(pdf))
