"""The demo's late interest, and a made-up customer who left without paying and whose ΕΡΤ is handed over."""

from datetime import date
from decimal import Decimal
from random import Random

from msgspec.structs import replace

from revma.accounting.ert.handing_over import hand_over_ert
from revma.contracts.lifecycle import apply_for_contract, terminate_account
from revma.core.events import acting_as
from revma.metering.readings import record_reading
from revma.payments.arrears.interest import set_interest_rate
from revma.pricing.facts import Counts
from revma.pricing.period import Period, month_start
from revma.sample.people import made_up_application

_LEAVES_UNPAID = 60


@acting_as("demo")
def prepare_arrears(first_month: Period) -> None:
    application = made_up_application(_LEAVES_UNPAID, first_month.start, Random(0), tariff="home-easy")
    account = apply_for_contract(application=replace(application, opening=Counts())).account
    terminate_account(account=account, last_day=first_month.last_day)
    record_reading(
        account=account, day=first_month.last_day, day_wh=280_000, night_wh=90_000 if account.has_night else None
    )
    for months, percent in ((2, "9.5"), (5, "0")):
        set_interest_rate(percent=Decimal(percent), valid_from=month_start(first_month.start, months))


@acting_as("demo")
def hand_over_last_year(today: date) -> None:
    hand_over_ert(year=today.year - 1, on=today)
