"""Raising requests and calling them off.

waiting ──▶ sent ──▶ done, refused or lapsed
   └─────────┴──▶ called off, or no longer needed
"""

from datetime import date, timedelta
from typing import Annotated

from django.conf import settings
from django.db import transaction
from django.db.models import Exists, OuterRef, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Bill
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account, Contract
from revma.core.arguments import BusinessDay, Day, Reason, Text
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.grid import needs
from revma.grid.models import GridRequest, GridTable, Kind, State
from revma.payments.arrears.disconnection import why_not_listed

_RAISED = _l("The request waits for the next table to the grid operator.")


def lock_queue(account: Account | None = None) -> None:
    """Always before any account, so that two transactions never wait for each other."""
    take_turn("grid requests")
    if account:
        lock_account(account)


def enqueue(account: Account, kind: Kind, on: date, wanted_on: date | None = None, reason: str = "") -> GridRequest:
    """The deadline runs from today, since the customer waits however late the request is sent."""
    if earlier := account.grid_requests.open().filter(kind=kind).first():
        raise Refused(_("The account already has such a request, of %(day)s.") % {"day": earlier.raised_on})
    due_on = max(on + timedelta(settings.REVMA_GRID_DAYS[kind]), wanted_on or on)
    raised = account.grid_requests.create(kind=kind, raised_on=on, wanted_on=wanted_on, due_on=due_on, reason=reason)
    note(raised, "raised", on)
    return raised


def close(request: GridRequest, state: State, day: date, cause: str) -> None:
    request.state, request.closed_on, request.cause = state, day, cause
    request.save()
    note(request, "closed", day, grid_state=state.value, reason=cause)


def note(request: GridRequest, what: str, on: date, **more: str) -> None:
    record(f"grid.{what}", request.account_id, on, id=request.pk, request=str(request.kind), **more)


