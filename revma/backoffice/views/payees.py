"""What is owed to ΕΡΤ, the municipalities and the other payees: their months, their statements, and remittances."""

from datetime import date
from functools import partial
from typing import Any

from django import forms
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.urls import path
from django.utils.html import format_html
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.accounting.levies import writing
from revma.accounting.levies.owed import Due, Standing, is_small_book, standings
from revma.accounting.levies.statements import details_of, statement_for, statements_of
from revma.accounting.models.levies import PayeeStatement, Remittance
from revma.accounting.payees import ERT, UNNAMED, Payee, payees
from revma.actions.catalogue import all_actions
from revma.backoffice import formats
from revma.backoffice.downloads import pdf_download, written_download
from revma.backoffice.fields import MonthField
from revma.backoffice.listing import (
    PAGE_SIZE,
    Column,
    Page,
    Table,
    link,
    list_page,
    page_number,
    pill,
    url,
    with_remark,
)
from revma.billing.labels import LINES
from revma.core.clock import today
from revma.core.snapshot import snapshot
from revma.ledger.closed import closed_through
from revma.pricing.money import euros
from revma.pricing.period import month_start

TITLE = _("Owed to others")
TABS = (
    (_("Payees"), "staff:payees"),
    (_("By month"), "staff:payee-months"),
    (_("Monthly statement"), "staff:payee-statement"),
    (_("Remittances"), "staff:remittances"),
)
CLOSED_ONLY = _(
    "In a book of this size, pages show only closed months. The command export_payee_statements works out an open one."
)


class Which(forms.Form):
    """It begins with ΕΡΤ and last month."""

    payee = forms.ChoiceField(label=_("Payee"))
    month = MonthField()

    def __init__(self, request: HttpRequest, *, with_month: bool) -> None:
        usual = {"payee": ERT.key, "month": f"{month_start(today(), -1):%Y-%m}"}
        super().__init__(usual | request.GET.dict(), label_suffix="")
        self.known = payees()
        self.fields["payee"].choices = [(key, each.name) for key, each in self.known.items()]  # type: ignore[attr-defined]
        if not with_month:
            del self.fields["month"]

    def clean_payee(self) -> Payee:
        return self.known[self.cleaned_data["payee"]]

    def clean_month(self) -> date:
        month: date = self.cleaned_data["month"]
        if month > today():
            raise forms.ValidationError(gettext("%(day)s has not come yet.") % {"day": formats.day(month)})
        if month > closed_through() and not is_small_book():
            raise forms.ValidationError(CLOSED_ONLY)
        return month


def _address(name: str, **query: object) -> str:
    return f"{url(name)}?{urlencode({key: str(value) for key, value in query.items()})}"


def _offer(request: HttpRequest, name: str, **given: object) -> tuple[Any, str]:
    return all_actions()[name].title, _address(f"do-{name}", **given, next=request.get_full_path())


def _sum(title: formats.Text, read: Any, style: str = "") -> Column:
    return Column(
        title, lambda row: formats.euros(amount) if (amount := read(row)) else formats.NOTHING, f"figure {style}"
    )


def _standings() -> tuple[list[Standing], formats.Text]:
    """With what to say of them."""
    with snapshot():
        found = standings(today(), with_open=(small := is_small_book()))
    return found, "" if small else CLOSED_ONLY


@requires(Role.OPERATOR)
def listing(request: HttpRequest) -> HttpResponse:
    def name(row: Standing) -> str:
        own = link(row.payee.name, _address("payee-months", payee=row.payee.key))
        return format_html("{} {}", own, pill(gettext("to be named"), "warn")) if row.payee == UNNAMED else own

    def coming(row: Standing) -> str:
        due = row.next_due
        return with_remark(formats.euros(due.left), formats.day(due.statement.payment_due)) if due else formats.NOTHING

    columns = (
        Column(_("Payee"), name),
        _sum(_("Billed"), lambda row: row.billed, "minor"),
        _sum(_("Given up"), lambda row: row.given_up, "minor"),
        _sum(_("Uncollected"), lambda row: row.uncollected, "minor"),
        _sum(_("Commission"), lambda row: row.commission, "minor"),
        _sum(_("Remitted"), lambda row: row.remitted, "minor"),
        _sum(_("Held for the payee"), lambda row: row.held),
        Column(_("Overdue"), lambda row: pill(formats.euros(row.overdue), "bad") if row.overdue else "", "figure"),
        Column(_("Due next"), coming, "figure"),
    )
    found, about = _standings()
    context = {
        "title": TITLE,
        "intro": _("ΕΡΤ and the municipalities are owed what was collected, and the others what was billed."),
        "tabs": TABS,
        "about": about,
        "table": Table(columns, found, _("Nothing has been billed for others yet.")),
        "links": [_offer(request, "record_remittance")],
    }
    return render(request, "backoffice/list.html", context)


