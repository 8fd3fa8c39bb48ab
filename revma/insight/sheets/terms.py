"""A tariff's terms in words, in the active language."""

from collections.abc import Iterator

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.contracts.notices import long_date
from revma.contracts.summary import kwh_in_words, localized, price_summary
from revma.documents.figures import number
from revma.pricing.catalogue import Catalogue
from revma.pricing.formulas import Formula
from revma.pricing.site import DOMESTIC
from revma.pricing.tariff import GuaranteeTerms, Tariff

KINDS = {
    "blue": gettext_lazy("Fixed price (blue)"),
    "green": gettext_lazy("Special Tariff (green)"),
    "yellow": gettext_lazy("Floating price (yellow)"),
    "orange": gettext_lazy("Dynamic price (orange)"),
}


def key_in_words(key: str) -> str:
    """The term of the sheet that a key of the tariff file belongs to."""
    return {
        "valid_from": _("Prices valid from"),
        "categories": _("Open to"),
        "fixed_per_30_days": _("Fixed charge"),
        "energy": _("Energy"),
        "term_months": _("Duration"),
        "fallback": _("Duration"),
        "price_lock": _("Price lock"),
        "discounts": _("Discounts"),
        "guarantee": _("Guarantee"),
        "points": _("Loyalty points"),
    }.get(key.partition(".")[0], key)


def scope_of(tariff: Tariff, formula: Formula) -> str:
    """Which kWh a formula is for, as the price summary names them."""
    return kwh_in_words(formula)


def terms_in_words(tariff: Tariff, catalogue: Catalogue) -> Iterator[tuple[str, str]]:
    yield _("Kind of tariff"), str(KINDS[tariff.colour])
    yield _("Prices valid from"), long_date(tariff.valid_from)
    categories = ", ".join(tariff.categories)
    if tariff.hourly:
        categories = _("%(categories)s, with an interval meter") % {"categories": categories}
    yield _("Open to"), categories
    yield _("Prices"), "\n".join(price_summary(tariff))
    if meanings := dict.fromkeys(localized(text) for formula in tariff.energy for text in formula.meanings()):
        yield _("Market price"), "\n".join(meanings)
    yield _("Duration"), _duration(tariff, catalogue)
    if lock := tariff.price_lock:
        from_signing = _("These prices and terms do not change for %(months)s months from signing.")
        from_start = _("These prices and terms do not change in the first %(months)s months.")
        yield (
            _("Price lock"),
            (from_signing if lock.counted_from == "signing" else from_start) % {"months": lock.months},
        )
    yield _("Leaving"), _("You may leave at any time, at no cost.")
    if not DOMESTIC.isdisjoint(tariff.categories):
        text = _(
            "A household may withdraw within 14 days of signing, without giving a reason. "
            "It pays only for the supply that it has had."
        )
        yield _("Right to withdraw"), text
    if discounts := "\n".join(localized(each.words()) for each in tariff.discounts.given().values()):
        yield _("Discounts"), discounts
    yield _("Guarantee"), " ".join(_guarantee(tariff.guarantee))
    if points := tariff.points:
        text = _("%(once)s once and %(monthly)s a month, for members of ELIN UP.")
        sentences = [text % {"once": number(points.once), "monthly": number(points.monthly)}]
        if days := points.join_within_days:
            sentences.append(_("For the first, join within %(days)s days of signing.") % {"days": days})
        if points.needs_no_arrears:
            sentences.append(_("For the monthly ones, nothing may be overdue."))
        yield _("Loyalty points"), " ".join(sentences)


def _duration(tariff: Tariff, catalogue: Catalogue) -> str:
    if not (tariff.term_months and tariff.fallback):
        return _("The contract has no end date.")
    text = _("%(months)s months. We tell you a month before the end; unless you choose again, %(fallback)s follows.")
    return text % {"months": tariff.term_months, "fallback": catalogue.tariffs[tariff.fallback][-1].name}


def _guarantee(terms: GuaranteeTerms | None) -> Iterator[str]:
    if not terms:
        yield _("None is required.")
        return
    if terms.continues_previous:
        yield _("None if you choose this tariff. If it follows another, that one's terms go on.")
        return
    facts = {"days": terms.days, "amount": number(terms.minimum)}
    yield (_("The value of %(days)s days' use, at least %(amount)s €.") if terms.days else "%(amount)s €.") % facts
    if terms.minimum_three_phase is not None:
        yield _("At least %(amount)s € for a three-phase supply.") % {"amount": number(terms.minimum_three_phase)}
    yield {
        None: _("None with a direct debit."),
        "two_unpaid": _("None with a direct debit, unless the last two bills due are both unpaid."),
        "overdue": _("None with a direct debit, while nothing is overdue."),
    }[terms.despite_mandate]
