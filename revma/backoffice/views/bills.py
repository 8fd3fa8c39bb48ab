"""Bills: their lists, and the page that explains one."""

from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from django import forms
from django.db.models import Exists, OuterRef, QuerySet
from django.http import Http404, HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import get_object_or_404, render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _
from msgspec.structs import replace

from revma.access.roles import Role, requires
from revma.actions.catalogue import all_actions
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.charts import Chart, tea_chart
from revma.backoffice.dossier import Dossier
from revma.backoffice.downloads import pdf_download, table_download
from revma.backoffice.fields import DayField
from revma.backoffice.formats import Text
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Page, Table, link, list_page, pill, url, with_remark
from revma.backoffice.once import Done
from revma.billing.basis import catalogue_in
from revma.billing.labels import GROUPS, KINDS
from revma.billing.models import Bill, BillLine, LiveBill
from revma.billing.wording import line_explanation, line_label
from revma.core.clock import today
from revma.documents.bills import bill_pdf
from revma.documents.hours import HOURS_HEADER, hour_rows
from revma.market.indices import UPLIFT_LAG_DAYS
from revma.market.prices import market_on
from revma.market.summary import daily_means
from revma.pricing.holds import Held
from revma.pricing.period import Period
from revma.pricing.quotes import Index, Quote, Quotes
from revma.pricing.settlement import Debt, Position

INDICES = {
    Index.PERIOD_MEAN: _("Mean ΤΕΑ of the period"),
    Index.MONTH: _("ΤΕΑ of the month"),
    Index.WEIGHTED: _("ΤΕΑ weighted by load"),
    Index.UPLIFT: _("Uplift charge"),
    Index.HOURLY: _("Hourly ΤΕΑ, mean"),
}
NUMBER = Column(_("Bill"), lambda bill: link(bill.number, url("bill", bill.number)), "tight")
KIND = Column(_("Kind"), lambda bill: bill.get_kind_display(), "minor")
DAYS = Column(_("Period"), lambda bill: formats.days(bill.period), "tight minor")
USE = Column("kWh", lambda bill: formats.whole_kwh(bill.wh), "figure minor")
TOTAL = Column(_("Total"), lambda bill: formats.euros(bill.total), "figure")


def bills_in(bills: QuerySet[Bill]) -> QuerySet[Bill]:
    """For a list: the latest first."""
    return bills.defer("inputs").annotate(is_live=Exists(LiveBill.objects.filter(bill=OuterRef("pk")))).order_by("-pk")


def _whole(parts: list[Debt]) -> Debt | None:
    """A reissued bill can have parts that fall due on different days. The first that is unpaid gives the day."""
    if not (unpaid := [each for each in parts if each.unpaid]):
        return parts[-1] if parts else None
    return replace(unpaid[0], unpaid=sum(each.unpaid for each in unpaid))


def _settlement(bill: Bill, live: bool, position: Position) -> str:
    if not live:
        return "" if bill.cancels_id else pill(gettext("cancelled"))
    if not (debt := _whole(position.parts_of(bill.number))):
        return ""
    if bill.total <= 0:
        return pill(gettext("nothing to pay"))
    if not debt.unpaid:
        return (
            pill(gettext("paid"), "good") if position.paid_on_time(bill.number) else pill(gettext("paid late"), "warn")
        )
    if debt.due_on < position.on:
        return pill(gettext("overdue"), "bad")
    return pill(gettext("due %(day)s") % {"day": formats.day(debt.due_on)})


def _number_over_kind(bill: Bill) -> str:
    return with_remark(NUMBER.cell(bill), KIND.cell(bill))


def account_bills(dossier: Dossier, bills: Page | Iterable[Bill], *, narrow: bool = False) -> Table:
    """`narrow` saves a column, for a table that has cards beside it."""
    first = [NUMBER._replace(cell=_number_over_kind)] if narrow else [NUMBER, KIND]
    state = Column(_("State"), lambda bill: _settlement(bill, bill.is_live, dossier.position))
    return Table((*first, DAYS, USE, TOTAL, state), bills, _("No bills yet."))


