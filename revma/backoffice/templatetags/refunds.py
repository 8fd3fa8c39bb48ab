"""What an account's overview says of its refunds."""

from typing import Any

from django import template
from django.http import HttpRequest

from revma.backoffice.dossier import Dossier
from revma.backoffice.views.refunds import Marks

register = template.Library()
_SHOWN = 6


@register.inclusion_tag("backoffice/parts/refunds_card.html")
def refunds_card(request: HttpRequest, dossier: Dossier) -> dict[str, Any]:
    latest = list(dossier.account.refunds.order_by("-pk")[:_SHOWN])
    marks = Marks(request, latest, dossier.on)
    return {"refunds": [(each, marks.state(each), marks.button(each)) for each in latest]}
