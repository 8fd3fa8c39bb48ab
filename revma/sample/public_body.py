"""The demo's public body, with its references and a bill that is cancelled. All of it is made up."""

from collections.abc import Mapping
from datetime import date

from msgspec.structs import replace

from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.models import Account
from revma.contracts.opening import Application
from revma.core.events import acting_as
from revma.documents.ubl.references import set_invoice_references
from revma.pricing.period import DAY
from revma.pricing.site import CustomerClass

PUBLIC_BODY = 28
_SIGNS, _REBILLED = 2, 8
"""Months of the story."""


def as_public_body(application: Application) -> Application:
    site = replace(application.site, customer_class=CustomerClass.PUBLIC, ert_exempt=True, ert_reason="state")
    return replace(application, name=f"Δοκιμαστικός Δημόσιος Φορέας {PUBLIC_BODY}", site=site)


@acting_as("demo")
def serve_public_body(accounts: Mapping[int, Account], month_number: int, issued_on: date) -> None:
    """After each month's bills are issued."""
    if month_number == _SIGNS:
        set_invoice_references(
            account=accounts[PUBLIC_BODY],
            since=issued_on,
            buyer_reference="Δοκιμαστική Αναθέτουσα Αρχή",
            contract_reference="00SYMV000000000",
            authority_code="0000.E00000.0001",
            budget_reference="1|ΔΕΙΓΜΑ0000-000",
        )
    elif month_number == _REBILLED:
        bill = accounts[PUBLIC_BODY].bills.latest("pk")
        cancel_and_rebill(bill=bill, reason="Επανέκδοση κατόπιν αιτήματος του φορέα", on=issued_on + DAY)
