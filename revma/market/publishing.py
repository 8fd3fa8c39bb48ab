"""Entering a month's published ΤΕΑ."""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import BusinessDay, Month, Number
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.market.changes import announce
from revma.market.days import HIGHEST_PRICE, LOWEST_PRICE
from revma.market.models import MonthFigure
from revma.market.prices import price_book
from revma.pricing.money import CENT, cents
from revma.pricing.period import month_start

# Assumed. The published figure is the mean of the month's prices, so it is at most some cents from the computed one.
_LEAST_USUAL, _MOST_USUAL = 10, 1_000
_FURTHEST = Decimal("0.1")


def tea_doubts(*, month: date, eur_per_mwh: Decimal, **_others: object) -> Iterator[str]:
    facts = {"value": eur_per_mwh, "month": f"{month:%Y-%m}"}
    if not eur_per_mwh.is_finite():
        return
    if (computed := price_book().month(month.replace(day=1))) is not None:
        if abs(eur_per_mwh - computed) > _FURTHEST * abs(computed):
            message = _("The prices of %(month)s come to %(computed)s €/MWh, which is far from %(value)s.")
            yield message % (facts | {"computed": computed})
    elif not _LEAST_USUAL <= eur_per_mwh <= _MOST_USUAL:
        yield _("A ΤΕΑ of %(value)s €/MWh can hardly be meant. Check its unit and its decimal mark.") % facts


@action(
    _l("Enter the published ΤΕΑ"),
    Role.OPERATOR,
    Scope.PRICING,
    "tea/published",
    about=_l("From today it wins over the computed figure. Bills that used another get a correction on the next one."),
    done=_l("The ΤΕΑ of %(month)s is %(eur_per_mwh)s."),
    creates=True,
    doubts=tea_doubts,
    changes=[MonthFigure],
)
@transaction.atomic
def publish_tea(
    *,
    month: Annotated[date, Month(_l("Month"), initial=lambda: month_start(today(), -1))],
    eur_per_mwh: Annotated[
        Decimal, Number(_l("ΤΕΑ"), places=2, least=LOWEST_PRICE, most=HIGHEST_PRICE, unit="€/MWh", example="112.36")
    ],
    on: BusinessDay,
) -> MonthFigure:
    """From `on`, this figure wins over the computed one and over those entered for earlier dates."""
    if not (eur_per_mwh.is_finite() and LOWEST_PRICE <= eur_per_mwh <= HIGHEST_PRICE) or eur_per_mwh % CENT:
        message = _("%(value)s is not a ΤΕΑ. Give it in €/MWh with at most two decimals, like 112.36.")
        raise Refused(message % {"value": eur_per_mwh}, field="eur_per_mwh")
    month = month.replace(day=1)
    take_turn("market")
    in_force = MonthFigure.objects.filter(month=month, known_from__lte=on).order_by("known_from", "pk").last()
    if in_force and in_force.eur_per_mwh == eur_per_mwh:
        return in_force
    figure = MonthFigure.objects.create(month=month, cents_per_mwh=cents(eur_per_mwh), known_from=on)
    announce("tea.published", on, month=f"{month:%Y-%m}", eur_per_mwh=figure.eur_per_mwh)
    return figure
