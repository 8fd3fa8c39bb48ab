"""Refunds: who is due one, the orders, their files, and naming one in a statement."""

from collections.abc import Collection
from datetime import date
from tempfile import TemporaryFile
from typing import Any

from django import forms
from django.db.models import Q, QuerySet, Sum
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.urls import path
from django.utils.html import format_html
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, told
from revma.backoffice.attention import LATELY
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Table, account_columns, link, list_page, page_of, pill, url, with_remark
from revma.backoffice.once import Done
from revma.backoffice.views.bank import state_pill
from revma.backoffice.views.debits import REASONS
from revma.backoffice.views.lists import action_button
from revma.core.clock import today
from revma.documents.figures import in_fours
from revma.ledger.models import Entry
from revma.payments.models import BankLine, Refund, RefundFile
from revma.payments.refunds.due import due_a_refund, held_back, not_made_good, unconfirmed
from revma.payments.refunds.filing import may_be_withdrawn
from revma.payments.refunds.naming import candidates
from revma.payments.refunds.pain001 import file_name, write_pain001

State = Refund.State

TITLE = _("Refunds")
TABS = (
    (_("Orders"), "staff:refunds"),
    (_("To look at"), "staff:refunds-stuck"),
    (_("Due a refund"), "staff:refunds-due"),
    (_("Files"), "staff:refund-files"),
)
_TONES: dict[str, str] = {State.PAID: "good", State.REJECTED: "bad", State.RETURNED: "bad"}
_OF_AN_ACCOUNT = ("AC01", "AC04", "AC06", "MD07")
"""The reasons that mean the same for a transfer as for a direct debit."""
_OFFERED = 12


def reason_in_words(code: str) -> str:
    return f"{code}: {REASONS[code]}" if code in _OF_AN_ACCOUNT else code


class Marks:
    """How some refunds stand, beyond their state, and what this user may do about each."""

    def __init__(self, request: HttpRequest, refunds: Collection[Refund], on: date) -> None:
        ids = [each.pk for each in refunds]
        self.request, self.lacking = request, held_back(Refund.objects.filter(pk__in=ids))
        self.late = set(unconfirmed(on).filter(pk__in=ids).values_list("pk", flat=True))

    def state(self, refund: Refund) -> str:
        if lacking := self.lacking.get(refund.pk):
            why = gettext("%(amount)s of its credit has gone") % {"amount": formats.euros(lacking)}
            return with_remark(pill(gettext("held back"), "bad"), why)
        if refund.pk in self.late:
            return with_remark(pill(refund.get_state_display(), "warn"), gettext("no statement has shown it"))
        day = refund.paid_on if refund.state == State.PAID else refund.failed_on
        remarks = filter(None, [formats.day(day) if day else "", reason_in_words(refund.reason_code)])
        return with_remark(pill(refund.get_state_display(), _TONES.get(refund.state, "")), " · ".join(remarks))

    def button(self, refund: Refund) -> str:
        if not has_role(self.request.user, Role.OPERATOR):
            return ""
        if refund.state == State.ORDERED:
            label, view = gettext("Cancel the refund"), "cancel-refund"
        elif refund.state == State.SENT:
            label, view = gettext("Refused by the bank"), "reject-refund"
        else:
            return ""
        return link(label, f"{url(view, refund.pk)}?next={self.request.path}", "button small")


def _paid_to(refund: Refund) -> str:
    other = "" if refund.payee == refund.account.customer.name else refund.payee
    return with_remark(in_fours(refund.iban), other)


def _table(request: HttpRequest, refunds: QuerySet[Refund], empty: formats.Text = "") -> Table:
    page = page_of(request, refunds.select_related("account__customer", "account__supply", "file"))
    marks = Marks(request, page.rows, today())

    def reference(refund: Refund) -> str:
        named = link(refund, url("refund-file", refund.file_id)) if refund.file_id else refund
        return with_remark(named, formats.day(refund.ordered_on))

    columns = (
        *account_columns(),
        Column(_("Refund order"), reference, "tight minor"),
        Column(_("IBAN"), _paid_to, "minor"),
        Column(_("Amount"), lambda each: formats.euros(each.amount), "figure"),
        Column(_("State"), marks.state),
        Column("", marks.button, "buttons"),
    )
    return Table(columns, page, empty)


