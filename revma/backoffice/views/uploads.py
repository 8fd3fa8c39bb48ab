"""Importing a file in two steps: a dry run that names every bad row, then the import itself."""

from decimal import Decimal
from itertools import islice
from pathlib import Path
from uuid import UUID

from django import forms
from django.contrib import messages
from django.db import transaction
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import redirect, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.downloads import table_download
from revma.backoffice.fields import FilesField
from revma.backoffice.forms import ActionForm, Section
from revma.backoffice.listing import Column, Table, page_of, url
from revma.backoffice.once import Done, press
from revma.backoffice.stash import Upload, find_upload, keep_files
from revma.backoffice.tasks import tidy_up
from revma.backoffice.views.bank import state_pill
from revma.billing.models import Hold
from revma.core.refusals import Refused
from revma.intake.kinds import CHOICE_LABELS, KINDS, ImportKind, Option
from revma.metering.models import IntervalProfile
from revma.payments.models import BankLine
from revma.pricing.money import cents
from revma.tables import BadFile, raw_rows
from revma.tables.kinds import shown

ROWS_SHOWN, CELLS_SHOWN = 6, 12
TABLES = (".csv", ".tsv", ".txt", ".xlsx", ".xls", ".ods")
UNFOLDED_OPTIONS = 2
BANK_LINE = (
    Column(_("Value date"), lambda line: formats.prose(line["value_date"]), "tight minor"),
    Column(_("Text"), lambda line: line["text"] or line["reference"]),
    Column(_("Amount"), lambda line: formats.money_in(cents(Decimal(line["amount"])), line["currency"]), "figure"),
    Column(_("State"), lambda line: state_pill(line["state"])),
    Column(_("Supply"), lambda line: line["supply"] or "", "tight minor"),
    Column(_("Reason"), lambda line: dict(BankLine.Why.choices).get(line["why"], ""), "working minor"),
)


def _field(option: Option) -> forms.Field:
    if option.flag:
        return forms.BooleanField(label=option.label, help_text=option.help, required=False)
    choices = option.choices
    if option.name == "profile":
        choices = tuple(IntervalProfile.objects.order_by("name").values_list("name", flat=True))
    elif not choices:
        return forms.CharField(label=option.label, help_text=option.help, required=False, max_length=500)
    labels = CHOICE_LABELS if option.choices else {}
    listed = [("", formats.NOTHING), *((each, labels.get(each, each)) for each in choices)]
    return forms.ChoiceField(label=option.label, help_text=option.help, required=False, choices=listed)


class UploadForm(ActionForm):
    button = _("Check the files")
    field_of = {"time_columns": "time_column", "name": "save_profile"}

    upload = FilesField(label=_("Files"), allow_empty_file=True)

    def __init__(self, request: HttpRequest, kind: ImportKind, earlier: Upload | None) -> None:
        self.kind, self.earlier = kind, earlier
        super().__init__(request)

    def prepare(self) -> None:
        self.title, self.intro = self.kind.label, self.kind.help
        self.fields |= {option.name: _field(option) for option in self.kind.options}
        self.sections = [Section(_("Layout"), [each.name for each in self.kind.options[UNFOLDED_OPTIONS:]], True)]
        if self.earlier:
            self.initial.update(self.earlier.options)
            self.keep(self.earlier)

    def keep(self, upload: Upload) -> None:
        """A browser does not refill a file box, so the files already sent stand in for it."""
        self.posts_to = f"{self.request.path}?again={upload.id}"
        self.fields["upload"].required = False
        self.fields["upload"].help_text = _("Empty: %(names)s again.") % {"names": ", ".join(upload.names)}

    def check(self) -> Upload | None:
        options, upload = dict(self.cleaned_data), self.earlier
        if (files := options.pop("upload")) or not upload:
            if upload:
                upload.discard()
            upload = keep_files(self.kind.name, self.request.user.pk, files)
        upload.options = options
        try:
            upload.run(dry_run=True)
        except Refused as refusal:
            self.keep(upload)
            self.refuse(Refused(upload.reworded(str(refusal)), field=refusal.field))
        upload.save()
        return None if self.errors else upload


