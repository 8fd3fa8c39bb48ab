"""Entering a month's published ΤΕΑ."""

from datetime import date
from decimal import Decimal

from django.db import transaction
from django.utils.translation import gettext as _

from revma.core.counters import take_turn
from revma.core.refusals import Refused
from revma.market.changes import announce
from revma.market.days import HIGHEST_PRICE, LOWEST_PRICE
from revma.market.models import MonthFigure
from revma.pricing.money import CENT, cents


@transaction.atomic
def publish_tea(*, month: date, eur_per_mwh: Decimal, on: date) -> MonthFigure:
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
