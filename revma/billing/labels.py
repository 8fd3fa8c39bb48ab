"""What people call the kinds of bill, their lines and groups, and the causes of holds."""

from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.pricing.lines import Code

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

LINES = {code.value: _(code.label) for code in Code}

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

SOURCES = {
    "solar": pgettext_lazy("source of energy", "Solar"),
    "wind": pgettext_lazy("source of energy", "Wind"),
    "hydro": pgettext_lazy("source of energy", "Hydro"),
    "other_renewables": pgettext_lazy("source of energy", "Other renewables"),
    "natural_gas": pgettext_lazy("source of energy", "Natural gas"),
    "coal": pgettext_lazy("source of energy", "Lignite and coal"),
    "oil": pgettext_lazy("source of energy", "Oil"),
    "nuclear": pgettext_lazy("source of energy", "Nuclear"),
    "other": pgettext_lazy("source of energy", "Other sources"),
}


def line_choices() -> list[tuple[str, object]]:
    """A function, so that a new code needs no migration."""
    return list(LINES.items())
