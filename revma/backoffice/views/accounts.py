"""An account's pages: its overview, statement and readings, and the form of each action."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from django import forms
from django.db.models import Q, QuerySet
from django.http import HttpRequest, HttpResponse
from django.http.response import HttpResponseBase
from django.shortcuts import render
from django.utils.html import format_html
from django.utils.timezone import localtime
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.account_forms import Design, RegisterForm
from revma.backoffice.debts import next_instalment
from revma.backoffice.dossier import Dossier
from revma.backoffice.downloads import table_download
from revma.backoffice.fields import DayField
from revma.backoffice.fixes import fixes_for, last_reading_fixes
from revma.backoffice.forms import form_page
from revma.backoffice.history import described
from revma.backoffice.listing import Column, Table, bill_link, link, list_page, page_of, pill, url, with_remark
from revma.backoffice.menu import offered
from revma.backoffice.timeline import happenings
from revma.backoffice.use import daily_use, monthly_use
from revma.backoffice.views import actions
from revma.backoffice.views.bills import account_bills, bills_in
from revma.backoffice.views.lists import NOTICE_COLUMNS
from revma.billing.holds import waiting_for_last_reading
from revma.contracts.late import rebill_asked
from revma.contracts.models import Account, DetailChange
from revma.contracts.summary import price_summary
from revma.core.clock import today
from revma.core.models import Event
from revma.ledger.balances import statement_of
from revma.ledger.models import Entry
from revma.metering.models import Reading
from revma.payments.arrears.plans import left_of
from revma.payments.models import Debit
from revma.pricing.money import euros
from revma.pricing.period import Period

EVENTS_SHOWN = 20
BILLS_SHOWN = 6
RELATED_SHOWN = 10
READINGS_SHOWN = 4
STATEMENT_HEADER = ("date", "kind", "reference", "reason", "due_on", "amount", "balance")


def heading(request: HttpRequest, dossier: Dossier) -> dict[str, Any]:
    """What `account_base.html` needs."""
    context: dict[str, Any] = {"dossier": dossier, "account": dossier.account, "menu": offered(request, dossier)}
    context["rebill_asked"] = formats.prose(rebill_asked(dossier.account))
    if hold := dossier.hold:
        context["why_held"] = formats.why_held(hold.cause, hold.facts)
        context["fixes"] = fixes_for(hold, url("account", hold.pk), dossier.on)
    elif dossier.awaits_final_bill and waiting_for_last_reading(dossier.on).filter(pk=dossier.account.pk).exists():
        context["fixes"] = last_reading_fixes(request, dossier.account, url("account", dossier.account.pk))
    return context


@requires(Role.VIEWER)
def overview(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    account = dossier.account
    events = page_of(request, Event.objects.filter(account_id=pk).order_by("-on", "-pk"), EVENTS_SHOWN)
    instalment = dossier.plan and next_instalment(dossier.plan, dossier.on)
    related = Account.objects.filter(Q(customer=account.customer_id) | Q(supply=account.supply_id)).exclude(pk=pk)
    context = {
        "charts": list(filter(None, [monthly_use(account), account.interval_meter and daily_use(account)])),
        "bills": account_bills(dossier, bills_in(account.bills.all())[:BILLS_SHOWN], narrow=True),
        "events": events,
        "timeline": happenings(events.rows),
        "prices": price_summary(dossier.terms),
        "corrections": account.pending_corrections.select_related("bill").order_by("pk"),
        "instalment": instalment,
        "instalment_left": instalment and left_of(instalment, dossier.on),
        "last_debit": Debit.objects.filter(mandate__account=account).order_by("pk").last(),
        "related": related.select_related("customer", "supply").order_by("-pk")[:RELATED_SHOWN],
    }
    return render(request, "backoffice/account.html", heading(request, dossier) | context)


@requires(Role.VIEWER)
def bills(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    table = account_bills(dossier, page_of(request, bills_in(dossier.account.bills.all())))
    context = {"title": _("Bills"), "table": table}
    return render(request, "backoffice/account_list.html", heading(request, dossier) | context)


def _readings(account: Account) -> QuerySet[Reading]:
    return account.supply.readings.order_by("-day", "-pk")


def _source(reading: Reading) -> str:
    if reading.replaced:
        return pill(_("replaced"))
    if reading.taken_on:
        return pill(_("taken on %(day)s") % {"day": formats.day(reading.taken_on)}, "warn")
    return pill(_("certified"), "good") if reading.certified else pill(_("the customer's own"))


def _reading_columns(dossier: Dossier) -> list[Column]:
    columns = [
        Column(_("Date"), lambda reading: formats.day(reading.day), "tight"),
        Column(_("Source"), _source),
        Column(_("Day register"), lambda reading: formats.kwh(reading.day_wh), "figure"),
    ]
    if dossier.has_had_night:
        columns.append(Column(_("Night register"), lambda reading: formats.kwh(reading.night_wh), "figure"))
    if dossier.account.opening_reactive_varh is not None:
        columns.append(Column(_("Reactive register"), lambda each: formats.kwh(each.reactive_varh or 0), "figure"))
    return columns


@requires(Role.VIEWER)
def readings(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    account = dossier.account
    return list_page(
        request,
        _("Readings"),
        _reading_columns(dossier),
        _readings(account),
        empty=_("No readings yet."),
        template="backoffice/account_list.html",
        **heading(request, dossier),
    )


@requires(Role.VIEWER)
def details(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())

    def state(change: DetailChange) -> str:
        if change.withdrawn_at:
            return format_html(
                "{} <small>{}</small>", pill(_("taken back")), _entered(change.withdrawn_at, change.withdrawn_by)
            )
        coming = pill(_("to come"), "warn") if change.holds_from > dossier.on else ""
        if change in dossier.changes and has_role(request.user, Role.CLERK):
            return format_html(
                "{} {}", coming, link(_("Take back"), f"{url('take-back', pk)}?change={change.pk}", "quiet")
            )
        return coming

    def first_day(change: DetailChange) -> str:
        remark = "" if change.kind == DetailChange.Kind.DATED else change.get_kind_display()
        return with_remark(formats.day(change.holds_from), remark)

    columns = (
        Column(_("Holds from"), first_day, "tight"),
        Column(_("Details"), described),
        Column(_("Entered"), lambda change: _entered(change.recorded_at, change.recorded_by), "minor"),
        Column("", state, "figure"),
    )
    return list_page(
        request,
        _("History of details"),
        columns,
        dossier.account.changes.select_related("contract__tariff").order_by("-holds_from", "-pk"),
        empty=_("No detail has changed since the account was opened."),
        template="backoffice/account_list.html",
        **heading(request, dossier),
    )


def _entered(at: datetime, by: str) -> str:
    return " · ".join(filter(None, [f"{localtime(at):%d/%m/%Y %H:%M}", by]))


@requires(Role.VIEWER)
def notices(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    return list_page(
        request,
        _("Notices"),
        NOTICE_COLUMNS,
        dossier.account.notices.defer("body").order_by("-pk"),
        empty=_("No notices yet."),
        template="backoffice/account_list.html",
        **heading(request, dossier),
    )


class StatementDays(forms.Form):
    first_day = DayField(gettext_lazy("From"), required=False)
    last_day = DayField(gettext_lazy("To"), required=False)


@requires(Role.VIEWER)
def statement(request: HttpRequest, pk: int) -> HttpResponseBase:
    dossier, form = Dossier(pk, today()), StatementDays(request.GET, label_suffix="")
    account, days = dossier.account, form.cleaned_data if form.is_valid() else {}
    found = statement_of(account, Period.inclusive(days.get("first_day") or date.min, days.get("last_day")))
    if "format" in request.GET:
        rows = (
            (entry.day, entry.kind, entry.reference, entry.reason, entry.due_on, euros(entry.amount), euros(balance))
            for entry, balance in found.rows
        )
        return table_download(request, f"statement-{account.supply.number}", STATEMENT_HEADER, rows)
    undone = set(account.entries.exclude(reverses=None).values_list("reverses", flat=True))

    def remark(entry: Entry) -> str:
        if entry.pk in undone:
            return pill(_("undone"))
        if entry.kind == Entry.Kind.PAYMENT and has_role(request.user, Role.OPERATOR):
            return link(_("Reverse"), f"{url('reversal', pk)}?entry={entry.pk}", "quiet")
        return ""

    columns = (
        Column(_("Date"), lambda row: formats.day(row[0].day), "tight"),
        Column(_("Entry"), lambda row: row[0].get_kind_display(), "minor"),
        Column(_("Reference"), lambda row: _reference(row[0])),
        Column(_("Reason"), lambda row: row[0].reason, "minor"),
        Column(_("Due"), lambda row: formats.day(row[0].due_on) if row[0].due_on else "", "tight minor"),
        Column(_("Amount"), lambda row: formats.euros(row[0].amount), "figure"),
        Column(_("Balance"), lambda row: formats.euros(row[1]), "figure"),
        Column("", lambda row: remark(row[0]), "figure"),
    )
    table = Table(columns, page_of(request, found.rows[::-1]), _("Nothing was posted in these days."))
    context = {"title": _("Statement"), "table": table, "filters": form, "statement": found}
    return render(request, "backoffice/statement.html", heading(request, dossier) | context)


def _reference(entry: Entry) -> str:
    if entry.kind in (Entry.Kind.BILL, Entry.Kind.CANCELLATION):
        return bill_link(entry.reference)
    return entry.reference


@requires(Role.VIEWER)
def history(request: HttpRequest, pk: int) -> HttpResponse:
    return list_page(
        request,
        _("History"),
        [actions.COLUMNS[0], *actions.COLUMNS[2:]],
        actions.acts().filter(account_id=pk),
        empty=_("Nothing has been done yet."),
        template="backoffice/account_list.html",
        **heading(request, Dossier(pk, today())),
    )


def action_view(design: Design) -> Callable[..., HttpResponse]:
    @requires(design.action.role)
    def view(request: HttpRequest, pk: int) -> HttpResponse:
        dossier = Dossier(pk, today())
        form, account, context = design.form(request, dossier, design), dossier.account, heading(request, dossier)
        if isinstance(form, RegisterForm):
            context["readings"] = Table(_reading_columns(dossier), _readings(account)[:READINGS_SHOWN])
        return form_page(form, cancel=url("account", pk), template="backoffice/account_form.html", **context)

    return view