def _earlier(request: HttpRequest, kind: str) -> Upload | None:
    try:
        upload = find_upload(UUID(request.GET.get("again", "")), request.user.pk)
    except ValueError:
        return None
    return upload if upload and upload.kind == kind and not upload.stored else None


@requires(Role.OPERATOR)
def kinds(request: HttpRequest) -> HttpResponse:
    return render(request, "backoffice/uploads.html", {"kinds": KINDS.values()})


@requires(Role.OPERATOR)
def choose(request: HttpRequest, kind: str) -> HttpResponse:
    if kind not in KINDS:
        raise Http404
    if request.method == "POST":
        tidy_up()  # an installation without Redis has no schedule to do it
    form = UploadForm(request, KINDS[kind], _earlier(request, kind))
    if form.is_valid() and (upload := form.check()):
        return redirect(url("checked-upload", upload.id))
    return render(request, "backoffice/form.html", {"form": form, "cancel": url("uploads")})


def _gone(request: HttpRequest) -> HttpResponse:
    messages.warning(request, gettext("That upload is no longer kept. Send the files again."))
    return redirect(url("uploads"))


def _first_rows(path: Path) -> list[tuple[int, list[str]]]:
    if path.suffix.lower() not in TABLES:
        return []
    try:
        rows = list(islice(raw_rows(path), ROWS_SHOWN))
    except BadFile:
        return []  # the list of problems says why
    return [(number, [shown(cell) for cell in cells[:CELLS_SHOWN]]) for number, cells in rows]


@requires(Role.OPERATOR)
def checked(request: HttpRequest, key: UUID) -> HttpResponseBase:
    if not (upload := find_upload(key, request.user.pk)):
        return _gone(request)
    if "format" in request.GET:
        rows = ((each.file, each.row, each.column, each.cause) for each in upload.bad_rows)
        return table_download(request, "problems", ("file", "row", "column", "problem"), rows)
    place = (
        Column(_("File"), lambda bad: bad.file, "minor"),
        Column(_("Row"), lambda bad: bad.row or formats.NOTHING, "figure"),
        Column(_("Column"), lambda bad: bad.column, "tight"),
    )
    doubt = Column(_("Doubt"), lambda bad: formats.prose(bad.cause))
    context = {
        "upload": upload,
        "kind": KINDS[upload.kind],
        "table": Table((*place, Column(_("Problem"), lambda bad: bad.cause)), page_of(request, upload.bad_rows)),
        "doubts": Table((*place, doubt), upload.doubts),
        "bank_lines": Table(BANK_LINE, [] if upload.problems else upload.bank_lines),
        "first_rows": [] if upload.stored else _first_rows(upload.paths[0]),
        "has_holds": upload.stored and upload.kind != "bank" and Hold.objects.exists(),
    }
    return render(request, "backoffice/upload.html", context)


@requires(Role.OPERATOR)
@require_POST
def confirm(request: HttpRequest, key: UUID) -> HttpResponse:
    if not (upload := find_upload(key, request.user.pk)):
        return _gone(request)
    page = url("checked-upload", key)

    def store() -> Done:
        if upload.stored:
            raise Refused(gettext("These files have already been imported."))
        upload.run(dry_run=False, meant=request.POST.get("meant", ""))
        transaction.on_commit(upload.save)
        if upload.problems:
            return Done(gettext("Nothing was stored, because of the problems below."), page, messages.ERROR)
        if not upload.stored:
            return Done(gettext("Nothing was stored. Look at the doubtful values first."), page, messages.WARNING)
        return Done(gettext("The import is done."), page)

    return press(request, store, page)


@requires(Role.OPERATOR)
@require_POST
def discard(request: HttpRequest, key: UUID) -> HttpResponse:
    if upload := find_upload(key, request.user.pk):
        upload.discard()
    return redirect(url("uploads"))
