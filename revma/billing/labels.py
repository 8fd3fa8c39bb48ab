"""What people call the kinds of bill, their lines and groups, and the causes of holds."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

KINDS = {
    "estimated": pgettext_lazy("kind of bill", "estimated"),
    "clearing": pgettext_lazy("kind of bill", "clearing"),
    "final": pgettext_lazy("kind of bill", "final"),
    "cancellation": pgettext_lazy("kind of bill", "cancellation"),
}

GROUPS = {
    "supply": _("Supply charges"),
    "regulated": _("Regulated charges"),
    "taxes": _("Taxes"),
    "third_parties": _("Collected for others"),
    "other": _("Guarantee and rounding"),
}

LINES = {
    "fixed": _("Fixed charge"),
    "energy": _("Energy"),
    "social_discount": _("Social tariff (ΚΟΤ) discount"),
    "subsidy": _("State subsidy"),
    "promotion": _("Promotion"),
    "free_hours": _("Free hours"),
    "on_time_discount": _("On-time discount, in advance"),
    "welcome_gift": _("Welcome gift"),
    "dual_energy": _("Dual Energy discount"),
    "consistency": _("Consistency discount"),
    "on_time_clawback": _("On-time discount taken back"),
    "tea_correction": _("ΤΕΑ correction"),
    "estimate_supply": _("Less supply charges on estimates"),
    "transmission": _("Transmission system"),
    "distribution_power": _("Distribution network, power"),
    "distribution_energy": _("Distribution network, energy"),
    "etmear": _("Renewables levy (ΕΤΜΕΑΡ)"),
    "yko": _("Public services (ΥΚΩ)"),
    "estimate_regulated": _("Less regulated charges on estimates"),
    "efk": _("Excise duty (ΕΦΚ)"),
    "fee_5_per_mille": _("Special fee (5‰)"),
    "vat": _("VAT"),
    "ert": _("Broadcasting fee (ΕΡΤ)"),
    "dt": _("Municipal fees (ΔΤ)"),
    "df": _("Municipal tax (ΔΦ)"),
    "tap": _("Property duty (ΤΑΠ)"),
    "tta": _("Local development fee (ΤΤΑ)"),
    "guarantee": _("Guarantee"),
    "guarantee_refund": _("Guarantee refunded"),
    "rounding": _("Rounding"),
    "rounding_reversal": _("Previous rounding"),
}

CAUSES = {
    "prices": _("prices missing"),
    "load": _("load missing"),
    "uplift": _("uplift missing"),
    "month": _("monthly ΤΕΑ unknown"),
    "rate": _("rate missing"),
    "tariff": _("no tariff"),
    "gap": _("gap in interval data"),
    "opening": _("opening reading missing"),
    "backwards": _("register runs backwards"),
    "high_use": _("unusually high use"),
    "issue_date": _("issue date too early"),
    "failure": _("pricing failed"),
    "changeover": _("reading missing at a change of category or meter"),
    "corrections": _("large correction"),
}

REGISTERS = {
    "day": pgettext_lazy("register", "day"),
    "night": pgettext_lazy("register", "night"),
    "reactive": pgettext_lazy("register", "reactive"),
}
