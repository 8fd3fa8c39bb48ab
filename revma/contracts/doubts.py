"""Details and dates that are allowed, but can hardly be meant. A file and a typed action are asked about alike.

The bounds are assumed. They are set wide, to catch a slip of the unit or the decimal mark and little else.
"""

from collections.abc import Iterable, Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.contracts.arguments import SITE
from revma.contracts.details import site_of
from revma.contracts.models import Account
from revma.pricing.money import euros, kwh, plain
from revma.pricing.site import CustomerClass, Site

Doubts = Iterator[tuple[str, str]]
"""Each with the field that it is about."""

_YEAR = 366
_HOUSEHOLD = {"kva": (1, 55), "area_m2": (0, 2000)}
_BUSINESS = {"kva": (1, 250), "area_m2": (0, 100_000)}
_USUAL: dict[str, tuple[Decimal | int, Decimal | int]] = {
    "dt_rate": (Decimal("0.1"), 30),
    "df_rate": (0, 2),
    "zone_price": (100, 30_000),
    "age_factor": (Decimal("0.1"), 1),
    "tap_rate": (Decimal("0.0001"), Decimal("0.001")),
    "social_limit_kwh": (100, 10_000),
}
_BOUNDS = {True: _HOUSEHOLD | _USUAL, False: _BUSINESS | _USUAL}
"""By whether it is a household. Zero is within any, since it means that the detail is not known."""
_MOST_HOUSEHOLD_WH = 100_000_000
_MOST_COUNT_WH = {True: 1_000_000_000, False: 20_000_000_000}
_USUAL_SUM = 1000_00
_WH_A_CENT = 20
"""At 0.50 € a kWh, a year's use comes to about two years' bills."""


class Unlikely(str):
    """A doubt of an action that only warns a script's bulk file, as it does an import. Other doubts stop it."""

    __slots__ = ()


def texts_of(doubts: Iterable[tuple[str, str]]) -> list[str]:
    """For the `doubts` of an action."""
    return [Unlikely(text) for _field, text in doubts]


def most_wh(kva: Decimal, days: int) -> int:
    """What a supply draws at its agreed power, day and night."""
    return int(kva * 24_000 * days)


def too_little_for_a_year(wh: int) -> bool:
    """As when 3.600 is taken for 3.6, or the figure is in MWh."""
    return 0 < wh < 10_000 or (wh < 100_000 and wh % 1000 > 0)


def most_usual_sum(annual_wh: int) -> int:
    """Cents that an account with this use would hardly owe or pay at once."""
    return max(_USUAL_SUM, annual_wh // _WH_A_CENT)


def about_site(site: Site) -> Doubts:
    for name, (least, most) in _BOUNDS[site.is_household].items():
        if (value := getattr(site, name)) and not least <= value <= most:
            yield name, _outside(name, value, most if value > most else least, site.is_household)
    if site.vat_percent % 1:
        yield "vat_percent", _("No VAT rate is %(rate)s%%.") % {"rate": plain(site.vat_percent)}
    annual = site.annual_day_wh + site.annual_night_wh
    larger = "annual_day_wh" if site.annual_day_wh >= site.annual_night_wh else "annual_night_wh"
    if annual > most_wh(site.kva, _YEAR):
        message = _("%(kwh)s kWh a year is more than a supply of %(kva)s kVA can draw.")
        yield larger, message % {"kwh": kwh(annual), "kva": plain(site.kva)}
    elif annual > _MOST_HOUSEHOLD_WH and site.is_household:
        yield larger, _("%(kwh)s kWh a year is far more than a household uses.") % {"kwh": kwh(annual)}
    for name, wh in (("annual_day_wh", site.annual_day_wh), ("annual_night_wh", site.annual_night_wh)):
        if too_little_for_a_year(wh):
            yield name, _("%(kwh)s kWh is very little for a year. Check the unit.") % {"kwh": kwh(wh)}


def _outside(name: str, value: Decimal | int, bound: Decimal | int, household: bool) -> str:
    if value < bound:
        message = _("%(detail)s is %(value)s. It is rarely below %(bound)s.")
    elif household and name in _HOUSEHOLD:
        message = _("%(detail)s is %(value)s. A household's is rarely above %(bound)s.")
    else:
        message = _("%(detail)s is %(value)s. It is rarely above %(bound)s.")
    kind = SITE[name]
    return message % {"detail": kind.label, "value": kind.show(value), "bound": kind.show(bound)}


def about_change(site: Site, details: Mapping[str, Any]) -> Doubts:
    """Only what the change brings, so that an account which really is unusual is asked about once."""
    given = {name: value for name, value in details.items() if name in SITE and value is not None}
    if "customer_class" in given:
        given["customer_class"] = CustomerClass(given["customer_class"])
    before = set(about_site(site))
    return (each for each in about_site(replace(site, **given)) if each not in before)


def of_amendment(account: Account, **details: Any) -> list[str]:
    return texts_of(about_change(site_of(account), details))


def about_opening(site: Site, day_wh: int, night_wh: int) -> Doubts:
    for name, count in (("opening_day_wh", day_wh), ("opening_night_wh", night_wh)):
        if count > _MOST_COUNT_WH[site.is_household]:
            yield name, _("%(kwh)s kWh is a very high count for this meter. Check the unit.") % {"kwh": kwh(count)}
        elif count < 1_000_000 and count % 1000 and not site.interval_meter:
            message = _("The count is %(kwh)s kWh. A spreadsheet may have made that of %(whole)s.")
            yield name, message % {"kwh": kwh(count), "whole": count}


def about_sum(site: Site, amount: int) -> str:
    if abs(amount) <= most_usual_sum(annual := site.annual_day_wh + site.annual_night_wh):
        return ""
    message = _("%(amount)s € is a great deal for an account that uses %(kwh)s kWh a year.")
    return message % {"amount": euros(amount), "kwh": kwh(annual)}


def years_ahead(day: date, on: date) -> str:
    """For what may well be planned a year ahead."""
    return _("%(day)s is more than two years ahead.") % {"day": day} if (day - on).days > 2 * _YEAR else ""


def long_before(day: date, start: date | None) -> str:
    if not start or (start - day).days <= _YEAR:
        return ""
    return _("%(day)s is more than a year before supply starts, on %(start)s.") % {"day": day, "start": start}
