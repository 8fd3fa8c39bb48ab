"""The details of an account as arguments. An application, an amendment, a change and a quote all give them alike."""

from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Annotated, Any

from django.conf import settings
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.models import Account, Municipality, Tariff
from revma.contracts.models.accounts import CATEGORIES, CLASSES, ERT_REASONS
from revma.core.arguments import Choice, Flag, Group, Label, Number, Text, Type, WattHours, Whole
from revma.core.clock import today
from revma.core.limits import ALWAYS
from revma.core.refusals import Refused
from revma.pricing.facts import Counts
from revma.pricing.site import Category, CustomerClass, Site, usual_class


def optional(fields: dict[str, Type], *but: str) -> dict[str, Type]:
    return {name: kind if name in but else replace(kind, optional=True) for name, kind in fields.items()}


def _figure(label: Label, places: int, most: int, example: str, unit: str = "") -> Number:
    return Number(label, places=places, most=most, unit=unit, example=example)


_SITE: dict[str, Type] = {
    "category": Choice(_l("Category"), CATEGORIES, also={each.name: each.value for each in Category}),
    "customer_class": Choice(_l("Class"), CLASSES),
    "kva": Number(_l("Agreed power"), places=2, most=100_000, unit="kVA", example="8", initial=8),
    "phases": Choice(_l("Phases"), [(1, "1"), (3, "3")]),
    "annual_day_wh": WattHours(_l("Use in a year"), key="annual_day_kwh"),
    "annual_night_wh": WattHours(_l("Night use in a year, on top of that"), key="annual_night_kwh"),
    "interval_meter": Flag(_l("Interval meter")),
    "vulnerable": Flag(_l("Vulnerable customer")),
    "social": Choice(_l("Social tariff (ΚΟΤ)"), [("", "–"), ("A", "Α"), ("B", "Β"), ("C", "Γ")], also={"no": ""}),
    "social_limit_kwh": Whole(_l("ΚΟΤ limit, kWh per 120 days"), 0, 100_000, initial=1400),
    "vat_percent": Number(_l("VAT rate"), places=2, most=30, unit="%", example="6", initial=Decimal(6)),
    "area_m2": _figure(_l("Floor area"), 2, 999_999, "85", "m²"),
    "dt_rate": _figure(_l("Municipal fee (ΔΤ) a year"), 6, 100, "1.85", "€/m²"),
    "df_rate": _figure(_l("Municipal tax (ΔΦ) a year"), 6, 100, "0.07", "€/m²"),
    "zone_price": _figure(_l("Zone price"), 2, 999_999, "1200", "€/m²"),
    "age_factor": _figure(_l("Age factor"), 4, 9, "0.65"),
    "tap_rate": _figure(_l("Property duty (ΤΑΠ) rate"), 8, 1, "0.00035"),
    "tta_rate": _figure(_l("Local development fee (ΤΤΑ) rate"), 8, 1, "0.00055"),
    "municipality": Text(
        _l("Municipality"),
        20,
        offered=lambda: Municipality.objects.values_list("code", "name"),
        help=_l("Its rates take the place of those above."),
    ),
    "ert_exempt": Flag(_l("Exempt from ΕΡΤ")),
    "ert_reason": Choice(_l("Why it is exempt"), [("", "–"), *ERT_REASONS], also={"no": ""}),
    "efk_exempt": Flag(_l("Exempt from ΕΦΚ, as farm use")),
}
SITE = optional(_SITE, "category", "kva", "annual_day_wh")
CONTACT = optional(
    {
        "address": Text(_l("Address of the supply"), 300, help=_l("Where the meter is.")),
        "email": Text(_l("E-mail"), 254, help=_l("Without one, bills are printed.")),
        "mobile": Text(_l("Mobile"), 30),
        "language": Choice(_l("Language of bills"), settings.LANGUAGES),
        "cycle_day": Whole(
            _l("Cycle day"),
            1,
            31,
            initial=31,
            help=_l("The day of the month that bills run to; 31 is each month's last."),
        ),
    }
)
POSTAL_ADDRESS = Text(_l("Postal address"), 300, optional=True, help=_l("Empty: post goes to each supply."))
TAX_OFFICE = Text(_l("Tax office (ΔΟΥ)"), 100, optional=True)
METER_NUMBER = Text(_l("Meter number"), 30, optional=True)


def registers(prefix: str, day_help: Label = "") -> dict[str, Type]:
    """A meter's three counts, all optional."""
    return optional(
        {
            f"{prefix}_day_wh": WattHours(_l("Day register"), key=f"{prefix}_day_kwh", help=day_help, clears=True),
            f"{prefix}_night_wh": WattHours(_l("Night register"), key=f"{prefix}_night_kwh"),
            f"{prefix}_reactive_varh": WattHours(
                _l("Reactive register"), unit="kvarh", key=f"{prefix}_reactive_kvarh", clears=True
            ),
        }
    )


def counts_in(values: dict[str, Any], prefix: str) -> Counts | None:
    day, night, reactive = (values.get(name) for name in registers(prefix))
    if day is None and (night or reactive is not None):
        raise Refused(_("The day register's count is missing."), field=f"{prefix}_day_wh")
    return None if day is None else Counts(day, night or 0, reactive)


def site_in(values: dict[str, Any]) -> Site:
    given = {name: values[name] for name in SITE if values.get(name) is not None}
    category = Category(given.pop("category"))
    return Site(category, CustomerClass(given.pop("customer_class", usual_class(category))), **given)


def signed_by_default(start: date | None) -> date:
    return min(today(), start or date.max)


def vat_at_stake(account: Account, vat_percent: Decimal | None = None, **others: Any) -> int:
    """A rate entered for a day stands even if it is today's rate, so any such entry counts."""
    changes = vat_percent is not None and (vat_percent != account.vat_percent or others.get("holds_from"))
    return ALWAYS if changes else 0


OPENING = registers("opening", _l("Empty: the previous customer's last reading, or else zero."))
DETAILS = Group(optional(_SITE))
TARIFF = Text(_l("Tariff"), 60, offered=lambda: Tariff.objects.order_by("name").values_list("code", "name"))
TariffCode = Annotated[str, TARIFF]
