"""A tariff's prices in words, in the active language."""

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from revma.pricing.formulas import Formula, term
from revma.pricing.greek import greek_figures, in_greek
from revma.pricing.tariff import Tariff
from revma.pricing.words import Words, worded


def localized(explanation: str) -> str:
    """An explanation or formula, in the active language and its number format."""
    if not (get_language() or "").startswith("el"):
        return str(explanation)
    return greek_figures(worded(explanation.parts, _)) if isinstance(explanation, Words) else in_greek(explanation)


def price_summary(tariff: Tariff) -> list[str]:
    fixed = _("Fixed charge: %(amount)s € per 30 days") % {"amount": localized(term(tariff.fixed_per_30_days))}
    return [fixed, *(f"{kwh_in_words(formula)}: {localized(formula.words())} €/kWh" for formula in tariff.energy)]


def formula_text(formula: Formula) -> str:
    return formula.words()


def kwh_in_words(formula: Formula) -> str:
    """Which kWh a formula is for."""
    register = {"day": _("Energy by day"), "night": _("Energy by night")}.get(formula.only_register or "", _("Energy"))
    parts = [register]
    if above := formula.above_kwh_per_30_days:
        parts.append(_("above %(kwh)s kWh per 30 days") % {"kwh": above})
    if up_to := formula.up_to_kwh_per_30_days:
        parts.append(_("up to %(kwh)s kWh per 30 days") % {"kwh": up_to})
    return ", ".join(parts)
