"""Overdue accounts, instalment plans, write-offs, and the list for disconnection."""

from datetime import date

from django.db.models import Case, Exists, OuterRef, Subquery, Sum, When
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role, requires
from revma.backoffice import formats
from revma.backoffice.debts import Behind, next_instalment, overdue_accounts
from revma.backoffice.dossier import Dossier
from revma.backoffice.listing import Column, Table, account_columns, bill_link, list_page, page_of, pill, url
from revma.backoffice.views.accounts import heading
from revma.backoffice.views.debits import debit_columns
from revma.backoffice.views.lists import WITH_ACCOUNT, action_button
from revma.core.clock import today
from revma.grid.models import GridRequest, Kind
from revma.ledger.models import Entry
from revma.payments.arrears.disconnection import Candidate, disconnection_list, spared_list
from revma.payments.models import Debit, InstalmentPlan, Reminder

TITLE = _("Arrears")
TABS = (
    (_("Overdue"), "staff:arrears"),
    (_("Instalment plans"), "staff:plans"),
    (_("Write-offs"), "staff:write-offs"),
    (_("For disconnection"), "staff:disconnections"),
    (_("Spared"), "staff:spared"),
)
OVERDUE = Column(_("Overdue"), lambda row: formats.euros(row.overdue), "figure")
SINCE = Column(_("Oldest due"), lambda row: formats.day(row.oldest_due), "tight minor")
AMOUNT = Column(_("Amount"), lambda row: formats.euros(abs(row.amount)), "figure")
PLAN_TONES: dict[str, str] = {InstalmentPlan.State.KEPT: "good", InstalmentPlan.State.BROKEN: "bad"}
AGREED = Column(_("Agreed on"), lambda plan: formats.day(plan.agreed_on), "tight minor")
PLAN_STATE = Column(_("State"), lambda plan: pill(plan.get_state_display(), PLAN_TONES.get(plan.state, "")))
REMINDERS_SHOWN = 12


def _letter(reminder: Reminder) -> str:
    if reminder.warned_of_disconnection:
        return pill(gettext("warned of disconnection"), "bad")
    return pill(gettext("reminded"), "warn")


def _stage(row: Behind) -> str:
    if row.disputed and not (row.chased or row.planned):
        return pill(gettext("disputed"), "warn")
    if not row.chased:
        return pill(gettext("keeping a plan") if row.planned else gettext("debit on its way"), "good")
    return _letter(row.reminder) if row.reminder else pill(gettext("no letter yet"))


@requires(Role.VIEWER)
def overdue(request: HttpRequest) -> HttpResponse:
    def offer(row: Behind) -> str:
        return "" if row.planned or row.disputed >= row.overdue else action_button(request, "plan", row.account.pk)

    held = Column(_("Not to be chased"), lambda row: formats.euros(row.disputed) if row.disputed else "", "figure")
    columns = (*account_columns(), SINCE, OVERDUE, held, Column(_("Stage"), _stage), Column("", offer, "buttons minor"))
    return list_page(request, TITLE, columns, overdue_accounts(today()), empty=_("Nothing is overdue."), tabs=TABS)


def _next(plan: InstalmentPlan, on: date) -> str:
    due = next_instalment(plan, on)
    return f"{formats.day(due.due_on)} · {formats.euros(due.amount)}" if due else formats.NOTHING


@requires(Role.VIEWER)
def plans(request: HttpRequest) -> HttpResponse:
    on = today()
    columns = (
        *account_columns(),
        AGREED,
        Column(_("Instalments"), lambda plan: len(plan.instalments.all()), "figure minor"),
        AMOUNT,
        Column(_("Next instalment"), lambda plan: _next(plan, on), "tight minor"),
        PLAN_STATE,
    )
    rows = InstalmentPlan.objects.select_related(*WITH_ACCOUNT).prefetch_related("instalments")
    # What happened last comes first, so a plan that has just been broken is at the top.
    latest = Case(When(ended_on=None, then="agreed_on"), default="ended_on").desc()
    return list_page(request, TITLE, columns, rows.order_by(latest, "-pk"), empty=_("No plans yet."), tabs=TABS)


