"""The details of a connection, which an application, an amendment and a quote all give in the same words."""

from typing import Any

from django.utils.translation import gettext as _

from revma.api.fields import Energy, Flag, Input, Number, OneOf, Text, Whole
from revma.contracts.models.accounts import ERT_REASONS
from revma.core.refusals import Refused
from revma.pricing.facts import Counts
from revma.pricing.site import Category, CustomerClass, Site, usual_class


class SiteIn(Input):
    category = OneOf([*Category, *(each.name for each in Category)], help_text="In Greek or in Latin letters.")
    customer_class = OneOf(
        CustomerClass, required=False, help_text="At first `household` for Γ1 and Γ1Ν, else `commercial`."
    )
    kva = Number(5, 2, "8", help_text="The agreed power.")
    phases = OneOf([1, 3], required=False)
    interval_meter = Flag(required=False)
    annual_day_kwh = Energy(source="annual_day_wh", help_text="The declared use of a year, on the day register.")
    annual_night_kwh = Energy(source="annual_night_wh", required=False)
    vulnerable = Flag(required=False)
    social = OneOf(["", "A", "B", "C"], required=False, help_text="The class of the social tariff (ΚΟΤ), if any.")
    social_limit_kwh = Whole(0, 100_000, required=False, help_text="Per 120 days.")
    vat_percent = Number(2, 2, "6", required=False)
    area_m2 = Number(6, 2, "85", required=False)
    dt_rate = Number(3, 6, "1.85", required=False, help_text="The municipal fee, in €/m² a year.")
    df_rate = Number(3, 6, "0.07", required=False, help_text="The municipal tax, in €/m² a year.")
    zone_price = Number(6, 2, "1200", required=False, help_text="In €/m².")
    age_factor = Number(1, 4, "0.65", required=False)
    tap_rate = Number(1, 8, "0.00035", required=False)
    tta_rate = Number(1, 8, "0.00055", required=False, help_text="0 while the council's rate is not known.")
    municipality = Text(20, required=False, allow_blank=True, help_text="Its code. Its rates win over those above.")
    ert_exempt = Flag(required=False)
    ert_reason = OneOf(["", *dict(ERT_REASONS)], required=False, help_text="Why it is exempt from ΕΡΤ.")
    efk_exempt = Flag(required=False, help_text="Farm use pays no ΕΦΚ.")

    def validate_category(self, category: str) -> Category:
        return Category(category)


class ContactIn(Input):
    address = Text(300, required=False, allow_blank=True)
    email = Text(254, required=False, allow_blank=True, help_text="Without one, bills are printed.")
    mobile = Text(30, required=False, allow_blank=True)
    language = OneOf(["el", "en"], required=False)
    cycle_day = Whole(1, 31, required=False, help_text="The day of the month that bills run to; 31 is the last.")


class OpeningIn(Input):
    opening_day_kwh = Energy(
        source="opening_day_wh",
        required=False,
        allow_null=True,
        help_text="The day register's count at the start. Without one, the previous customer's last reading, or 0.",
    )
    opening_night_kwh = Energy(source="opening_night_wh", required=False)
    opening_reactive_kvarh = Energy(source="opening_reactive_varh", required=False, allow_null=True)


def take_site(given: dict[str, Any]) -> Site:
    """Take the fields of `SiteIn` out of what was given."""
    fields = {name: given.pop(name) for name in Site.__struct_fields__ if name in given}
    usual = usual_class(fields["category"])
    return Site(customer_class=CustomerClass(fields.pop("customer_class", usual)), **fields)


def take_opening(given: dict[str, Any]) -> Counts | None:
    """Take the fields of `OpeningIn` out of what was given."""
    day, night, reactive = (given.pop(f"opening_{name}", None) for name in ("day_wh", "night_wh", "reactive_varh"))
    if day is not None:
        return Counts(day, night or 0, reactive)
    if night is not None or reactive is not None:
        raise Refused(_("The day register's count is missing."), field="opening_day_wh")
    return None
