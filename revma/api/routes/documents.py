from django.http import FileResponse

from revma.api.acting import answers
from revma.api.downloads import PDF, pdf_download
from revma.api.fields import Day, Flag, OneOf, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Record
from revma.contracts.models import Notice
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


routes.rows("notices", "list_notices", "List notices.", Notice.objects.all(), NoticeOut, NoticeFilter)
routes.one("notices/<int:notice>", "get_notice", "Show a notice.", NoticeOut)
routes.rows("print-bundles", "list_print_bundles", "List print bundles.", Bundle.objects.all(), PrintBundleOut)


@routes.get("print-bundles/<int:bundle>/pdf", produces=PDF)
def get_print_bundle_pdf(bundle: Bundle) -> FileResponse:
    """Download a print bundle."""
    return pdf_download(str(bundle), printing.bundle_pdf(bundle))


answers(routes, Bundle, gives=PrintBundleOut)
