"""The queue of requests to the grid operator, and the tables that carry them."""

from collections.abc import Mapping
from datetime import date

from django.db.models import Count
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404
from django.utils.html import format_html, format_html_join
from django.utils.text import capfirst
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do
from revma.backoffice.downloads import table_download
from revma.backoffice.forms import Section, form_page
from revma.backoffice.listing import Column, account_columns, link, list_page, name_of, pill, url, with_remark
from revma.backoffice.once import press
from revma.backoffice.views.lists import WITH_ACCOUNT, action_button
from revma.core.clock import today
from revma.grid import needs
from revma.grid.answers import READING
from revma.grid.models import OPEN, GridRequest, GridTable, Kind, State
from revma.grid.sending import HEADER, table_rows

TITLE = _("Grid operator")
TABS = (
    (_("Open requests"), "staff:grid"),
    (_("To call off"), "staff:grid-overtaken"),
    (_("Suggested"), "staff:grid-suggested"),
    (_("Closed requests"), "staff:grid-closed"),
    (_("Tables"), "staff:grid-tables"),
)
TONES: dict[str, str] = {State.WAITING: "warn", State.DONE: "good", State.REFUSED: "bad"}
REQUESTS = GridRequest.objects.select_related(*WITH_ACCOUNT)


def _what(each: GridRequest) -> str:
    words = gettext("last day %(day)s") if each.kind == Kind.CESSATION else gettext("first day %(day)s")
    remark = words % {"day": formats.day(each.wanted_on)} if each.wanted_on else each.reason
    return with_remark(capfirst(str(each)), remark)


def state_of(each: GridRequest, on: date, why_off: str = "") -> str:
    late = pill(pgettext("grid request", "late"), "bad") if each.is_open and each.due_on < on else ""
    # Revma words the cause of a dropped one itself, in English if a command dropped it.
    cause = gettext(each.cause) if each.state == State.DROPPED else each.cause
    remark = gettext("Call it off. %(why)s") % {"why": why_off} if why_off else cause
    shown = pill(each.get_state_display(), TONES.get(each.state, ""))
    return format_html('{} {} <small class="remark">{}</small>', shown, late, remark)


def buttons_for(request: HttpRequest, each: GridRequest) -> str:
    steps = ((_("Enter the answer"), "answer", each.takes_answer), (_("Call off"), "call-off", each.is_open))
    links = (
        link(label, f"{url(f'grid-{name}', each.pk)}?next={request.path}", "button small")
        for label, name, applies in steps
        if applies and has_role(request.user, Role.CLERK)
    )
    return format_html_join(" ", "{}", zip(links))


def _columns(request: HttpRequest, day: Column, stale: Mapping[int, str]) -> tuple[Column, ...]:
    on = today()
    return (
        *account_columns(),
        Column(_("Request"), _what),
        day,
        Column(_("State"), lambda each: state_of(each, on, stale.get(each.pk, ""))),
        Column("", lambda each: buttons_for(request, each), "buttons"),
    )


DUE = Column(_("Answer due by"), lambda each: formats.day(each.due_on), "tight minor")


