"""The demo's accounts that change, and the facts that its supplier learns late. All of it is made up."""

from collections.abc import Mapping
from datetime import timedelta
from decimal import Decimal
from typing import Any

from revma.contracts.changes import change_details, take_back_change
from revma.contracts.details import history_of
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Account, DetailChange
from revma.contracts.rates import add_municipality, set_rate
from revma.core.events import acting_as
from revma.metering.ending import move_end
from revma.pricing.period import DAY, Period, month_start
from revma.pricing.site import METER_DETAILS

MUNICIPALITY = "sample"

# Who plays which part, by the numbers in their names.
MORE_POWER, MISTYPED, LATE_SOCIAL, DROPS_NIGHT, STAYS = 12, 16, 24, 26, 29
WORSHIP, SMART_METER, OPENS_A_SHOP, LATE_GAS, LARGER_PREMISES = 30, 35, 36, 37, 39
IN_THE_MUNICIPALITY = (8, 15, 16, 24)


@acting_as("demo")
def change_lives(accounts: Mapping[int, Account], number: int, month: Period) -> None:
    """What staff enter in this month of the story."""
    on = month.start.replace(day=20)

    def change(who: int, months_later: int, day: int = 1, tariff: str = "", **details: Any) -> DetailChange:
        first = month_start(month.start, months_later) + timedelta(day - 1)
        return change_details(account=accounts[who], holds_from=first, details=details, tariff=tariff, on=on).change

    if number == 1:
        add_municipality(code=MUNICIPALITY, name="Δοκιμαστικός δήμος")
        set_rate(name="dt", value="1.45", valid_from=month.start, municipality=MUNICIPALITY)
        for each in IN_THE_MUNICIPALITY:
            change(each, 0, municipality=MUNICIPALITY)
    elif number == 3:
        change(MORE_POWER, 1, 12, kva=Decimal(55))
        change(MISTYPED, 0, kva=Decimal(250))
    elif number == 5:
        take_back_change(change=accounts[MISTYPED].changes.latest("pk"), on=on)
        change(WORSHIP, 0, 10, ert_reason="worship")
    elif number == 6:
        change(DROPS_NIGHT, 1, tariff="maxi-business-1-save", category="Γ21")
        terminate_account(account=accounts[STAYS], last_day=month.last_day + 10 * DAY)
    elif number == 7:
        move_end(account=accounts[STAYS], last_day=None, on=on)
        change(LATE_SOCIAL, -4, 16, social="A")
    elif number == 9:
        change(OPENS_A_SHOP, 1, tariff="special-business", category="Γ21")
        change(SMART_METER, 1, interval_meter=True)
        set_rate(name="dt", value="1.62", valid_from=month_start(month.start, -3), municipality=MUNICIPALITY)
    elif number == 10:
        account = accounts[LATE_GAS]
        start_gas(account=account, tax_id=account.customer.tax_id or "", start=month_start(month.start, -3))
    elif number == 13:
        change(LARGER_PREMISES, -6, area_m2=accounts[LARGER_PREMISES].area_m2 + 400)
        change(MORE_POWER, 4, kva=Decimal(85))


def needs_reading(account: Account, days: Period) -> bool:
    """Whether its category or its kind of meter changes after these days."""
    return len(history_of(account).stretches(Period(days.last_day, days.stop + DAY), *METER_DETAILS)) > 1
