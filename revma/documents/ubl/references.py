"""Entering the references that a customer's electronic invoices quote."""

import re
from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.arguments import Day, Text
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.figures import one_line
from revma.documents.models import InvoiceReferences

_SINCE = Day(_l("For bills issued from"), help=_l("Keep the day to correct them; give a later one for new ones."))
_BUYER = Text(
    _l("Buyer reference"), 200, help=_l("For a public body, the contracting authority's name."), personal=True
)
_ORDER = Text(_l("Purchase order"), 100, personal=True)
_CONTRACT = Text(_l("Contract reference (ΑΔΑΜ)"), 100, personal=True)
_AUTHORITY = Text(_l("Code of the contracting authority"), 100, help=_l("Public bodies only, like 1000.E00000.0001."))
_BUDGET = Text(
    _l("Budget reference"),
    100,
    help=_l("Public bodies only: 1|ΑΔΑ (regular budget), 2|project number (public investment) or 3|ΑΔΑ (other)."),
)


@action(
    _l("Set the invoice references"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/invoice-references",
    about=_l("What a business or public body wants quoted on its electronic invoices. Earlier bills keep theirs."),
    done=_l("The references are saved."),
)
@transaction.atomic
def set_invoice_references(
    *,
    account: Account,
    since: Annotated[date, _SINCE],
    buyer_reference: Annotated[str, _BUYER] = "",
    order_reference: Annotated[str, _ORDER] = "",
    contract_reference: Annotated[str, _CONTRACT] = "",
    authority_code: Annotated[str, _AUTHORITY] = "",
    budget_reference: Annotated[str, _BUDGET] = "",
) -> InvoiceReferences:
    """They take the place of any that were entered for the same day."""
    lock_account(account)
    if account.customer.erased_on:
        raise Refused(_("The customer has been erased, so no references may be kept."))
    budget = re.sub(r" ?\| ?", "|", one_line(budget_reference))
    if budget and not re.fullmatch(r"[123]\|[^|]+", budget):
        raise Refused(_("Begin with the kind of budget and a bar: 1|, 2| or 3|."), field="budget_reference")
    references = {
        "buyer_reference": one_line(buyer_reference),
        "order_reference": one_line(order_reference),
        "contract_reference": one_line(contract_reference),
        "authority_code": one_line(authority_code),
        "budget_reference": budget,
    }
    return InvoiceReferences.objects.update_or_create(references, account=account, since=since)[0]
