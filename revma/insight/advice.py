"""The comparison of tariffs, as a paragraph of the expiry notice."""

import logging
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from revma.contracts.models import Account
from revma.contracts.notices import long_date
from revma.core.refusals import Refused
from revma.documents.figures import money, number
from revma.insight.best_tariff import Comparison, Cost, compare_tariffs
from revma.insight.wording import clock_span
from revma.pricing.money import kwh, whole_kwh

logger = logging.getLogger(__name__)


def tariff_advice(account: Account, on: date) -> str:
    """In the active language. It is empty if nothing can be said: the notice is owed with or without it."""
    try:
        with transaction.atomic():
            comparison = compare_tariffs(account=account, on=on)
        return _paragraph(comparison)
    except Refused:
        return ""
    except Exception:
        logger.exception("Comparing tariffs for account %s failed", account.pk)
        return ""


def _paragraph(comparison: Comparison) -> str:
    costs = [f"- {option.name}: {_amount(option.cost)}" for option in comparison.options if option.cost]
    if not costs:
        return ""
    opening = _(
        "From %(first)s to %(last)s you used %(kwh)s kWh, and your supply charges before VAT came to %(cost)s. "
        "On the tariffs open to you, the same use would have cost:"
    ) % {
        "first": long_date(comparison.first_day),
        "last": long_date(comparison.last_day),
        "kwh": number(kwh(whole_kwh(comparison.wh))),
        "cost": _amount(comparison.own),
    }
    remarks = []
    if unpriced := [option.name for option in comparison.options if not option.cost]:
        remarks.append(_("We could not work it out for: %(tariffs)s.") % {"tariffs": ", ".join(unpriced)})
    if comparison.free_hours and (best := comparison.free_hours[0]).worth:
        facts = {"hours": clock_span(best.start, best.hours), "worth": money(best.worth)}
        remarks.append(_("The best hours for you to have free would have been %(hours)s, worth %(worth)s.") % facts)
    remarks.append(_("Regulated charges are the same on every tariff. Past prices are no promise of future ones."))
    return "\n".join([opening, *costs, " ".join(remarks)])


def _amount(cost: Cost) -> str:
    if cost.on_time == cost.late:
        return money(cost.on_time)
    return _("%(on_time)s if paid on time (%(late)s if not)") % {
        "on_time": money(cost.on_time),
        "late": money(cost.late),
    }
