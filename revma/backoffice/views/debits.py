"""Direct-debit collections: making a file, handing it over, and what the bank said of each debit."""

from tempfile import TemporaryFile
from typing import Any

from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Coalesce
from django.http import FileResponse, Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.template.loader import render_to_string
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do, told
from revma.backoffice.forms import form_page
from revma.backoffice.listing import (
    Column,
    Page,
    Table,
    account_columns,
    bill_link,
    link,
    list_page,
    page_of,
    pill,
    url,
    with_remark,
)
from revma.backoffice.once import Done, press
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.payments.debits.collecting import expect_not_withdrawn
from revma.payments.debits.failures import ENDS_MANDATE
from revma.payments.debits.pain008 import file_name, write_pain008
from revma.payments.debits.pending import unanswered
from revma.payments.models import Collection, Debit, Omission

State = Debit.State

TITLE = _("Direct debits")
TABS = (
    (_("Collections"), "staff:collections"),
    (_("Rejected or returned"), "staff:failed-debits"),
    (_("Mandates waiting for the bank"), "staff:mandates"),
)
TONES: dict[str, str] = {State.COLLECTED: "good", State.REJECTED: "bad", State.RETURNED: "bad"}
REASONS = ENDS_MANDATE | {
    "AM04": _("there is not enough money in the account"),
    "AM05": _("the bank took it for a duplicate"),
    "MD06": _("the customer asked for the money back"),
    "MS02": _("the customer refused it"),
    "SL01": _("the customer has blocked or limited such debits"),
}
COLLECTIONS_SHOWN = 25
_LEFT_OUT_SHOWN = 200


def debit_reason(code: str) -> str:
    return f"{code}: {REASONS[code]}" if code in REASONS else code


def _state(debit: Debit) -> str:
    if debit.state == State.WITHDRAWN and debit.collection.is_test:
        return pill(gettext("test file"))
    why = debit_reason(debit.reason_code) or (gettext("with an amendment") if debit.amended else "")
    return format_html("{} <small>{}</small>", pill(debit.get_state_display(), TONES.get(debit.state, "")), why)


def _bill(debit: Debit) -> str:
    together = debit.part_of_id and gettext("in the group's debit %(id)s") % {"id": debit.part_of_id}
    return with_remark(bill_link(debit.bill.number), together or "")


def debit_columns(request: HttpRequest) -> tuple[Column, ...]:
    may_act = has_role(request.user, Role.OPERATOR)

    def again(debit: Debit) -> str:
        if not (may_act and (debit.failed_on or getattr(debit, "lost", False))) or debit.may_repeat:
            return ""
        context = {"address": url("present-again", debit.pk), "label": gettext("Present again")}
        return render_to_string("backoffice/parts/press.html", context, request)

    return (
        Column(_("Bill"), _bill, "tight minor"),
        Column(_("Collection date"), lambda debit: formats.day(debit.day), "tight minor"),
        Column(_("Amount"), lambda debit: formats.euros(debit.amount), "figure"),
        Column(_("State"), _state),
        Column("", again, "buttons"),
    )


def _of_customers(request: HttpRequest, debits: QuerySet[Debit]) -> tuple[tuple[Column, ...], QuerySet[Debit]]:
    columns = (*account_columns(lambda debit: debit.bill.account), *debit_columns(request))
    debits = debits.annotate(lost=Exists(unanswered(today()).filter(pk=OuterRef("pk"))))
    return columns, debits.select_related("bill__account__customer", "bill__account__supply").defer("bill__inputs")


def _summed(ids: list[int]) -> QuerySet[Collection]:
    states = {state: Count("debits", filter=Q(debits__state=state)) for state in State.values}
    return Collection.objects.filter(pk__in=ids).annotate(total=Sum("debits__amount", default=0), **states)


def _states(collection: Any) -> str:
    if collection.is_test:
        return pill(gettext("test file"), "warn")
    counts = ((state, getattr(collection, state)) for state in State)
    pills = [pill(f"{state.label}: {formats.number(count)}", TONES.get(state, "")) for state, count in counts if count]
    return format_html_join(" ", "{}", zip(pills))


