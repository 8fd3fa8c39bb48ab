"""The parts of an account's and a bill's page that tell of mail."""

from typing import Any

from django import template

from revma.billing.models import Bill
from revma.core.bounces import refusal_of
from revma.core.models import Event
from revma.documents.models import BundleItem

register = template.Library()
register.filter("refusal", refusal_of)


@register.inclusion_tag("backoffice/parts/deliveries.html", takes_context=True)
def deliveries(context: template.Context, bill: Bill) -> dict[str, Any]:
    """Its first delivery and each copy, with whether it was meant to go by e-mail and was printed instead."""
    refusals = Event.objects.filter(account_id=bill.account_id, kind__in=["mail.refused", "mail.diverted"])
    refused = {data.get("copy") for data in refusals.values_list("data", flat=True) if data.get("bill") == bill.number}
    bundled = BundleItem.objects.filter(bill=bill).select_related("bundle").first()
    first = {
        "sent": bill.delivery,
        "address": bill.postal_address,
        "bundle": bundled and bundled.bundle,
        # Erasure empties the address that it was mailed to.
        "by_mail": bill.delivery.email or (bill.delivery.sent_at and not bundled),
        "refused": None in refused,
    }
    copies = [
        {
            "sent": copy,
            "address": f"{copy.name}, {copy.address}",
            "bundle": copy.bundle,
            "by_mail": copy.email,
            "refused": copy.pk in refused,
        }
        for copy in bill.resendings.select_related("bundle").order_by("pk")
    ]
    return {"bill": bill, "can": context["can"], "deliveries": [first, *copies]}