def _frame(request: HttpRequest) -> dict[str, Any]:
    new = [(all_actions()["send_refunds"].title, url("new-refund-file"))]
    return {"tabs": TABS, "links": new if has_role(request.user, Role.OPERATOR) else []}


class Filters(forms.Form):
    state = forms.ChoiceField(label=_("State"), required=False, choices=[("", "–"), *State.choices])


@requires(Role.VIEWER)
def orders(request: HttpRequest) -> HttpResponse:
    form, refunds = Filters(request.GET, label_suffix=""), Refund.objects.order_by("-pk")
    state = form.cleaned_data["state"] if form.is_valid() else ""
    total = Refund.objects.on_their_way().aggregate(total=Sum("amount", default=0))["total"]
    context = {
        "title": TITLE,
        "table": _table(request, refunds.filter(state=state) if state else refunds, _("No such refunds.")),
        "about": _("Refunds on their way: %(total)s.") % {"total": formats.euros(total)} if total else "",
        "filters": form,
    }
    return render(request, "backoffice/list.html", context | _frame(request))


@requires(Role.VIEWER)
def stuck(request: HttpRequest) -> HttpResponse:
    on = today()
    which = Q(pk__in=held_back(Refund.objects.all())) | Q(pk__in=unconfirmed(on)) | Q(pk__in=not_made_good(on - LATELY))
    context = {
        "title": TITLE,
        "table": _table(request, Refund.objects.filter(which).order_by("pk"), _("Every refund is going as it should.")),
        "about": _("Orders that are held back, that no statement has shown in time, or that failed within a month."),
    }
    return render(request, "backoffice/list.html", context | _frame(request))


@requires(Role.VIEWER)
def due(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        Column(_("Last day"), lambda row: formats.day(row.account.last_day), "tight minor"),
        Column(_("Amount"), lambda row: formats.euros(row.amount), "figure"),
        Column(
            _("Of which guarantee"), lambda row: formats.euros(row.guarantee) if row.guarantee else "", "figure minor"
        ),
        Column("", lambda row: action_button(request, "order-refund", row.account.pk), "buttons"),
    )
    about = _("Accounts that have ended come first. On the others, the next bill uses the credit up.")
    rows = due_a_refund(on=today())
    return list_page(request, TITLE, columns, rows, empty=_("No account is in credit."), about=about, **_frame(request))


@requires(Role.VIEWER)
def files(request: HttpRequest) -> HttpResponse:
    def name(file: RefundFile) -> str:
        withdrawn = pill(gettext("withdrawn")) if file.withdrawn_on else ""
        return format_html("{} {}", link(file, url("refund-file", file.pk)), withdrawn)

    columns = (
        Column(_("File"), name),
        Column(_("Date"), lambda file: formats.day(file.on), "tight minor"),
        Column(_("Execution date"), lambda file: formats.day(file.day), "tight"),
        Column(TITLE, lambda file: formats.number(file.count), "figure minor"),
        Column(_("Total"), lambda file: formats.euros(file.total), "figure"),
    )
    rows = RefundFile.objects.order_by("-pk")
    return list_page(request, TITLE, columns, rows, empty=_("No refund files yet."), **_frame(request))


@requires(Role.VIEWER)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    file = get_object_or_404(RefundFile, pk=pk)
    sums = dict(file.refunds.values_list("state").annotate(Sum("amount")))
    context = {
        "file": file,
        "sums": [(each, sums[each]) for each in State if each in sums],
        "unanswered": may_be_withdrawn(file),
        "table": _table(request, file.refunds.order_by("pk"), _("Its orders were taken out when it was withdrawn.")),
    }
    return render(request, "backoffice/refund_file.html", context)


@requires(Role.OPERATOR)
def download(request: HttpRequest, pk: int) -> HttpResponseBase:
    if (file := get_object_or_404(RefundFile, pk=pk)).withdrawn_on:
        raise Http404
    stream = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_pain001(file, stream)
    stream.seek(0)
    return FileResponse(stream, as_attachment=True, filename=file_name(file))