@requires(Role.VIEWER)
def queue(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return _send(request)
    waiting, is_operator = GridRequest.objects.to_send().count(), has_role(request.user, Role.OPERATOR)
    return list_page(
        request,
        TITLE,
        _columns(request, DUE, needs.overtaken(GridRequest.objects.all(), today())),
        REQUESTS.open().order_by("due_on", "pk"),
        empty=_("No request is open."),
        intro=_("Requests to ΔΕΔΔΗΕ. Rows for the next table: %(count)s.") % {"count": formats.number(waiting)},
        about=_("Late ones come first. A switch takes at most 21 days by law; the other deadlines are assumed."),
        tabs=TABS,
        button=waiting and is_operator and _("Make the table"),
    )


@requires(Role.OPERATOR)
def _send(request: HttpRequest) -> HttpResponse:
    return press(request, lambda: do(request, "send_grid_requests", url("grid-tables")), url("grid"))


@requires(Role.VIEWER)
def overtaken(request: HttpRequest) -> HttpResponse:
    stale = needs.overtaken(GridRequest.objects.filter(state=State.SENT), today())
    return list_page(
        request,
        TITLE,
        _columns(request, DUE, stale),
        REQUESTS.filter(pk__in=stale).order_by("due_on", "pk"),
        empty=_("Every request that was sent still stands."),
        about=_("The grid operator has these, and should no longer carry them out. Call each off, then send a table."),
        tabs=TABS,
    )


@requires(Role.VIEWER)
def suggested(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        Column(_("Last day"), lambda need: formats.day(need.account.last_day), "tight minor"),
        Column("", lambda need: action_button(request, need.kind.value, need.account.pk), "buttons"),
    )
    about = _(
        "These follow from the book. The daily job raises them, except those that may have been settled by other "
        "means: from before your first table, or from an imported book."
    )
    empty = _("Nothing needs a request.")
    return list_page(request, TITLE, columns, needs.needs(today()), empty=empty, about=about, tabs=TABS)


@requires(Role.VIEWER)
def closed(request: HttpRequest) -> HttpResponse:
    columns = _columns(request, Column(_("Date"), lambda each: formats.day(each.closed_on), "tight minor"), {})
    rows = REQUESTS.exclude(state__in=OPEN).order_by("-closed_on", "-pk")
    return list_page(request, TITLE, columns, rows, empty=_("No request has been closed yet."), tabs=TABS)


@requires(Role.VIEWER)
def tables(request: HttpRequest) -> HttpResponse:
    is_operator = has_role(request.user, Role.OPERATOR)

    def downloads(table: GridTable) -> str:
        address = url("grid-table", table.pk)
        both = link("CSV", f"{address}?format=csv", "button small"), link("Excel", address, "button small")
        return format_html("{} {}", *both) if is_operator else ""

    columns = (
        Column(_("File"), str, "tight"),
        Column(_("Requests"), lambda table: formats.number(table.asked), "figure"),
        Column(_("Called off"), lambda table: formats.number(table.off), "figure minor"),
        Column("", downloads, "buttons"),
    )
    rows = GridTable.objects.annotate(asked=Count("sent", distinct=True), off=Count("recalled", distinct=True))
    return list_page(
        request,
        TITLE,
        columns,
        rows.order_by("-pk"),
        empty=_("No table has been made yet."),
        about=_(
            "Revma sends nothing itself: pass each table on. The layout is Revma's own, as ΔΕΔΔΗΕ's was not found."
        ),
        tabs=TABS,
        links=[(_("Upload the answers"), url("upload", "grid-answers"))] * is_operator,
    )


@requires(Role.OPERATOR)
def download(request: HttpRequest, pk: int) -> HttpResponseBase:
    table = get_object_or_404(GridTable, pk=pk)
    return table_download(request, str(table), HEADER, table_rows(table))


class RequestForm(DeclaredForm):
    sections = (Section(_("The meter's reading, if the answer has one"), list(READING)),)

    def prepare(self) -> None:
        super().prepare()
        asked = self.given["grid_request"]
        account = asked.account
        whose = f"{capfirst(str(asked))} · {name_of(account)} · {account.supply.number}"
        self.intro = format_html('<b class="remark">{}</b> {}', whose, self.intro)
        if "outcome" not in self.fields:
            self.initial["reason"] = needs.overtaken(REQUESTS.filter(pk=asked.pk), self.today).get(asked.pk)
        elif asked.wanted_on:
            self.initial["day"] = asked.wanted_on


def _form(request: HttpRequest, name: str, pk: int) -> HttpResponse:
    found = get_object_or_404(REQUESTS, pk=pk)
    return form_page(RequestForm(request, name, url("grid"), grid_request=found), cancel=url("grid"))


@requires(Role.CLERK)
def answer(request: HttpRequest, pk: int) -> HttpResponse:
    return _form(request, "answer_grid_request", pk)


@requires(Role.CLERK)
def call_off(request: HttpRequest, pk: int) -> HttpResponse:
    return _form(request, "call_off_grid_request", pk)