@requires(Role.VIEWER)
def write_offs(request: HttpRequest) -> HttpResponse:
    columns = (
        *account_columns(),
        Column(_("Date"), lambda entry: formats.day(entry.day), "tight minor"),
        Column(_("Reason"), lambda entry: entry.reason, "minor"),
        AMOUNT,
        Column(_("Restored since"), lambda entry: formats.euros(entry.restored) if entry.restored else "", "figure"),
        Column(
            "",
            lambda row: pill(gettext("undone")) if row.undone else action_button(request, "reinstate", row.account_id),
            "buttons",
        ),
    )
    rows = Entry.objects.filter(kind=Entry.Kind.WRITE_OFF).select_related(*WITH_ACCOUNT).order_by("-pk")
    restored = Entry.objects.filter(settles=OuterRef("pk")).values("settles").annotate(total=Sum("amount"))
    marked = rows.annotate(
        undone=Exists(Entry.objects.filter(reverses=OuterRef("pk"))), restored=Subquery(restored.values("total"))
    )
    return list_page(request, TITLE, columns, marked, empty=_("Nothing has been written off."), tabs=TABS)


@requires(Role.VIEWER)
def disconnections(request: HttpRequest) -> HttpResponse:
    on, asked = today(), GridRequest.objects.filter(kind=Kind.DISCONNECTION)
    stage = dict.fromkeys(
        asked.open().values_list("account", flat=True), pill(gettext("disconnection asked for"), "warn")
    )
    stage |= dict.fromkeys(asked.in_force().values_list("account", flat=True), pill(gettext("disconnected"), "bad"))

    def request_or_button(row: Candidate) -> str:
        return stage.get(row.account.pk) or action_button(request, "disconnection", row.account.pk)

    columns = (
        *account_columns(),
        Column(_("Address"), lambda row: row.account.supply.address, "minor"),
        SINCE,
        Column(_("Warned on"), lambda row: formats.day(row.warned_on), "tight"),
        OVERDUE._replace(title=_("Overdue, not disputed")),
        Column("", request_or_button, "buttons"),
    )
    download = (_("Download the list"), f"{url('export', 'disconnections')}?on={on}")
    return list_page(
        request,
        TITLE,
        columns,
        disconnection_list(on=on),
        empty=_("No supply may be disconnected today."),
        about=_("They were warned, and their time to pay has run out. None is disconnected until you ask for it."),
        tabs=TABS,
        links=[download] if has_role(request.user, Role.OPERATOR) else [],
    )


@requires(Role.VIEWER)
def spared(request: HttpRequest) -> HttpResponse:
    columns = (*account_columns(), OVERDUE, Column(_("Why it is spared"), lambda row: row.why))
    about = _("They were warned of disconnection and still owe the debt, but are not on today's list.")
    rows = spared_list(on=today())
    return list_page(request, TITLE, columns, rows, empty=_("Nobody is being spared."), about=about, tabs=TABS)


@requires(Role.VIEWER)
def of_account(request: HttpRequest, pk: int) -> HttpResponse:
    dossier = Dossier(pk, today())
    account = dossier.account
    debits = Debit.objects.filter(mandate__account=account).select_related("bill").defer("bill__inputs")
    unpaid = (
        Column(_("Bill"), lambda debt: bill_link(debt.movement.bill) if debt.movement.bill else formats.NOTHING),
        Column(_("Due"), lambda debt: formats.day(debt.due_on), "tight"),
        Column("", lambda debt: pill(gettext("overdue"), "bad") if debt.due_on < dossier.on else "", "minor"),
        Column(_("Still unpaid"), lambda debt: formats.euros(debt.unpaid), "figure"),
    )
    letters = (
        Column(_("Date"), lambda reminder: formats.day(reminder.on), "tight"),
        Column("", _letter),
        Column(_("To be paid by"), lambda reminder: formats.day(reminder.pay_by), "tight minor"),
        AMOUNT,
    )
    context = {
        "title": _("Debts"),
        "unpaid": Table(unpaid, [debt for debt in dossier.position.debts if debt.unpaid], _("Nothing is owed.")),
        "debits": Table(debit_columns(request), page_of(request, debits.order_by("-pk")), _("No direct debits yet.")),
        "reminders": Table(letters, account.reminders.order_by("-on")[:REMINDERS_SHOWN]),
        "plans": Table(
            (AGREED._replace(style="tight"), AMOUNT, PLAN_STATE), account.plans.exclude(ended_on=None).order_by("-pk")
        ),
    }
    return render(request, "backoffice/account_debts.html", heading(request, dossier) | context)
