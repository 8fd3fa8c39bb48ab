from datetime import date
from typing import Any

from django.db.models import QuerySet
from django.http import FileResponse
from django.utils.translation import gettext as _

from revma.api.downloads import PDF, pdf_download
from revma.api.fields import DatedIn, Day, Flag, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.scopes import Scope
from revma.api.showing import Record
from revma.contracts.models import Notice
from revma.core.refusals import Refused
from revma.documents import printing
from revma.documents.models import Bundle

routes = Routes("Notices and printing", "Letters to customers, and bundles of what goes by post.")


class NoticeOut(Record):
    class Meta:
        model = Notice
        fields = ["id", "account", "contract", "kind", "on", "email", "subject", "body", "sent_at"]


class PrintBundleOut(Record):
    class Meta:
        model = Bundle
        fields = ["id", "on", "size", "made_at"]


class NoticeFilter(Paged):
    account = Whole()
    kind = OneOf(Notice.Kind)
    date_from = Day(source="on__gte")
    date_to = Day(source="on__lte")
    waiting = Flag(source="sent_at__isnull", help_text="Neither mailed nor bundled yet.")


@routes.page("notices", takes=NoticeFilter, gives=NoticeOut)
def list_notices(**filters: Any) -> QuerySet[Notice]:
    """List notices."""
    return Notice.objects.filter(**filters)


@routes.get("notices/<int:notice>", gives=NoticeOut)
def get_notice(notice: Notice) -> Notice:
    """Show a notice."""
    return notice


@routes.page("print-bundles", gives=PrintBundleOut)
def list_print_bundles() -> QuerySet[Bundle]:
    """List print bundles."""
    return Bundle.objects.all()


@routes.post("print-bundles", Scope.BILLING, takes=DatedIn, gives=PrintBundleOut, status=201)
def make_print_bundle(on: date) -> Bundle:
    """Bundle the next bills and notices of customers without an e-mail address.

    Call it again until it is refused, which it is when nothing waits.
    """
    if not (bundle := printing.make_bundle(on=on)):
        raise Refused(_("Nothing is waiting to be printed."))
    return bundle


@routes.get("print-bundles/<int:bundle>/pdf", produces=PDF)
def get_print_bundle_pdf(bundle: Bundle) -> FileResponse:
    """Download a print bundle."""
    return pdf_download(str(bundle), printing.bundle_pdf(bundle))