@requires(Role.OPERATOR)
def months(request: HttpRequest) -> HttpResponse:
    form, on = Which(request, with_month=False), today()
    payee = form.cleaned_data["payee"] if form.is_valid() else ERT

    def month(row: Due) -> str:
        address = _address("payee-statement", payee=payee.key, month=f"{row.statement.month:%Y-%m}")
        own = link(f"{row.statement.month:%m/%Y}", address)
        return own if row.statement.closed else with_remark(own, gettext("not closed"))

    def left(row: Due) -> str:
        text = formats.euros(row.left) if row.left else formats.NOTHING
        return pill(text, "bad") if row.left and row.statement.payment_due < on else text

    def button(row: Due) -> str:
        given = {"payee": payee.key, "month": f"{row.statement.month:%Y-%m}", "amount": euros(row.left)}
        _title, address = _offer(request, "record_remittance", **given)
        return link(gettext("Record it"), address, "button small") if row.left else ""

    on_collected = (
        _sum(_("Collected"), lambda row: row.statement.total.collected, "minor"),
        _sum(_("Commission"), lambda row: row.statement.commission, "minor"),
    )
    columns = (
        Column(_("Month"), month, "tight"),
        _sum(_("Billed"), lambda row: row.statement.total.billed, "minor"),
        *(on_collected if payee.is_levy else ()),
        _sum(_("Payable"), lambda row: row.statement.payable),
        _sum(_("Remitted"), lambda row: row.remitted, "minor"),
        Column(_("Left to pay"), left, "figure"),
        Column(_("Payment due"), lambda row: formats.day(row.statement.payment_due), "figure"),
        Column("", button, "buttons"),
    )
    found, about = _standings()
    rows = next((reversed(each.months) for each in found if each.payee == payee), iter(()))
    empty, links = _("Nothing has been billed for this payee."), [_offer(request, "set_payee_terms", payee=payee.key)]
    return list_page(request, payee.name, columns, rows, empty=empty, tabs=TABS, filters=form, about=about, links=links)


@requires(Role.OPERATOR)
def statement(request: HttpRequest) -> HttpResponseBase:
    form = Which(request, with_month=True)
    context: dict[str, Any] = {"title": TITLE, "tabs": TABS, "filters": form}
    if form.is_valid():
        payee, month = form.cleaned_data["payee"], form.cleaned_data["month"]
        name, format = f"{payee.key}-{month:%Y-%m}", request.GET.get("format")
        with snapshot():
            if "by_supply" in request.GET:
                write = partial(writing.write_details, payee=payee, month=month)
                return written_download(request, f"{name}-by-supply", write)
            if format and "every" in request.GET:
                name, wanted = f"statements-{month:%Y-%m}", statements_of(month)
            else:
                wanted = [statement_for(payee, month)]
            if format == "pdf":
                return pdf_download(name, writing.statements_pdf(wanted))
            if format:
                return written_download(request, name, partial(writing.write_statements, statements=wanted))
            context |= _shown(request, payee, wanted[0])
    return render(request, "backoffice/payee_statement.html", context)


def _shown(request: HttpRequest, payee: Payee, found: PayeeStatement) -> dict[str, Any]:
    month = found.month
    figures = [(each, writing.FIGURES[each]) for each in writing.figures_of(payee)]
    by_charge = [_sum(title, lambda row, key=key: getattr(row[1], key)) for key, title in figures]
    by_supply = [_sum(title, lambda row, key=key: getattr(row, key)) for key, title in figures]
    return {
        "title": f"{payee.name}, {month:%m/%Y}",
        "notes": list(writing.notes_on(found, payee)),
        "facts": list(writing.facts_of(found, payee)),
        "summary": list(writing.working_of(found, payee)),
        "charges": Table(
            [Column(_("Charge"), lambda row: LINES[row[0]]), *by_charge],
            writing.charges_of(found),
            _("Nothing in this month."),
            totals=("", found.total),
        ),
        "supplies": Table(
            [
                Column(_("Supply"), lambda row: link(row.supply, _address("search", q=row.supply)), "tight"),
                Column(_("Charge"), lambda row: LINES[row.code]),
                *by_supply,
            ],
            _details(request, payee, month),
            _("Nothing in this month."),
        ),
        "address": _address("payee-statement", payee=payee.key, month=f"{month:%Y-%m}"),
    }


def _details(request: HttpRequest, payee: Payee, month: date) -> Page:
    number = page_number(request)
    found = list(details_of(payee, month, slice((number - 1) * PAGE_SIZE, number * PAGE_SIZE + 1)))
    return Page(found[:PAGE_SIZE], number - 1 or None, number + 1 if len(found) > PAGE_SIZE else None)


@requires(Role.OPERATOR)
def remittances(request: HttpRequest) -> HttpResponse:
    def undo(row: Remittance) -> str:
        if row.entry.reversals.all():
            return pill(gettext("undone"))
        return link(*_offer(request, "undo_remittance", remittance=row.pk), "button small")

    known = payees(Remittance.objects.values_list("payee", flat=True).distinct())
    columns = (
        Column(_("Date"), lambda row: formats.day(row.entry.day), "tight"),
        Column(_("Payee"), lambda row: known[row.payee].name),
        Column(_("Month"), lambda row: f"{row.month:%m/%Y}", "tight"),
        Column(_("Reference"), lambda row: row.entry.reference, "minor"),
        _sum(_("Amount"), lambda row: row.amount),
        Column("", undo, "buttons"),
    )
    rows = Remittance.objects.select_related("entry").prefetch_related("entry__reversals").order_by("-pk")
    empty, links = _("No remittance has been recorded."), [_offer(request, "record_remittance")]
    return list_page(request, TITLE, columns, rows, empty=empty, tabs=TABS, links=links)


PATHS = [
    path("payees/", listing, name="payees"),
    path("payees/months/", months, name="payee-months"),
    path("payees/statement/", statement, name="payee-statement"),
    path("payees/remittances/", remittances, name="remittances"),
]
