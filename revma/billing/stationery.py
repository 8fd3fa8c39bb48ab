"""Entering the fuel mix and the fault line. Bills issued from then on carry them."""

from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.labels import SOURCES
from revma.billing.models import FuelMix, Stationery
from revma.core.arguments import BusinessDay, Flag, Group, Number, Text, Whole
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.money import euros

_WHOLE = 100_00
_LEEWAY = 50
"""Published shares are rounded one by one."""
_SHARES = Group(
    {
        source: Number(name, places=2, scale=2, most=100, unit="%", example="12.5", optional=True)
        for source, name in SOURCES.items()
    }
)
_CO2 = Number(_l("CO₂ emitted"), places=3, scale=3, most=2000, unit="g/kWh", example="310", key="co2_g_per_kwh")


@action(
    _l("Set the fuel mix"),
    Role.OPERATOR,
    Scope.BILLING,
    "fuel-mixes",
    about=_l("A bill shows that of the latest year before its own. Bills already issued stay as they are."),
    done=_l("The fuel mix of %(year)s is saved."),
    changes=[FuelMix],
)
@transaction.atomic
def set_fuel_mix(
    *,
    year: Annotated[int, Whole(_l("Year"), 2000, 2100)],
    shares: Annotated[dict[str, int], _SHARES],
    co2: Annotated[int, _CO2],
    on: BusinessDay,
    made_up: Annotated[bool, Flag(_l("The figures are made up, and bills must say so"))] = False,
) -> None:
    """It replaces one of the same year. Shares are in hundredths of a percent, and CO₂ is in mg per kWh."""
    if year >= on.year:
        raise Refused(_("%(year)s has not ended yet.") % {"year": year}, field="year")
    shares = {source: shares[source] for source in SOURCES if shares.get(source)}
    if abs((total := sum(shares.values())) - _WHOLE) > _LEEWAY:
        raise Refused(_("The shares add up to %(total)s, and must add up to 100.") % {"total": euros(total)})
    FuelMix.objects.update_or_create(year=year, defaults={"shares": shares, "co2": co2, "made_up": made_up})


@action(
    _l("Set the fault line"),
    Role.OPERATOR,
    Scope.BILLING,
    "supplier/fault-line",
    about=_l("The number that bills give for reporting a power cut to ΔΕΔΔΗΕ."),
    done=_l("Bills issued from now on give %(phone)s."),
    changes=[Stationery],
)
@transaction.atomic
def set_fault_line(*, phone: Annotated[str, Text(_l("Phone"), 40)]) -> None:
    if sum(map(str.isdecimal, phone)) < 3:
        raise Refused(_("“%(text)s” is not a phone number.") % {"text": phone}, field="phone")
    Stationery.objects.update_or_create(pk=1, defaults={"fault_line": phone})
