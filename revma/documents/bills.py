"""A bill as a PDF."""

from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.documents.charges import groups_of
from revma.documents.letterhead import letterhead
from revma.documents.payment import payment_of
from revma.documents.typesetting import LAYOUTS, render


def bill_pdf(bill: Bill, language: str | None = None) -> bytes:
    return render(LAYOUTS / "one-bill.typ", bill_data(bill, language))


def title_of(bill: Bill) -> str:
    return _("Electricity bill")


def bill_data(bill: Bill, language: str | None = None) -> dict[str, Any]:
    with translation.override(language or bill.account.language):
        groups = groups_of(bill, list(bill.lines.all()))
        return {
            "supplier": letterhead(bill.basis.supplier),
            "title": title_of(bill),
            "number": bill.number,
            "name": bill.customer_name,
            "payment": payment_of(bill)._asdict(),
            "groups": [group | {"name": str(group["name"])} for group in groups],
        }
