"""Where bills stand with myDATA, mending and resending them, and reconciling a month."""

from collections.abc import Iterator
from typing import Any

from django.db.models import Count, Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404
from django.urls import path, re_path, reverse
from django.utils.html import format_html, format_html_join
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, has_role, requires
from revma.actions.catalogue import all_actions
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do
from revma.backoffice.formats import Text
from revma.backoffice.forms import form_page
from revma.backoffice.listing import (
    Column,
    Table,
    bill_link,
    link,
    list_page,
    pill,
    url,
    with_bill_links,
    with_remark,
)
from revma.backoffice.once import press
from revma.backoffice.pressing import press_button
from revma.billing.models import Bill
from revma.core.clock import today
from revma.documents.models.registration import Channel, Difference, Reconciliation, Registration
from revma.documents.mydata import standing
from revma.documents.mydata.causes import Mend, cause_of
from revma.documents.mydata.pauses import troubles
from revma.documents.mydata.switch import is_on

State = Registration.State
_TITLE = "myDATA"
_TABS = (
    (_("Refused or late"), "staff:mydata"),
    (_("On their way"), "staff:mydata-waiting"),
    (_("Accepted or left out"), "staff:mydata-settled"),
    (_("Reconciliations"), "staff:mydata-reconciliations"),
)
_TONES: dict[str, str] = {State.ACCEPTED: "good", State.REFUSED: "bad", State.SENDING: "warn"}
_FORMS = {
    "start": "start_mydata",
    "stop": "stop_mydata",
    "resend": "resend_to_mydata",
    "send-month": "send_month_to_mydata",
    "reconcile": "reconcile_mydata",
}


def state_pill(each: Registration) -> str:
    return pill(each.get_state_display(), _TONES.get(each.state, ""))


def why(each: Registration) -> str:
    words: Text = cause_of(each.code).words
    if each.state == State.WAITING and not words:
        words = _("It waits for the provider's MARK.") if each.channel == Channel.PROVIDER else ""
    return with_remark(words, with_bill_links(each.cause))


def mends(request: HttpRequest, each: Registration) -> Iterator[str]:
    """Links to what may cure it, the likeliest first, and then the button that sends it again."""
    if not has_role(request.user, Role.OPERATOR):
        return
    bill = each.bill
    if each.state == State.WAITING and each.channel == Channel.PROVIDER:
        yield link(_("Business invoices"), url("ubl"), "button small")
        yield link(_("Upload MARKs"), url("upload", "marks"), "button small")
    if each.state != State.REFUSED:
        return
    places = {
        Mend.MAPPING: (_("myDATA codes"), url("mydata-codes")),
        Mend.SUPPLIER: (_("Supplier"), reverse("admin:contracts_supplier_changelist")),
        Mend.CUSTOMER: (_("Customer"), url("account", bill.account_id)),
        Mend.REBILL: (_("Cancel and rebill"), url("cancel-bill", bill.number)),
        Mend.REFERENCES: (_("Set the invoice references"), url("invoice-references", bill.account_id)),
        Mend.UBL: (_("Download the UBL"), url("bill-ubl", bill.number)),
        Mend.RECONCILE: (_("Reconcile"), f"{url('mydata-reconcile')}?month={bill.issued_on:%Y-%m}"),
    }
    for mend in cause_of(each.code or "other").mends:
        if not (mend is Mend.REBILL and bill.cancels_id):
            yield link(*places[mend], "button small")
    yield press_button(request, _("Send again"), url("mydata-send-bill", bill.number))


def _links(request: HttpRequest, *slugs: str) -> list[tuple[Text, str]]:
    offered = [(all_actions()[_FORMS[slug]], slug) for slug in slugs]
    return [(action.title, url(f"mydata-{slug}")) for action, slug in offered if has_role(request.user, action.role)]


def _page(request: HttpRequest, columns: Any, rows: QuerySet[Any], empty: Text, **context: Any) -> HttpResponse:
    on = is_on()
    return list_page(
        request,
        _TITLE,
        columns,
        rows,
        empty=empty,
        template="backoffice/mydata.html",
        tabs=_TABS,
        is_on=on,
        troubles=troubles("sending", "listing"),
        steps=_links(request, *(("send-month", "stop") if on else ("start",))),
        refused=standing.refused().count(),
        late=standing.late(today()).count(),
        unregistered=standing.unregistered().exclude(state=State.REFUSED).count(),
        undelivered=standing.waiting_for_marks(),
        **context,
    )


def _bills(request: HttpRequest, rows: QuerySet[Registration], empty: Text, *last: Column, **more: Any) -> HttpResponse:
    columns = (
        Column(_("Bill"), lambda each: with_remark(bill_link(each.bill.number), each.bill.customer_name)),
        Column(_("Issued"), lambda each: formats.day(each.bill.issued_on), "tight minor"),
        Column(_("Total"), lambda each: formats.euros(each.bill.total), "figure minor"),
        Column(_("State"), lambda each: with_remark(state_pill(each), each.get_channel_display())),
        *(
            last
            or (
                Column(_("Cause"), why),
                Column("", lambda each: format_html_join(" ", "{}", zip(mends(request, each))), "buttons"),
            )
        ),
    )
    return _page(request, columns, rows.select_related("bill").defer("bill__inputs"), empty, **more)


