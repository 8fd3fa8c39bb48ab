"""Files that leave the office: print bundles, awards for ELIN UP, and exports."""

from datetime import date
from typing import NamedTuple

from django import forms
from django.db.models import Count, Sum
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, requires
from revma.backoffice import formats
from revma.backoffice.acting import do
from revma.backoffice.attention import new_awards
from revma.backoffice.downloads import pdf_download, table_download, written_download
from revma.backoffice.fields import DayField
from revma.backoffice.formats import Text
from revma.backoffice.listing import Column, link, list_page, url
from revma.backoffice.once import press
from revma.backoffice.views.month_end import OneMonth
from revma.billing.management.commands import export_bills, export_corrections, export_holds
from revma.core.clock import check_business_date, today
from revma.core.exporting import TableCommand
from revma.core.refusals import Refused
from revma.documents.management.commands import export_journal
from revma.documents.models import Bundle
from revma.documents.printing import bundle_pdf, waiting_to_print
from revma.ledger.management.commands import export_balances
from revma.loyalty.awards import AWARD_FILE_HEADER, award_file_rows
from revma.loyalty.management.commands import export_points
from revma.loyalty.models import AwardFile
from revma.payments.management.commands import export_bank_queue, export_disconnections
from revma.pricing.period import month_start

MADE = Column(_("Made"), lambda row: formats.moment(row.made_at), "tight minor")


@requires(Role.OPERATOR)
def printing(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return press(request, lambda: do(request, "make_print_bundle", request.path), request.path)
    columns = (
        Column(_("Bundle"), str, "tight"),
        MADE,
        Column(_("Documents"), lambda bundle: formats.number(bundle.size), "figure"),
        Column("", lambda bundle: link("PDF", url("bundle", bundle.pk), "button small"), "buttons"),
    )
    waiting = waiting_to_print()
    intro = _("Bills and notices for customers without an e-mail address. Waiting: %(count)s.")
    return list_page(
        request,
        _("Printing"),
        columns,
        Bundle.objects.order_by("-pk"),
        empty=_("No bundle has been made yet."),
        intro=intro % {"count": formats.number(waiting)},
        button=waiting and _("Make the next bundle"),
    )


@requires(Role.OPERATOR)
def bundle(request: HttpRequest, pk: int) -> HttpResponseBase:
    found = get_object_or_404(Bundle, pk=pk)
    return pdf_download(str(found), bundle_pdf(found))


def _both_formats(file: AwardFile) -> str:
    address = url("award-file", file.pk)
    return format_html(
        "{} {}", link("CSV", f"{address}?format=csv", "button small"), link("Excel", address, "button small")
    )


@requires(Role.OPERATOR)
def awards(request: HttpRequest) -> HttpResponse:
    if request.method == "POST":
        return press(request, lambda: do(request, "make_award_file", request.path), request.path)
    columns = (
        Column(_("File"), str, "tight"),
        MADE,
        Column(_("Awards"), lambda file: formats.number(file.count), "figure"),
        Column(_("Points"), lambda file: formats.number(file.points), "figure minor"),
        Column("", _both_formats, "buttons"),
    )
    waiting = new_awards(today()).count()
    intro = _("Each award goes to the scheme in one file, which can be downloaded again. Waiting: %(count)s.")
    return list_page(
        request,
        _("ELIN UP awards"),
        columns,
        AwardFile.objects.annotate(count=Count("awards"), points=Sum("awards__points", default=0)).order_by("-pk"),
        empty=_("No file has been made yet."),
        intro=intro % {"count": formats.number(waiting)},
        button=waiting and _("Make the next file"),
    )


@requires(Role.OPERATOR)
def award_file(request: HttpRequest, pk: int) -> HttpResponseBase:
    file = get_object_or_404(AwardFile, pk=pk)
    return table_download(request, str(file), AWARD_FILE_HEADER, award_file_rows(file))


class Since(forms.Form):
    since = DayField(_("Issued from"), required=False, initial=lambda: month_start(today(), -1))


class AsAt(forms.Form):
    on = DayField(_("At the end of"), initial=today)

    def clean_on(self) -> date:
        on: date = self.cleaned_data["on"]
        try:
            check_business_date(on)
        except Refused as refusal:
            raise forms.ValidationError(formats.prose(refusal)) from None
        return on


class WithLost(forms.Form):
    all = forms.BooleanField(label=_("Also those lost or cancelled"), required=False)


class Export(NamedTuple):
    """A command that prints a table, so that the page and the command line give the same file."""

    label: Text
    help: Text
    command: type[TableCommand]
    options: type[forms.Form] = forms.Form


EXPORTS = {
    "bills": Export(_("Bills"), _("A row for each line of each bill."), export_bills.Command, Since),
    "balances": Export(_("Balances"), _("Balance, overdue amount and guarantee."), export_balances.Command, AsAt),
    "journal": Export(
        _("Journal"), _("Every entry of the month, as debits and credits."), export_journal.Command, OneMonth
    ),
    "points": Export(_("Points"), _("The ELIN UP points granted."), export_points.Command, WithLost),
    "holds": Export(_("Holds"), _("Held accounts, each with what to do."), export_holds.Command),
    "corrections": Export(_("Corrections"), _("What the next bills will carry."), export_corrections.Command),
    "bank-queue": Export(_("Bank queue"), _("Money that waits to be assigned."), export_bank_queue.Command),
    "disconnections": Export(
        _("For disconnection"), _("Warned, and out of time to pay."), export_disconnections.Command, AsAt
    ),
}


@requires(Role.OPERATOR)
def exports(request: HttpRequest, name: str = "") -> HttpResponseBase:
    if name and name not in EXPORTS:
        raise Http404
    options = {
        key: each.options(request.GET if key == name else None, auto_id=f"{key}-%s") for key, each in EXPORTS.items()
    }
    if name and options[name].is_valid():
        command, chosen = EXPORTS[name].command(), options[name].cleaned_data
        return written_download(
            request, f"{name}-{today()}", lambda stream, format: command.write(stream, format=format, **chosen)
        )
    shown = [(key, each, options[key]) for key, each in EXPORTS.items()]
    return render(request, "backoffice/exports.html", {"exports": shown})
