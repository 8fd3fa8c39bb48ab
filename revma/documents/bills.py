"""A bill as a PDF, in the layout that it was issued with. Python settles words and figures; Typst places them."""

from typing import Any

from django.utils import translation

from revma.billing.models import Bill
from revma.documents import bill_1, bill_2
from revma.documents.bill_marks import printed_marks
from revma.documents.remarks import title_of
from revma.documents.typesetting import LAYOUTS, render

__all__ = ["bill_data", "bill_pdf", "title_of"]

_CONTENTS = {1: bill_1.contents, 2: bill_2.contents}


def bill_pdf(bill: Bill, language: str | None = None) -> bytes:
    """In the language that it was issued in, unless another is named. Only a MARK that comes later changes it."""
    return render(LAYOUTS / "one-bill.typ", bill_data(bill, language))


def bill_data(bill: Bill, language: str | None = None) -> dict[str, Any]:
    language, layout = "en" if (language or bill.language).startswith("en") else "el", bill.stationery.layout
    # Each layout has its own copy of the Greek, as a dialect, so that rewording the catalogues changes no bill.
    with translation.override(f"el-bill{layout}" if language == "el" else language):
        return {"layout": layout, "language": language, "marks": printed_marks(bill), **_CONTENTS[layout](bill)}