@requires(Role.VIEWER)
def to_see_to(request: HttpRequest) -> HttpResponse:
    rows = (standing.refused() | standing.late(today())).order_by("state", "channel", "pk")
    links = _links(request, "resend") if standing.refused().filter(channel=Channel.OWN).exists() else []
    return _bills(request, rows, _("No bill is refused or late."), links=links)


@requires(Role.VIEWER)
def waiting(request: HttpRequest) -> HttpResponse:
    rows = standing.unregistered().exclude(state=State.REFUSED).order_by("state", "channel", "pk")
    return _bills(request, rows, _("No bill waits for its MARK."))


@requires(Role.VIEWER)
def settled(request: HttpRequest) -> HttpResponse:
    def marks(each: Registration) -> str:
        made_up = pill(_("made up"), "warn")
        told = [(mark.mark, made_up if mark.made_up else "") for mark in each.bill.marks.all()]
        return format_html_join("", "<div>{} {}</div>", ((str(mark), remark) for mark, remark in told)) or why(each)

    rows = Registration.objects.exclude(state__in=Registration.OPEN).prefetch_related("bill__marks").order_by("-pk")
    return _bills(request, rows, _("No bill has been registered yet."), Column("MARK", marks))


def _outcome(each: Any) -> str:
    if not each.finished_at:
        return pill(_("under way"), "warn")
    return pill(formats.number(each.differing), "bad") if each.differing else pill(_("none"), "good")


def _side(told: str) -> str:
    return told.replace(" / ", "\u00a0/\u00a0") or formats.NOTHING


_DIFFERENCE = (
    Column(_("Document"), lambda each: bill_link(each.number) if each.here else each.number),
    Column(
        _("Difference"),
        lambda each: pill(each.get_kind_display(), "good" if each.kind == Difference.Kind.ADOPTED else "bad"),
    ),
    Column(_("In Revma"), lambda each: _side(each.here)),
    Column(_("In myDATA"), lambda each: _side(each.there)),
)


@requires(Role.VIEWER)
def reconciliations(request: HttpRequest) -> HttpResponse:
    """Every month's, and the differences of the one that is asked for, or else of the last begun."""
    differing = Count("differences", filter=~Q(differences__kind=Difference.Kind.ADOPTED))
    months = list(Reconciliation.objects.annotate(differing=differing).order_by("-month"))
    latest = max(months, key=lambda each: each.pk, default=None)
    shown = next((each for each in months if str(each) == request.GET.get("month")), latest)
    columns = (
        Column(_("Month"), lambda each: format_html('<a href="?month={}">{}</a>', each, f"{each.month:%m/%Y}")),
        Column(_("Started"), lambda each: formats.moment(each.started_at), "tight minor"),
        Column(_("Listed there"), lambda each: formats.number(each.listed), "figure"),
        Column(_("Agreeing"), lambda each: formats.number(each.agreeing), "figure"),
        Column(_("Without a MARK"), lambda each: formats.number(each.unregistered), "figure minor"),
        Column(_("Differences"), _outcome, "figure"),
    )
    return _page(
        request,
        _DIFFERENCE,
        Difference.objects.filter(reconciliation=shown).order_by("pk"),
        _("No difference was found.") if shown else _("No month has been reconciled yet."),
        months=Table(columns, months) if shown else None,
        shown=shown,
        links=_links(request, "reconcile"),
    )


def _form(name: str) -> Any:
    @requires(all_actions()[name].role)
    def view(request: HttpRequest) -> HttpResponse:
        back = url("mydata-reconciliations" if name == "reconcile_mydata" else "mydata")
        return form_page(DeclaredForm(request, name, back), cancel=back)

    return view


@requires(Role.OPERATOR)
@require_POST
def send_bill(request: HttpRequest, number: str) -> HttpResponse:
    bill, page = get_object_or_404(Bill, number=number), url("bill", number)
    return press(request, lambda: do(request, "send_bill_to_mydata", page, bill=bill), page)


@requires(Role.ADMINISTRATOR)
def leave_out(request: HttpRequest, number: str) -> HttpResponse:
    form = DeclaredForm(
        request, "leave_out_of_mydata", url("bill", number), bill=get_object_or_404(Bill, number=number)
    )
    form.button, form.title = form.title, f"{form.title}: {number}"
    return form_page(form, cancel=url("bill", number))


_BILL = r"^bills/(?P<number>[A-Z0-9-]{1,24})/mydata/"
PATHS = [
    path("mydata/", to_see_to, name="mydata"),
    path("mydata/waiting/", waiting, name="mydata-waiting"),
    path("mydata/settled/", settled, name="mydata-settled"),
    path("mydata/reconciliations/", reconciliations, name="mydata-reconciliations"),
    *(path(f"mydata/{slug}/", _form(name), name=f"mydata-{slug}") for slug, name in _FORMS.items()),
    re_path(f"{_BILL}$", send_bill, name="mydata-send-bill"),
    re_path(f"{_BILL}leave-out/$", leave_out, name="mydata-leave-out"),
]