@action(
    _l("Ask for representation"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/grid-requests/representation",
    about=_l("The grid operator is asked to move the meter to us. Its answer starts the supply."),
    done=_RAISED,
    creates=True,
)
@transaction.atomic
def request_representation(
    *,
    account: Account,
    first_day: Annotated[date | None, Day(_l("First day"), near=True, help=_l("Empty: as soon as it can be."))] = None,
    on: BusinessDay,
) -> GridRequest:
    lock_queue(account)
    if not (contract := account.contracts.filter(state=Contract.State.ACCEPTED).first()):
        raise Refused(_("Only an accepted application needs representation."))
    if first_day and first_day < contract.signed:
        raise Refused(_("Supply cannot start before the contract was signed."), field="first_day")
    return enqueue(account, Kind.REPRESENTATION, on, first_day)


@action(
    _l("Ask for cessation"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/grid-requests/cessation",
    about=_l("The grid operator is told that we stop representing the meter after the last day of supply."),
    done=_RAISED,
    creates=True,
)
@transaction.atomic
def request_cessation(*, account: Account, on: BusinessDay) -> GridRequest:
    lock_queue(account)
    if not account.last_day:
        raise Refused(_("The account has not ended."))
    if needs.successors(account.supply_id, account.last_day).exists():
        raise Refused(_("Another customer of ours moves in."))
    if account.grid_requests.ceased().exists():
        raise Refused(_("We no longer represent the meter."))
    return enqueue(account, Kind.CESSATION, on, account.last_day)


def cease_if_needed(account: Account, last_day: date, on: date) -> None:
    """Unless the meter stays with us, or the operator has already been asked."""
    asked = account.grid_requests.open().filter(kind=Kind.CESSATION) | account.grid_requests.ceased()
    others = Account.objects.filter(supply=account.supply_id, start__isnull=False).exclude(pk=account.pk)
    stays = others.exclude(last_day__lte=last_day).exists() or needs.successors(account.supply_id, last_day).exists()
    if not (stays or asked.exists()):
        enqueue(account, Kind.CESSATION, on, last_day)


@action(
    _l("Ask for disconnection"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "accounts/{account}/grid-requests/disconnection",
    about=_l("Only for an account on today's list for disconnection. It is checked again before it is sent."),
    done=_RAISED,
    creates=True,
    grave=True,
)
@transaction.atomic
def request_disconnection(*, account: Account, on: BusinessDay) -> GridRequest:
    lock_queue(account)
    if why := why_not_listed([account.pk], on).get(account.pk):
        raise Refused(_("The account is not on the list for disconnection. %(why)s") % {"why": why})
    if cut := GridRequest.objects.in_force().filter(account__supply=account.supply_id).first():
        raise Refused(_("The supply has been disconnected since %(day)s.") % {"day": cut.closed_on})
    return enqueue(account, Kind.DISCONNECTION, on)


@action(
    _l("Ask for reconnection"),
    Role.CLERK,
    Scope.COLLECTIONS,
    "accounts/{account}/grid-requests/reconnection",
    about=_l("For a disconnected supply whose debt is paid or in an instalment plan."),
    done=_RAISED,
    creates=True,
)
@transaction.atomic
def request_reconnection(
    *,
    account: Account,
    reason: Annotated[str, Text(_l("Reason"), 500, help=_l("Needed only while the debt is unpaid."))] = "",
    on: BusinessDay,
) -> GridRequest:
    lock_queue(account)
    if not (cut := GridRequest.objects.in_force().filter(account__supply=account.supply_id)).exists():
        raise Refused(_("The supply is not disconnected."))
    if not account.start or account.supplied.stop <= on:
        raise Refused(_("The account is not supplied on %(day)s.") % {"day": on})
    if not reason and account.pk in needs.still_owing(cut, on):
        raise Refused(_("The debt is unpaid. Give the reason to reconnect all the same."), field="reason")
    return enqueue(account, Kind.RECONNECTION, on, reason=reason)


@action(
    _l("Call the request off"),
    Role.CLERK,
    Scope.CONTRACTS,
    "grid-requests/{grid_request}/call-off",
    about=_l("If it has been sent, the next table tells the grid operator."),
    done=_l("The request is called off."),
    warns=lambda _result, grid_request, **_others: (
        [_("The grid operator knows only once the next table is sent.")] * bool(grid_request.sent_in_id)
    ),
)
@transaction.atomic
def call_off_grid_request(*, grid_request: GridRequest, reason: Reason, on: BusinessDay) -> None:
    lock_queue()
    grid_request.refresh_from_db()
    if not grid_request.is_open:
        raise Refused(_("The request is no longer open: %(state)s.") % {"state": grid_request.get_state_display()})
    needless = needs.overtaken(GridRequest.objects.filter(pk=grid_request.pk), on)
    close(grid_request, State.DROPPED if needless else State.CALLED_OFF, on, reason)


def drop_overtaken(on: date) -> list[GridRequest]:
    """Those not yet sent. One that the operator already has is for staff to call off."""
    stale = needs.overtaken(GridRequest.objects.filter(state=State.WAITING), on)
    dropped = list(GridRequest.objects.select_related("account__supply").in_bulk(stale).values())
    for request in dropped:
        close(request, State.DROPPED, on, stale[request.pk])
    return dropped


@transaction.atomic
def follow_the_book(*, on: date) -> int:
    """Drop what is no longer needed, raise what is, and say how many were raised.

    Whatever may have been settled with the operator by other means is only suggested: all that happened before the
    first table was sent, and the end of an account that Revma never billed while it ran, as in an imported book.
    """
    lock_queue()
    drop_overtaken(on)
    if not (since := GridTable.objects.order_by("pk").values_list("on", flat=True).first()):
        return 0
    accepted = Event.objects.filter(account_id=OuterRef("pk"), kind="contract.accepted", on__gte=since)
    billed = Bill.objects.filter(account=OuterRef("pk"), issued_on__lte=OuterRef("last_day"))
    represented = GridRequest.objects.filter(account=OuterRef("pk"), kind=Kind.REPRESENTATION)
    due = {
        Kind.RECONNECTION: needs.to_reconnect(on),
        Kind.REPRESENTATION: needs.to_represent().filter(Exists(accepted)),
        Kind.CESSATION: needs.to_cease(on).filter(Q(Exists(billed)) | Q(Exists(represented)), last_day__gte=since),
    }
    return len(
        [
            enqueue(account, kind, on, account.last_day if kind == Kind.CESSATION else None)
            for kind, accounts in due.items()
            for account in accounts.order_by("pk")
        ]
    )
