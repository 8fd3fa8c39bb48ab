"""What the home page asks staff to look at. A new item is one more `Check`; those that count nothing are not shown."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import NamedTuple

from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role
from revma.actions.models import Act
from revma.backoffice.formats import Text
from revma.billing.holds import waiting_for_last_reading
from revma.billing.models import Batch, Hold, PendingCorrection
from revma.cases.models import Case
from revma.contracts.catalogue import assumed_values
from revma.contracts.models import Contract, Mandate
from revma.documents.mydata import standing
from revma.documents.printing import waiting_to_print
from revma.documents.refused import refused_in_use
from revma.grid import needs
from revma.grid.models import GridRequest, State
from revma.ledger.models import Entry
from revma.loyalty.models import Award
from revma.market.summary import daily_means
from revma.payments.bank.gaps import missing_statements
from revma.payments.debits.pending import ANSWER_TIME, unanswered
from revma.payments.models import BankLine, Debit, GroupMandate, InstalmentPlan, Refund, Reminder
from revma.payments.refunds.due import held_back, not_made_good, unconfirmed
from revma.pricing.period import Period

ENDING_WITHIN = timedelta(days=31)
LATELY = timedelta(days=31)
PRICE_DAYS = 60


def open_applications() -> QuerySet[Contract]:
    return Contract.objects.filter(state__in=[Contract.State.APPLIED, Contract.State.ACCEPTED])


def ending_contracts(on: date) -> QuerySet[Contract]:
    return Contract.objects.filter(state=Contract.State.ACTIVE, last_day__range=(on, on + ENDING_WITHIN))


def requested_mandates() -> QuerySet[Mandate]:
    return Mandate.objects.filter(confirmed_on=None, revoked_on=None)


def new_awards(on: date) -> QuerySet[Award]:
    return Award.objects.filter(status=Award.Status.GRANTED, file=None, member__isnull=False, day__lte=on)


def unheeded_warnings(on: date) -> QuerySet[Reminder]:
    """A sign to open the list for disconnection, which reads the whole book and is too slow for this page."""
    since = {"account": OuterRef("account")}
    credited = Entry.objects.filter(**since, day__gte=OuterRef("on"), amount__lt=0)
    planned = InstalmentPlan.objects.filter(**since, agreed_on__gte=OuterRef("on"))
    warnings = Reminder.objects.filter(warned_of_disconnection=True, pay_by__lt=on, pay_by__gte=on - LATELY)
    return warnings.filter(~Exists(credited), ~Exists(planned))


def recent_days(on: date) -> Period:
    return Period.inclusive(on - timedelta(PRICE_DAYS - 1), on)


class Check(NamedTuple):
    label: Text
    count: Callable[[date], int]
    view: str
    tone: str = ""
    role: Role = Role.VIEWER


CHECKS = [
    Check(
        _("Requests that wait for approval"),
        lambda on: Act.objects.filter(asked=True, state=Act.State.WAITING).count(),
        "staff:approvals",
        "warn",
    ),
    Check(
        _("Cases past their deadline"),
        lambda on: Case.objects.open().filter(deadline__lt=on).count(),
        "staff:cases",
        "bad",
    ),
    Check(_("Cases to answer"), lambda on: Case.objects.open().filter(deadline__gte=on).count(), "staff:cases", "warn"),
    Check(_("Bills that myDATA refused"), lambda on: standing.refused().count(), "staff:mydata", "bad"),
    Check(_("Bills that are late for myDATA"), lambda on: standing.late(on).count(), "staff:mydata", "bad"),
    Check(_("Deliveries that wait for a MARK"), lambda on: standing.waiting_for_marks(), "staff:mydata-waiting"),
    Check(_("Accounts held from billing"), lambda on: Hold.objects.count(), "staff:holds", "bad"),
    Check(
        _("Recent days without market prices"),
        lambda on: list(daily_means(recent_days(on)).values()).count(None),
        "staff:market",
        "bad",
    ),
    Check(
        _("Billing runs under way"),
        lambda on: Batch.objects.filter(finished_at=None).values("run").distinct().count(),
        "staff:runs",
        "warn",
    ),
    Check(
        _("Ended accounts waiting for their last reading"),
        lambda on: waiting_for_last_reading(on).count(),
        "staff:last-readings",
        "warn",
    ),
    Check(_("Bank lines to assign"), lambda on: BankLine.objects.waiting().count(), "staff:bank", "warn"),
    Check(_("Bank statements missing"), lambda on: len(missing_statements(on)), "staff:missing-statements", "warn"),
    Check(
        _("Direct debits that failed within a month"),
        lambda on: Debit.objects.filter(failed_on__gte=on - LATELY).count(),
        "staff:failed-debits",
        "warn",
    ),
    Check(
        _("Direct debits of the last month that the bank has not answered"),
        lambda on: unanswered(on).filter(state=Debit.State.SENT, day__gte=on - ANSWER_TIME - LATELY).count(),
        "staff:failed-debits",
        "warn",
    ),
    Check(_("Refunds held back"), lambda on: len(held_back(Refund.objects.all())), "staff:refunds-stuck", "bad"),
    Check(_("Refunds that no statement has shown"), lambda on: unconfirmed(on).count(), "staff:refunds-stuck", "bad"),
    Check(_("Refunds that failed"), lambda on: not_made_good(on - LATELY).count(), "staff:refunds-stuck", "warn"),
    Check(_("Refunds to send"), lambda on: Refund.objects.waiting().count(), "staff:refunds"),
    Check(
        _("Instalment plans broken within a month"),
        lambda on: InstalmentPlan.objects.filter(state=InstalmentPlan.State.BROKEN, ended_on__gte=on - LATELY).count(),
        "staff:plans",
        "warn",
    ),
    Check(
        _("Warnings of disconnection that ran out within a month"),
        lambda on: unheeded_warnings(on).count(),
        "staff:disconnections",
        "warn",
    ),
    Check(
        _("Requests to call off at the grid operator"),
        lambda on: len(needs.overtaken(GridRequest.objects.filter(state=State.SENT), on)),
        "staff:grid-overtaken",
        "bad",
    ),
    Check(
        _("Late requests to the grid operator"), lambda on: GridRequest.objects.late(on).count(), "staff:grid", "bad"
    ),
    Check(
        _("Requests that the grid operator refused within a month"),
        lambda on: GridRequest.objects.unmended().filter(closed_on__gte=on - LATELY).count(),
        "staff:grid-closed",
        "warn",
    ),
    Check(
        _("Disconnected supplies to reconnect"),
        lambda on: needs.to_reconnect(on).count(),
        "staff:grid-suggested",
        "bad",
    ),
    Check(
        _("Requests to send to the grid operator"),
        lambda on: GridRequest.objects.to_send().count(),
        "staff:grid",
        "warn",
    ),
    Check(
        _("Starts and ends that the grid operator has not been told of"),
        lambda on: needs.to_represent().count() + needs.to_cease(on).count(),
        "staff:grid-suggested",
    ),
    Check(_("Applications to decide or start"), lambda on: open_applications().count(), "staff:applications", "warn"),
    Check(_("Refused e-mail addresses"), lambda on: refused_in_use().count(), "staff:refused-addresses", "warn"),
    Check(_("Mandates waiting for the bank"), lambda on: requested_mandates().count(), "staff:mandates"),
    Check(
        _("Groups' mandates waiting for the bank"),
        lambda on: GroupMandate.objects.filter(confirmed_on=None, revoked_on=None).count(),
        "staff:groups",
    ),
    Check(_("Contracts ending within a month"), lambda on: ending_contracts(on).count(), "staff:ending"),
    Check(_("Bills with a ΤΕΑ correction to come"), lambda on: PendingCorrection.objects.count(), "staff:corrections"),
    Check(_("Bills and notices to print"), lambda on: waiting_to_print(), "staff:printing", role=Role.OPERATOR),
    Check(_("Awards to send to ELIN UP"), lambda on: new_awards(on).count(), "staff:awards", role=Role.OPERATOR),
    Check(
        _("Assumed rates and tariffs to confirm"), lambda on: len(assumed_values()), "admin:assumed", role=Role.OPERATOR
    ),
]
