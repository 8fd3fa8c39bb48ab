"""A tariff's prices in words, in the active language."""

from django.utils.translation import get_language
from django.utils.translation import gettext as _

from revma.pricing.formulas import Band, Flat, Formula, Threshold, term
from revma.pricing.greek import in_greek
from revma.pricing.tariff import Tariff


def localized(explanation: str) -> str:
    """A stored explanation or formula, in the active language and its number format."""
    return in_greek(explanation) if (get_language() or "").startswith("el") else explanation


def price_summary(tariff: Tariff) -> list[str]:
    fixed = _("Fixed charge: %(amount)s € per 30 days") % {"amount": localized(term(tariff.fixed_per_30_days))}
    return [fixed, *(f"{_scope(formula)}: {localized(formula_text(formula))} €/kWh" for formula in tariff.energy)]


def formula_text(formula: Formula) -> str:
    if isinstance(formula, Flat):
        return term(formula.price)
    if isinstance(formula, Band):
        moves = f"{term(formula.alpha)} × (ΤΕΑ₁ − L) + {term(formula.alpha)} × (ΤΕΑ₁ − ΤΕΑ₂)"
        return f"{term(formula.base)} + [{moves}] (L = {term(formula.lower)} … {term(formula.upper)})"
    if isinstance(formula, Threshold):
        return f"{term(formula.base)} + {term(formula.slope)} × max(0, ΤΕΑ − {term(formula.threshold)})"
    return f"{term(formula.slope)} × {'(ΤΕΑ + uplift)' if formula.plus_uplift else 'ΤΕΑ'} + {term(formula.base)}"


def _scope(formula: Formula) -> str:
    register = {"day": _("Energy by day"), "night": _("Energy by night")}.get(formula.only_register or "", _("Energy"))
    parts = [register]
    if above := formula.above_kwh_per_30_days:
        parts.append(_("above %(kwh)s kWh per 30 days") % {"kwh": above})
    if up_to := formula.up_to_kwh_per_30_days:
        parts.append(_("up to %(kwh)s kWh per 30 days") % {"kwh": up_to})
    return ", ".join(parts)
