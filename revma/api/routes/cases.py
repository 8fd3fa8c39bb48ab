from io import BytesIO

from django.http import FileResponse
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, Flag, OneOf, Text, Whole
from revma.api.operations import Routes
from revma.api.paging import Paged
from revma.api.showing import Euros, Record
from revma.cases.models import Attachment, Case, Note

routes = Routes("Cases", "Complaints and objections to bills, and the notes and files kept on customers and accounts.")

_BYTES = "application/octet-stream"
_FILED = ("id", "customer", "account", "case", "by", "at")


class CaseOut(Record):
    bill = serializers.CharField(source="bill.number", allow_null=True)
    amount = Euros(help_text="What is disputed.")

    class Meta:
        model = Case
        fields = [
            *("id", "account", "kind", "subject", "owner", "opened_on", "deadline", "bill", "amount"),
            *("closed_on", "outcome", "answer", "released_on"),
        ]


class NoteOut(Record):
    class Meta:
        model = Note
        fields = [*_FILED, "text"]


class AttachmentOut(Record):
    class Meta:
        model = Attachment
        fields = [*_FILED, "name", "size"]


class CaseFilter(Paged):
    account = Whole()
    kind = OneOf(Case.Kind.values)
    owner = Text(150)
    open = Flag(source="closed_on__isnull")
    due_by = Day(source="deadline__lte")


class FiledFilter(Paged):
    customer = Whole()
    account = Whole()
    case = Whole()


_CASES = Case.objects.select_related("bill").defer("bill__inputs")
routes.rows("cases", "list_cases", "List cases.", _CASES, CaseOut, CaseFilter)
routes.one("cases/<int:case>", "get_case", "Show a case.", CaseOut)
routes.rows("notes", "list_notes", "List notes.", Note.objects.all(), NoteOut, FiledFilter)
routes.one("notes/<int:note>", "get_note", "Show a note.", NoteOut)
routes.rows(
    "attachments", "list_attachments", "List attachments.", Attachment.objects.all(), AttachmentOut, FiledFilter
)
routes.one("attachments/<int:attachment>", "get_attachment", "Show an attachment.", AttachmentOut)


@routes.get("attachments/<int:attachment>/content", produces=_BYTES)
def download_attachment(attachment: Attachment) -> FileResponse:
    """Download an attachment."""
    return FileResponse(BytesIO(attachment.content), as_attachment=True, filename=attachment.name, content_type=_BYTES)


answers(routes, Case, gives=CaseOut)
answers(routes, Note, gives=NoteOut)
answers(routes, Attachment, gives=AttachmentOut)
