"""What an account's page and a group's say of the mandate in force."""

from typing import Any

from django import template

from revma.contracts.models import Mandate
from revma.payments.debits.lapsing import lapses_on, last_presented
from revma.payments.debits.planning import address_of, fault_of
from revma.payments.debits.references import AnyMandate
from revma.payments.models import Omission

register = template.Library()


@register.inclusion_tag("backoffice/parts/mandate_card.html")
def mandate_card(mandate: AnyMandate | None) -> dict[str, Any]:
    if not mandate or (isinstance(mandate, Mandate) and mandate.account.group_id and hasattr(mandate, "cover")):
        return {}
    last, first = last_presented(mandate), (mandate.first_terms or {}).get("reference")
    return {
        "mandate": mandate,
        "first_reference": first != mandate.reference and first,
        "address": address_of(mandate),
        "last": last or mandate.last_used_on,
        "lapses": lapses_on(mandate, last),
        "fault": Omission.Why(fault).label if (fault := fault_of(mandate)) else "",
    }
