"""What an account's overview says of the grid operator, and of the right to withdraw."""

from typing import Any

from django import template
from django.http import HttpRequest

from revma.backoffice.dossier import Dossier
from revma.backoffice.views.grid import buttons_for, state_of
from revma.backoffice.views.lists import action_button
from revma.contracts.withdrawal import is_households, last_day_to_withdraw, standing_contracts
from revma.grid import needs
from revma.grid.models import GridRequest, State

register = template.Library()
REQUESTS_SHOWN = 6


@register.inclusion_tag("backoffice/parts/grid_notes.html")
def grid_notes(request: HttpRequest, dossier: Dossier) -> dict[str, Any]:
    account, on = dossier.account, dossier.on
    here = GridRequest.objects.filter(account__supply=account.supply_id)
    cut = None if account.last_day and account.last_day < on else here.in_force().first()
    sent = account.grid_requests.filter(state=State.SENT)
    stale = needs.overtaken(sent, on) if sent.exists() else {}
    days = ((each, last_day_to_withdraw(each)) for each in standing_contracts(account))
    return {
        "cut": cut,
        "reconnect": cut and needs.to_reconnect(on, here).filter(pk=account.pk).exists(),
        "reconnect_button": action_button(request, "reconnection", account.pk),
        "stale": [(each, stale[each.pk], buttons_for(request, each)) for each in sent.filter(pk__in=stale)],
        "refused": account.grid_requests.unmended().filter(closed_on__gte=on - needs.LATELY).first(),
        "rights": [(each, day) for each, day in days if on <= day and is_households(each)],
    }


@register.inclusion_tag("backoffice/parts/grid_card.html")
def grid_card(request: HttpRequest, dossier: Dossier) -> dict[str, Any]:
    latest = dossier.account.grid_requests.order_by("-pk")[:REQUESTS_SHOWN]
    return {"requests": [(each, state_of(each, dossier.on), buttons_for(request, each)) for each in latest]}
