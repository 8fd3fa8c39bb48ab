"""The invoice references in an account's menu."""

from typing import Any

from django.forms import model_to_dict

from revma.backoffice.account_forms import Design
from revma.backoffice.dossier import Dossier
from revma.documents.channels import CustomerKind, kind_of


def _is_business(its: Dossier) -> bool:
    return not its.account.customer.erased_on and any(kind_of(site) is not CustomerKind.HOUSEHOLD for site in its.ever)


def _latest(its: Dossier) -> dict[str, Any]:
    latest = its.account.invoice_references.order_by("since").last()
    return model_to_dict(latest, exclude=["id", "account"]) if latest else {"since": its.account.start or its.on}


REFERENCES = Design("invoice-references", "set_invoice_references", _is_business, initial=_latest)
