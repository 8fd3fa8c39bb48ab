"""Work that waits on customers, banks and the market, as plain lists."""

from django.db.models import Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import attention, formats
from revma.backoffice.listing import Column, account_columns, bill_link, link, list_page, pill, url, working
from revma.backoffice.menu import designs
from revma.backoffice.views import debits
from revma.billing.models import PendingCorrection
from revma.contracts.models import Contract, Notice
from revma.contracts.summary import localized
from revma.core.clock import today

WITH_ACCOUNT = ("account__customer", "account__supply")
TARIFF = Column(_("Tariff"), lambda row: row.tariff.name)


def action_button(request: HttpRequest, slug: str, account_id: int) -> str:
    if not has_role(request.user, (declared := designs()[slug].action).role):
        return ""
    return link(declared.title, f"{url(slug, account_id)}?next={request.path}", "button small")


@requires(Role.VIEWER)
def applications(request: HttpRequest) -> HttpResponse:
    steps = {Contract.State.APPLIED: "accept", Contract.State.ACCEPTED: "start"}
    columns = (
        *account_columns(),
        TARIFF._replace(style="minor"),
        Column(_("Signed"), lambda row: formats.day(row.signed), "tight minor"),
        Column(_("State"), lambda row: pill(row.get_state_display())),
        Column("", lambda row: action_button(request, steps[row.state], row.account_id), "buttons"),
    )
    rows = attention.open_applications().select_related(*WITH_ACCOUNT, "tariff").order_by("signed", "pk")
    return list_page(request, _("Applications"), columns, rows, empty=_("No application is waiting."))


@requires(Role.VIEWER)
def ending(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        TARIFF._replace(style="minor"),
        Column(_("Last day"), lambda row: formats.day(row.last_day), "tight"),
        Column("", lambda row: action_button(request, "tariff", row.account_id), "buttons"),
    )
    return list_page(
        request,
        _("Ending contracts"),
        columns,
        attention.ending_contracts(today()).select_related(*WITH_ACCOUNT, "tariff").order_by("last_day", "pk"),
        empty=_("No contract ends within a month."),
        intro=_("Unless the customer chooses another tariff, each moves to its fallback on the next day."),
    )


@requires(Role.VIEWER)
def mandates(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        Column(_("Mandate"), lambda row: row.reference, "tight minor"),
        Column(_("Requested"), lambda row: formats.day(row.requested_on), "tight"),
        Column("", lambda row: action_button(request, "confirm-mandate", row.account_id), "buttons"),
    )
    rows = attention.requested_mandates().select_related(*WITH_ACCOUNT).order_by("requested_on", "pk")
    return list_page(request, debits.TITLE, columns, rows, empty=_("No mandate is waiting."), tabs=debits.TABS)


@requires(Role.VIEWER)
def corrections(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        Column(_("Bill"), lambda row: bill_link(row.bill.number), "tight"),
        Column(_("Explanation"), lambda row: working(localized(row.words)), "minor working"),
        Column(_("Amount"), lambda row: formats.euros(row.amount), "figure"),
    )
    total = PendingCorrection.objects.aggregate(total=Sum("amount", default=0))["total"]
    intro = _("Prices or facts have changed since these bills. Later bills carry the difference, %(total)s before VAT.")
    return list_page(
        request,
        _("Pending corrections"),
        columns,
        PendingCorrection.objects.select_related(*WITH_ACCOUNT, "bill").defer("bill__inputs").order_by("pk"),
        empty=_("No issued bill needs a correction."),
        intro=intro % {"total": formats.euros(total)} if total else "",
    )


def _delivery(notice: Notice) -> str:
    if notice.sent_at:
        return pill(gettext("e-mailed") if notice.email else gettext("printed"), "good")
    return pill(gettext("to e-mail") if notice.email else gettext("to print"))


NOTICE_COLUMNS = (
    Column(_("Subject"), lambda notice: link(notice.subject, url("notice", notice.pk))),
    Column(_("Date"), lambda notice: formats.day(notice.on), "tight minor"),
    Column(_("State"), _delivery),
)


@requires(Role.VIEWER)
def notices(request: HttpRequest) -> HttpResponse:
    rows = Notice.objects.select_related(*WITH_ACCOUNT).defer("body").order_by("-pk")
    columns, links = (*account_columns(), *NOTICE_COLUMNS), [(_("Refused e-mail addresses"), url("refused-addresses"))]
    return list_page(request, _("Notices"), columns, rows, empty=_("No notices yet."), links=links)


@requires(Role.VIEWER)
def notice(request: HttpRequest, pk: int) -> HttpResponse:
    found = get_object_or_404(Notice.objects.select_related(*WITH_ACCOUNT), pk=pk)
    return render(request, "backoffice/notice.html", {"notice": found, "delivery": _delivery(found)})
