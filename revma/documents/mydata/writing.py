"""Writing bills as `InvoicesDoc`s, a page of bills at a time."""

from collections.abc import Callable, Iterator
from itertools import chain, islice
from typing import IO

from django.db.models import QuerySet
from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.core.bulk import id_pages
from revma.core.refusals import Refused
from revma.core.snapshot import snapshot
from revma.documents.mydata.documents import MOST_DOCUMENTS, Document, Head, documents_of, write_invoices_doc
from revma.documents.mydata.elements import DEDUCTIONS, INCOME, INVOICE, NAMESPACES, OTHER_TAX_WITH_VAT

__all__ = ["DEDUCTIONS", "INCOME", "INVOICE", "NAMESPACES", "OTHER_TAX_WITH_VAT", "PAGE", "Head", "write_mydata"]

PAGE = 500


def write_mydata(stream: IO[bytes], bills: QuerySet[Bill], further: Callable[[], IO[bytes]] | None = None) -> int:
    """Write these bills and cancellations in order of issue, and say how many there were.

    `further` gives the next stream whenever one holds as many documents as the service takes. Without it, one gets all.
    """
    with snapshot():
        if not (count := bills.count()):
            raise Refused(_("No bill was issued in these days."))
        documents, files = _documents(bills), 0
        for first in documents:
            rest = islice(documents, MOST_DOCUMENTS - 1) if further else documents
            write_invoices_doc(further() if further and files else stream, chain([first], rest))
            files += 1
    if not files:
        raise Refused(_("The bills of these days charge nothing, so there is nothing to report."))
    return count


def _documents(bills: QuerySet[Bill]) -> Iterator[Document]:
    for ids in id_pages(bills, PAGE):
        for documents in documents_of(ids).values():
            if isinstance(documents, Refused):
                raise documents
            yield from documents
