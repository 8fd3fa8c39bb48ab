"""What is supposed to have been different."""

from datetime import date
from decimal import Decimal
from typing import Literal

from django.utils.translation import gettext as _
from msgspec import Struct

from revma.contracts.catalogue import current_catalogue
from revma.contracts.tariffs import read_terms
from revma.core.refusals import Refused
from revma.insight.history import window
from revma.pricing.money import CENT
from revma.pricing.period import Period

Offer = Literal["", "all", "gainers"]


class Scenario(Struct, frozen=True):
    first_day: date
    last_day: date
    draft: str = ""
    """The text of a tariff file."""
    replaces: str = ""
    """The tariff whose days the draft prices instead."""
    offer: Offer = ""
    """Who moves to the draft: all who are eligible, or only those of them who would pay less."""
    tea_percent: Decimal = Decimal(0)

    @property
    def period(self) -> Period:
        return Period.inclusive(self.first_day, self.last_day)


def make_scenario(
    *,
    on: date,
    draft: str = "",
    replaces: str = "",
    offer: Offer = "",
    tea_percent: Decimal = Decimal(0),
    first_day: date | None = None,
    last_day: date | None = None,
) -> Scenario:
    """Check a question. Left to itself, a draft replaces the tariff with its code, or if new is offered to all."""
    if not (tea_percent.is_finite() and -100 <= tea_percent <= 1000) or tea_percent % CENT:
        raise Refused(_("Move ΤΕΑ by −100 to 1000 percent, with at most two decimals."), field="tea_percent")
    if replaces and offer:
        raise Refused(_("A draft either replaces a tariff or is offered, not both."), field="offer")
    if (replaces or offer) and not draft:
        raise Refused(_("A draft tariff file is needed."), field="draft")
    tariffs = current_catalogue().tariffs
    if replaces and replaces not in tariffs:
        raise Refused(_("There is no tariff “%(code)s” to replace.") % {"code": replaces}, field="replaces")
    if draft:
        try:
            code = read_terms(draft).code
        except Refused as refusal:
            raise Refused(str(refusal), field="draft") from None
        if not (replaces or offer):
            replaces, offer = (code, "") if code in tariffs else ("", "all")
    period = window(first_day, last_day or on)
    return Scenario(period.start, period.last_day, draft, replaces, offer, tea_percent)
