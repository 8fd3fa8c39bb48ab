"""Every report, on screen a page at a time or as a file, and the record of Guarantees of Origin."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any

from django import forms
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.http import urlencode
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, told
from revma.backoffice.downloads import written_download
from revma.backoffice.fields import DayField, MonthField
from revma.backoffice.forms import form_page
from revma.backoffice.listing import PAGE_SIZE, Column, Page, Table, link, page_number, url
from revma.backoffice.once import Done
from revma.contracts.models import Tariff
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.insight import reports
from revma.ledger.models import Book

ABOUT = {
    "revenue": _("Fixed charges, energy, discounts and corrections, as the ledger has them."),
    "owed": _("VAT, ΕΦΚ, and what is due to the operators, municipalities and ΕΡΤ."),
    "vat": _("Each rate with its taxable amount."),
    "aged-debt": _("Each account's balance, by how long it has been overdue."),
    "guarantees": _("Each account's guarantee."),
    "unbilled": _("Use since the last bills, valued at supply charges."),
    "expiring": _("Terms that end soon, and the tariff that follows each."),
    "origin": _("A year's duty, those recorded, and what is left to cancel by 31 March."),
    "excise": _("What the month's bills charged for customs, by rate and kind of use."),
    "interest-fee": _("The fee on the late interest that customers paid in the month."),
    "municipal-unpaid": _("What is unpaid at supplies that have now been disconnected for three months."),
    "ert-list": _("Each bill's ΕΡΤ, when it fell overdue and when it was collected, as at the year's end."),
    "ert-exempt": _("The days that the year's bills exempted, by reason."),
    "ert-handed-over": _("The overdue ΕΡΤ that the tax authority collects."),
    "ert-taken-back": _("What proved to be paid or not owed after its handover. Report it to ΕΡΤ."),
}
FIGURES: dict[str, Callable[[Any], str]] = {
    "cents": formats.euros,
    "wh": formats.whole_kwh,
    "count": formats.number,
    "number": formats.number,
}
WRAPPED = ("name", "item", "charge", "address")


@requires(Role.OPERATOR)
def listing(request: HttpRequest) -> HttpResponse:
    shown = [(name, report.title, ABOUT.get(name, "")) for name, report in reports.REPORTS.items()]
    return render(request, "backoffice/reports.html", {"reports": shown})


class Days(forms.Form):
    """It keeps the fields that the report has a use for, and begins with the report's own days."""

    first_day = DayField(_("From"), required=False)
    last_day = DayField(_("To"), required=False)
    year = forms.IntegerField(label=_("Year"), min_value=2000, max_value=2100, required=False)
    month = MonthField(required=False)

    def __init__(self, request: HttpRequest, name: str) -> None:
        report = reports.REPORTS[name]
        days = report.days(today(), None, None)
        usual = {"first_day": formats.day(days.start), "last_day": formats.day(days.last_day), "year": days.start.year}
        usual["month"] = f"{days.start:%Y-%m}"
        super().__init__(usual | request.GET.dict(), label_suffix="")
        kept = {"year": ["year"], "month": ["month"], "day": ["last_day"]}.get(report.covers, ["first_day", "last_day"])
        self.fields = {each: self.fields[each] for each in kept}
        if report.covers == "day":
            self.fields["last_day"].label = _("At the end of")
        if name == "origin":
            self.fields["year"].label = _("Year of use")

    def chosen(self) -> dict[str, Any]:
        days = dict(self.cleaned_data)
        if "month" in days:
            return {"last_day": days["month"]}
        return {"last_day": date(year, 12, 31)} if (year := days.pop("year", None)) else days


def _cell(column: reports.Column, value: Any) -> object:
    if value is None:
        return ""
    if isinstance(value, bool):
        return gettext("yes") if value else gettext("no")
    if column.key == "supply":
        return link(value, f"{url('search')}?{urlencode({'q': value})}")
    return formats.day(value) if column.kind == "date" else FIGURES.get(column.kind, str)(value)


def _column(at: int, column: reports.Column, names: dict[str, str]) -> Column:
    """`names` has the words for the codes in it, if it holds codes."""
    style = "figure" if column.kind in FIGURES else "text" if names or column.key in WRAPPED else "tight"
    title = column.heading if column.kind == "wh" else column.label
    return Column(title, lambda row: _cell(column, names.get(row[at], row[at])), style)


def _columns(columns: Sequence[reports.Column]) -> Iterator[Column]:
    """A file keeps the codes of tariffs and books, for other systems. A page gives their names instead."""
    tariffs = dict(Tariff.objects.values_list("code", "name"))
    names = {"tariff": tariffs, "fallback": tariffs, "book": {book.value: str(book.label) for book in Book}}
    for at, column in enumerate(columns):
        if not (column.key == "name" and at and columns[at - 1].key in names):
            yield _column(at, column, names.get(column.key, {}))


@requires(Role.OPERATOR)
def report(request: HttpRequest, name: str) -> HttpResponseBase:
    if name not in reports.REPORTS:
        raise Http404
    form = Days(request, name)
    context: dict[str, Any] = {"title": reports.REPORTS[name].title, "intro": ABOUT.get(name), "filters": form}
    if name == "origin":
        context["links"] = [(all_actions()["record_origin_guarantees"].title, url("record-origin"))]
    if name in ("ert-list", "ert-handed-over"):
        context["links"] = [(all_actions()["hand_over_ert"].title, url("do-hand_over_ert"))]
    try:
        made = reports.make_report(name=name, on=today(), **form.chosen()) if form.is_valid() else None
    except Refused as refusal:
        form.add_error(refusal.field if refusal.field in form.fields else next(iter(form.fields)), str(refusal))
        made = None
    if made and "format" in request.GET:
        return written_download(request, f"{name}-{made.last_day}", made.write)
    if made:
        number = page_number(request)
        found = made.page(offset=(number - 1) * PAGE_SIZE, limit=PAGE_SIZE)
        columns = list(_columns(found.columns))
        page = Page(found.rows, number - 1 or None, number + 1 if found.more else None)
        context |= {"table": Table(columns, page, _("Nothing to report."), found.totals), "notes": found.notes}
    return render(request, "backoffice/report.html", context)


class RecordOrigin(DeclaredForm):
    button = _("Record them")

    def after(self, done: Performed) -> Done:
        return told(done, f"{self.page}?year={done.result.year}")


@requires(Role.OPERATOR)
def record_origin(request: HttpRequest) -> HttpResponse:
    page = url("report", "origin")
    return form_page(RecordOrigin(request, "record_origin_guarantees", page), cancel=page)