class Send(DeclaredForm):
    button = _("Make the file")

    def prepare(self) -> None:
        super().prepare()
        if last := RefundFile.objects.order_by("pk").last():
            self.initial["schema"] = last.version

    def after(self, done: Performed) -> Done:
        return told(done, url("refund-file", done.result.pk))


@requires(Role.OPERATOR)
def send(request: HttpRequest) -> HttpResponse:
    return form_page(Send(request, "send_refunds", ""), cancel=url("refunds"))


@requires(Role.OPERATOR)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    file, page = get_object_or_404(RefundFile, pk=pk), url("refund-file", pk)
    form = DeclaredForm(request, "withdraw_refund_file", page, refund_file=file)
    form.title, form.button = _("Withdraw %(file)s") % {"file": file}, form.title
    return form_page(form, cancel=page)


@requires(Role.OPERATOR)
def undo(request: HttpRequest, pk: int, name: str) -> HttpResponse:
    refund = get_object_or_404(Refund, pk=pk)
    form = DeclaredForm(request, name, url("refunds"), refund=refund)
    form.title, form.button = f"{refund} · {refund.payee} · {formats.euros(refund.amount)}", form.title
    return form_page(form, cancel=url("refunds"))


class Name(DeclaredForm):
    """One choice among orders, files and recorded refunds, in place of the action's three arguments."""

    def prepare(self) -> None:
        super().prepare()
        self.field_of = dict.fromkeys(("refund", "refund_file", "entry"), "which")
        offered = {f"{_argument(each)}-{each.pk}": each for each in candidates(self.given["line"], _OFFERED)}
        which = forms.TypedChoiceField(
            label=_("Refund order"),
            choices=[(key, _described(each)) for key, each in offered.items()],
            coerce=offered.get,
            widget=forms.RadioSelect,
            help_text="" if offered else _("No refund has this amount, or one near it."),
        )
        self.fields = {"which": which, "why": self.fields["why"]}

    def values(self) -> dict[str, Any]:
        chosen = self.cleaned_data["which"]
        return self.given | {_argument(chosen): chosen}


def _argument(record: Refund | RefundFile | Entry) -> str:
    return {Refund: "refund", RefundFile: "refund_file", Entry: "entry"}[type(record)]


def _described(record: Refund | RefundFile | Entry) -> str:
    if isinstance(record, RefundFile):
        parts = [gettext("The file %(file)s") % {"file": record}, formats.day(record.day), formats.euros(record.total)]
    elif isinstance(record, Refund):
        parts = [record.reference, record.payee, formats.euros(record.amount), record.get_state_display()]
    else:
        whose = record.account.customer.name if record.account else ""
        parts = [gettext("Recorded as paid"), whose, formats.day(record.day), formats.euros(record.amount)]
    return " · ".join(parts)


@requires(Role.OPERATOR)
def name_line(request: HttpRequest, pk: int) -> HttpResponse:
    line = get_object_or_404(BankLine.objects.select_related("entry", "file"), pk=pk)
    shown = {
        "line": line,
        "amount": formats.money_in(line.amount, line.entry.currency),
        "state": state_pill(line.state),
    }
    form = Name(request, "assign_refund", url("bank"), line=line)
    return form_page(form, cancel=url("bank"), template="backoffice/bank_line.html", **shown)


PATHS = [
    path("refunds/", orders, name="refunds"),
    path("refunds/to-look-at/", stuck, name="refunds-stuck"),
    path("refunds/due/", due, name="refunds-due"),
    path("refunds/<int:pk>/cancel/", undo, {"name": "cancel_refund"}, name="cancel-refund"),
    path("refunds/<int:pk>/refused/", undo, {"name": "reject_refund"}, name="reject-refund"),
    path("refunds/files/", files, name="refund-files"),
    path("refunds/files/new/", send, name="new-refund-file"),
    path("refunds/files/<int:pk>/", detail, name="refund-file"),
    path("refunds/files/<int:pk>/file/", download, name="refund-file-xml"),
    path("refunds/files/<int:pk>/withdraw/", withdraw, name="withdraw-refund-file"),
    path("bank/<int:pk>/refund/", name_line, name="assign-refund"),
]
