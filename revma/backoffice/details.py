"""The fields that describe an account, shared by the forms that open one and amend one."""

from decimal import Decimal
from typing import Any

from django import forms
from django.conf import settings
from django.utils.translation import gettext_lazy as _

from revma.backoffice.fields import KwhField, NumberField
from revma.backoffice.formats import Text
from revma.backoffice.forms import Section
from revma.contracts.details import LEVY_FIELDS, PREMISES_FIELDS, SITE_COLUMNS
from revma.contracts.models import Municipality
from revma.contracts.models.accounts import CATEGORIES, CLASSES, ERT_REASONS
from revma.pricing.facts import Counts
from revma.pricing.money import ZERO
from revma.pricing.site import Category, CustomerClass, Site

CONNECTION = ("category", "customer_class", "kva", "phases", "annual_day_wh", "annual_night_wh", "interval_meter")
SELDOM = (
    Section(_("Municipal charges and VAT"), (*PREMISES_FIELDS, *LEVY_FIELDS), folded=True),
    Section(_("Billing and social tariff"), ["cycle_day", "social", "social_limit_kwh", "vulnerable"], folded=True),
)


def _figure(label: Text, places: int, most: int, unit: Text = "") -> NumberField:
    return NumberField(label, places=places, most=most, unit=unit, required=False, empty=ZERO)


class SiteFields(forms.Form):
    category = forms.ChoiceField(label=_("Category"), choices=CATEGORIES)
    customer_class = forms.ChoiceField(label=_("Class"), choices=CLASSES)
    kva = NumberField(_("Agreed power"), places=2, most=100_000, unit="kVA", initial=8)
    phases = forms.TypedChoiceField(label=_("Phases"), coerce=int, choices=[(1, "1"), (3, "3")])
    annual_day_wh = KwhField(_("Use in a year"))
    annual_night_wh = KwhField(_("Night use in a year, on top of that"), required=False, empty=0)
    interval_meter = forms.BooleanField(label=_("Interval meter"), required=False)
    vulnerable = forms.BooleanField(label=_("Vulnerable customer"), required=False)
    social = forms.ChoiceField(
        label=_("Social tariff (ΚΟΤ)"), required=False, choices=[("", "–"), ("A", "Α"), ("B", "Β"), ("C", "Γ")]
    )
    social_limit_kwh = forms.IntegerField(
        label=_("ΚΟΤ limit, kWh per 120 days"), min_value=0, max_value=100_000, initial=1400
    )
    vat_percent = NumberField(_("VAT rate"), places=2, most=30, unit="%", initial=Decimal(6))
    area_m2 = _figure(_("Floor area"), 2, 1_000_000, "m²")
    dt_rate = _figure(_("Municipal fee (ΔΤ) a year"), 6, 100, "€/m²")
    df_rate = _figure(_("Municipal tax (ΔΦ) a year"), 6, 100, "€/m²")
    zone_price = _figure(_("Zone price"), 2, 100_000, "€/m²")
    age_factor = _figure(_("Age factor"), 4, 10)
    tap_rate = _figure(_("Property duty (ΤΑΠ) rate"), 8, 1)
    tta_rate = _figure(_("Local development fee (ΤΤΑ) rate"), 8, 1)
    municipality = forms.ChoiceField(
        label=_("Municipality"),
        required=False,
        choices=lambda: [("", "–"), *Municipality.objects.values_list("code", "name")],
        help_text=_("Its rates take the place of those above."),
    )
    ert_exempt = forms.BooleanField(label=_("Exempt from ΕΡΤ"), required=False)
    ert_reason = forms.ChoiceField(label=_("Why it is exempt"), required=False, choices=[("", "–"), *ERT_REASONS])
    efk_exempt = forms.BooleanField(label=_("Exempt from ΕΦΚ, as farm use"), required=False)

    def site(self) -> Site:
        values = {name: self.cleaned_data[name] for name in SITE_COLUMNS}
        category, customer_class = Category(values.pop("category")), CustomerClass(values.pop("customer_class"))
        return Site(category, customer_class, **values)


class DetailFields(SiteFields):
    address = forms.CharField(label=_("Address"), max_length=300, required=False)
    email = forms.CharField(
        label=_("E-mail"), max_length=254, required=False, help_text=_("Without one, bills are printed.")
    )
    mobile = forms.CharField(label=_("Mobile"), max_length=30, required=False)
    language = forms.ChoiceField(label=_("Language of bills"), choices=settings.LANGUAGES)
    cycle_day = forms.IntegerField(
        label=_("Cycle day"),
        min_value=1,
        max_value=31,
        initial=31,
        help_text=_("The day of the month that bills run to; 31 is each month's last."),
    )


class OpeningFields(forms.Form):
    opening_day_wh = KwhField(
        _("Day register"), required=False, help_text=_("Empty: the previous customer's last reading, or else zero.")
    )
    opening_night_wh = KwhField(_("Night register"), required=False, empty=0)
    opening_reactive_varh = KwhField(_("Reactive register"), unit="kvarh", required=False)


class OwnReadingFields(forms.Form):
    own_day_wh = KwhField(_("Day register"), required=False, help_text=_("It is recorded, and clears nothing."))
    own_night_wh = KwhField(_("Night register"), required=False, empty=0)


OPENING = Section(_("Opening reading"), list(OpeningFields.base_fields))
OWN_READING = Section(_("The customer's own reading at signing"), list(OwnReadingFields.base_fields), folded=True)


def counts_in(values: dict[str, Any], prefix: str) -> Counts | None:
    day, night, reactive = (values.get(f"{prefix}_{name}") for name in ("day_wh", "night_wh", "reactive_varh"))
    return None if day is None and not night and reactive is None else Counts(day or 0, night or 0, reactive)
