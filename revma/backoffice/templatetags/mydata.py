"""The part of a bill's page that tells where it stands with myDATA."""

from typing import Any

from django import template
from django.utils.translation import gettext as _

from revma.backoffice.listing import url
from revma.backoffice.pressing import press_button
from revma.backoffice.views.mydata import mends, state_pill, why
from revma.billing.models import Bill
from revma.documents.models import Registration
from revma.documents.mydata.switch import is_on

register = template.Library()


@register.inclusion_tag("backoffice/parts/registration.html", takes_context=True)
def registration(context: template.Context, bill: Bill) -> dict[str, Any]:
    request, can, on = context["request"], context["can"], is_on()
    own = Registration.objects.filter(bill=bill).first()
    buttons = [*mends(request, own)] if own else []
    if on and can["operator"] and (not own or own.state == Registration.State.VOID):
        buttons.append(press_button(request, _("Send to myDATA"), url("mydata-send-bill", bill.number)))
    return {
        "bill": bill,
        "own": own,
        "is_on": on,
        "state": own and state_pill(own),
        "why": own and why(own),
        "holds_delivery": on and own and own.state in Registration.OPEN and not bill.delivery.sent_at,
        "marks": bill.marks.order_by("credit"),
        "buttons": buttons,
        "may_leave_out": can["administrator"] and own and own.state == Registration.State.REFUSED,
    }