class BillFilters(forms.Form):
    issued_on__gte = DayField(_("Issued from"), required=False)
    issued_on__lte = DayField(_("Issued to"), required=False)
    kind = forms.ChoiceField(label=_("Kind"), choices=[("", _("any")), *KINDS.items()], required=False)
    run = forms.IntegerField(label=_("Billing run"), min_value=1, max_value=10**12, required=False)


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponse:
    form = BillFilters(request.GET, label_suffix="")
    wanted = {name: value for name, value in form.cleaned_data.items() if value} if form.is_valid() else {"pk": None}
    columns = (
        NUMBER,
        Column(_("Customer"), lambda bill: link(bill.customer_name, url("account", bill.account_id))),
        Column(_("Issued"), lambda bill: formats.day(bill.issued_on), "tight minor"),
        *(KIND, DAYS, USE, TOTAL),
        Column("", lambda bill: "" if bill.is_live or bill.cancels_id else pill(gettext("cancelled"))),
    )
    bills = bills_in(Bill.objects.filter(**wanted))
    return list_page(request, _("Bills"), columns, bills, empty=_("No bills found."), filters=form)


class LineGroup(NamedTuple):
    title: Text
    total: int
    lines: list[tuple[BillLine, str, str]]
    """Each with its label and explanation."""


def _groups(bill: Bill) -> list[LineGroup]:
    lines, groups = list(bill.lines.all()), []
    for group, title in GROUPS.items():
        if own := [line for line in lines if line.group == group]:
            worded = [(line, line_label(line), line_explanation(line)) for line in own]
            groups.append(LineGroup(title, sum(line.amount for line in own), worded))
    return groups


class PriceUsed(NamedTuple):
    label: Text
    days: Period
    value: Decimal
    provisional: bool
    now: Decimal | None
    """Set if the market has since changed it."""
    chart: Chart | None


def _prices(quotes: tuple[Quote, ...]) -> list[PriceUsed]:
    if not quotes:
        return []
    means = daily_means(Period(min(each.period.start for each in quotes), max(each.period.stop for each in quotes)))
    market, prices = Quotes(market_on(today())), []
    for quote in quotes:
        try:
            now = market.read(quote.index, quote.period)
        except Held:
            now = quote
        uplift = quote.index is Index.UPLIFT
        prices.append(
            PriceUsed(
                INDICES[quote.index],
                quote.period.shifted(-UPLIFT_LAG_DAYS) if uplift else quote.period,
                quote.per_kwh.scaleb(3),
                quote.provisional,
                None if now.value == quote.value else now.per_kwh.scaleb(3),
                None if uplift else tea_chart({day: means[day] for day in quote.period}),
            )
        )
    return prices


@requires(Role.VIEWER)
def explained(request: HttpRequest, number: str) -> HttpResponse:
    bill = get_object_or_404(Bill.objects.select_related("basis", "cancels", "delivery", "pending"), number=number)
    dossier, cancellation = Dossier(bill.account_id, today()), Bill.objects.filter(cancels=bill).first()
    live, others = not (cancellation or bill.cancels_id), dossier.account.bills.only("number", "account").order_by("pk")
    debt = _whole(dossier.position.parts_of(bill.number))
    context = {
        "bill": bill,
        "account": dossier.account,
        "live": live,
        "state": _settlement(bill, live, dossier.position),
        "debt": debt,
        "to_pay": bill.total + bill.balance_before,
        "cancellation": cancellation,
        "groups": _groups(bill),
        "prices": _prices(bill.facts.quotes),
        "terms": catalogue_in(bill.basis).signed_version(bill.tariff, bill.last_day),
        "earlier": others.filter(pk__lt=bill.pk).last(),
        "later": others.filter(pk__gt=bill.pk).first(),
    }
    return render(request, "backoffice/bill.html", context)


@requires(Role.VIEWER)
def pdf(request: HttpRequest, number: str) -> HttpResponseBase:
    return pdf_download(number, bill_pdf(get_object_or_404(Bill, number=number)))


@requires(Role.VIEWER)
def hours(request: HttpRequest, number: str) -> HttpResponseBase:
    bill = get_object_or_404(Bill, number=number)
    if not bill.facts.usage.curve:
        raise Http404
    return table_download(request, f"{number}-hours", HOURS_HEADER, hour_rows(bill))


class Cancel(DeclaredForm):
    only_cancel = forms.BooleanField(label=_("Only cancel, and leave these days to the next run"), required=False)

    def act(self) -> Done:
        if self.cleaned_data["only_cancel"]:
            self.action = all_actions()["cancel_bill"]
        return super().act()


@requires(Role.OPERATOR)
def cancel(request: HttpRequest, number: str) -> HttpResponse:
    bill = get_object_or_404(Bill, number=number)
    affected = Table(
        (NUMBER, KIND, TOTAL), bills_in(Bill.objects.live().filter(account=bill.account_id, pk__gte=bill.pk))
    )
    form = Cancel(request, "cancel_and_rebill", url("account", bill.account_id), bill=bill)
    return form_page(form, cancel=url("bill", number), template="backoffice/cancel.html", bill=bill, table=affected)