@requires(Role.VIEWER)
def collections(request: HttpRequest) -> HttpResponse:
    ids = page_of(request, Collection.objects.order_by("-pk").values_list("pk", flat=True), COLLECTIONS_SHOWN)
    columns = (
        Column(_("File"), lambda each: link(each.message_id, url("collection", each.pk)), "tight"),
        Column(_("Date"), lambda each: formats.day(each.on), "tight minor"),
        Column(_("Total"), lambda each: formats.euros(each.total), "figure"),
        Column(_("Debits"), _states),
    )
    page = Page(list(_summed(ids.rows).order_by("-pk")), ids.previous, ids.next)
    links = (
        [(all_actions()["collect_debits"].title, url("new-collection"))]
        if has_role(request.user, Role.OPERATOR)
        else []
    )
    context = {"title": TITLE, "table": Table(columns, page, _("No collections yet.")), "tabs": TABS, "links": links}
    return render(request, "backoffice/list.html", context)


@requires(Role.VIEWER)
def failed(request: HttpRequest) -> HttpResponse:
    debits = Debit.objects.exclude(failed_on=None) | unanswered(today())
    columns, rows = _of_customers(request, debits.order_by(Coalesce("failed_on", "day").desc(), "-pk"))
    about = _(
        "A bill that failed twice, or that the customer refused, waits until you let it be presented again. "
        "So does one whose debit was never answered: ask the bank first, or import the missing statement."
    )
    return list_page(request, TITLE, columns, rows, empty=_("No direct debit has failed."), about=about, tabs=TABS)


def _left_out(collection: Collection) -> Table:
    """What staff can mend comes before what only waits."""
    columns = (
        *account_columns(lambda each: each.bill.account),
        Column(_("Bill"), lambda each: bill_link(each.bill.number), "tight minor"),
        Column(_("Amount"), lambda each: formats.euros(each.amount), "figure"),
        Column(_("Why"), lambda each: formats.prose(each.reason)),
    )
    rows = collection.omissions.select_related("bill__account__customer", "bill__account__supply").defer("bill__inputs")
    return Table(columns, list(rows.alias(waits=Q(why=Omission.Why.NOTICE)).order_by("waits", "pk")[:_LEFT_OUT_SHOWN]))


@requires(Role.VIEWER)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    collection = get_object_or_404(Collection, pk=pk)
    sums = {state: rest for state, *rest in collection.debits.values_list("state").annotate(Count("pk"), Sum("amount"))}
    state = request.GET.get("state", "")
    debits = collection.debits.filter(state=state) if state in sums else collection.debits.all()
    columns, rows = _of_customers(request, debits.order_by("pk"))
    context = {
        "collection": collection,
        "sums": [(each, *sums[each]) for each in State if each in sums],
        "state": state if state in sums else "",
        "withdrawn": State.WITHDRAWN in sums and not collection.is_test,
        "file_name": file_name(collection),
        "left_out": _left_out(collection),
        "left_out_count": collection.omissions.count(),
        "unanswered": set(sums) == {State.SENT},
        "table": Table(columns, page_of(request, rows)),
    }
    return render(request, "backoffice/collection.html", context)


@requires(Role.OPERATOR)
def download(request: HttpRequest, pk: int) -> HttpResponseBase:
    collection = get_object_or_404(Collection, pk=pk)
    try:
        expect_not_withdrawn(collection)
    except Refused:
        raise Http404 from None
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    write_pain008(collection, file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=file_name(collection))


class Collect(DeclaredForm):
    button = _("Make the file")

    def prepare(self) -> None:
        super().prepare()
        self.initial["dias_sender"] = Collection.objects.order_by("pk").values_list("dias_sender", flat=True).last()

    def after(self, done: Performed) -> Done:
        return told(done, url("collection", done.result.pk))


@requires(Role.OPERATOR)
def collect(request: HttpRequest) -> HttpResponse:
    return form_page(Collect(request, "collect_debits", ""), cancel=url("collections"))


@requires(Role.OPERATOR)
def withdraw(request: HttpRequest, pk: int) -> HttpResponse:
    collection, page = get_object_or_404(Collection, pk=pk), url("collection", pk)
    form = DeclaredForm(request, "withdraw_collection", page, collection=collection)
    form.title, form.button = _("Withdraw %(file)s") % {"file": collection}, form.title
    return form_page(form, cancel=page)


@requires(Role.OPERATOR)
@require_POST
def present_again(request: HttpRequest, pk: int) -> HttpResponse:
    debit, page = get_object_or_404(Debit, pk=pk), url("failed-debits")
    return press(request, lambda: do(request, "present_debit_again", page, debit=debit), page)
