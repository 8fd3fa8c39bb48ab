"""The grid operator's answers. Each does to the account what it means."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec.structs import asdict, astuple, replace

from revma.contracts.arguments import counts_in, registers
from revma.contracts.late import ask_for_rebill
from revma.contracts.lifecycle import start_supply, terminate_account
from revma.contracts.models import Account, Contract
from revma.core.arguments import BusinessDay, Choice, Day, Group, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.grid import needs
from revma.grid.models import ANSWERS, GridRequest, Kind, State
from revma.grid.queue import cease_if_needed, close, enqueue, lock_queue
from revma.metering.ending import move_end
from revma.metering.readings import counts_for, record_reading, warning_for
from revma.pricing.facts import Counts
from revma.pricing.period import DAY

READING = registers("reading")
_DAY_HELP = _l("The first day of a representation, the last of a cessation, or the day that it happened.")


def reading_in(**given: Any) -> Counts | None:
    """A night register that is left empty stays None, so that it does not pass for zero."""
    counts = counts_in(given, "reading")
    return counts and replace(counts, night_wh=given.get("reading_night_wh"))


@action(
    _l("Enter the grid operator's answer"),
    Role.CLERK,
    Scope.CONTRACTS,
    "grid-requests/{grid_request}/answer",
    about=_l("A representation that is done starts the supply, and a cessation ends it, on this day."),
    done=_l("The answer is recorded."),
    warns=lambda warnings, **_others: warnings,
)
@transaction.atomic
def answer_grid_request(
    *,
    grid_request: GridRequest,
    outcome: Annotated[str, Choice(_l("Outcome"), [(each.value, each.label) for each in ANSWERS])],
    day: Annotated[date, Day(_l("Date"), near=True, key="date", initial=today, help=_DAY_HELP)],
    cause: Annotated[str, Text(_l("Cause"), 500, help=_l("Needed for a refusal."))] = "",
    reading: Annotated[Counts | None, Group(READING, reading_in)] = None,
    on: BusinessDay,
) -> list[str]:
    """Gives what staff must still see to."""
    lock_queue(account := grid_request.account)
    grid_request.refresh_from_db()
    _check(grid_request, outcome, day, cause, reading, on)
    called_off, grid_request.counts = not grid_request.is_open, as_stored(reading)
    close(grid_request, State(outcome), day, cause)
    if outcome != State.DONE:
        return []
    try:
        if grid_request.kind == Kind.REPRESENTATION:
            return list(_represented(account, day, reading, on))
        warnings = list(_ceased(account, day, on)) if grid_request.kind == Kind.CESSATION else []
        if reading and account.start:
            warnings.append(warning_for(account, record_reading(account=account, day=day, **asdict(reading))))
    except Refused as refusal:
        raise Refused(str(refusal), field=_own_field(refusal.field)) from None
    if grid_request.kind == Kind.DISCONNECTION:
        warnings.extend(_disconnected(grid_request, called_off, on))
    return list(filter(None, warnings))


def as_stored(reading: Counts | None) -> list[int | None] | None:
    return list(astuple(reading)) if reading else None


def _own_field(field: str | None) -> str | None:
    register = f"reading_{field}"
    return register if register in READING else "day" if field in ("start", "last_day") else None


def _check(request: GridRequest, outcome: str, day: date, cause: str, reading: Counts | None, on: date) -> None:
    if not request.sent_in:
        raise Refused(_("The request has not been sent."))
    if not request.takes_answer:
        facts = {"state": request.get_state_display(), "day": request.closed_on}
        raise Refused(_("The request already has its answer: %(state)s, %(day)s.") % facts)
    if outcome == State.REFUSED and not cause:
        raise Refused(_("Give the cause of the refusal."), field="cause")
    if outcome == State.LAPSED and request.kind != Kind.CESSATION:
        raise Refused(_("Only a cessation lapses, when another supplier files for the meter."), field="outcome")
    if reading and outcome != State.DONE:
        raise Refused(_("Only a request that was done has a reading."), field="reading_day_wh")
    # The operator may name a first or last day that is still to come, or that is before it was asked.
    if outcome != State.DONE or request.kind in (Kind.DISCONNECTION, Kind.RECONNECTION):
        if day < request.sent_in.on:
            raise Refused(_("The request was sent later, on %(day)s.") % {"day": request.sent_in.on}, field="day")
        if day > on:
            raise Refused(_("%(day)s has not come yet.") % {"day": day}, field="day")


def _represented(account: Account, day: date, reading: Counts | None, on: date) -> Iterator[str]:
    facts = {"supply": account.supply.number, "day": day}
    if contract := account.contracts.filter(state=Contract.State.ACCEPTED).first():
        start_supply(contract=contract, start=day, opening=reading and counts_for(account, *astuple(reading)))
        if not (reading or account.interval_meter or account.opening_day_wh is None):
            yield _("%(supply)s: no reading came, so the first bill counts from the application's.") % facts
        for other in account.grid_requests.open().filter(kind=Kind.REPRESENTATION):
            close(other, State.DROPPED, on, _("Supply has already started."))
    elif not account.start:
        cease_if_needed(account, day - DAY, on)
        yield _("%(supply)s came to us after the application was withdrawn. See to its cessation.") % facts
    elif day != account.start or (reading and reading.day_wh != account.opening_day_wh):
        yield _("%(supply)s was already started, with another day or reading. It is left as it was.") % facts


def _ceased(account: Account, day: date, on: date) -> Iterator[str]:
    """We pay for the meter's energy through the operator's last day, so that is the one to bill to."""
    if not account.start:
        return
    facts = {"supply": account.supply.number, "day": day}
    if needs.successors(account.supply_id, account.last_day or day).exists():
        yield _("%(supply)s has left us, though another customer of ours moves in. See to its representation.") % facts
    if day == account.last_day:
        return
    if account.standing.closed or day < account.standing.cleared_through:
        yield ask_for_rebill(
            account, _("The grid operator gives %(day)s as the last day, so the end must move.") % facts
        )
        return
    if account.last_day:
        move_end(account=account, last_day=day, on=on)
    else:
        terminate_account(account=account, last_day=day)
    yield _("%(supply)s: the last day of supply is now %(day)s.") % facts


def _disconnected(request: GridRequest, called_off: bool, on: date) -> Iterator[str]:
    account = request.account
    if account.grid_requests.open().filter(kind=Kind.RECONNECTION).exists() or on not in account.supplied:
        return
    if called_off or needs.to_reconnect(on, GridRequest.objects.filter(pk=request.pk)).exists():
        reason = _("It was disconnected after the request was called off.") if called_off else ""
        enqueue(account, Kind.RECONNECTION, on, reason=reason)
        message = _("%(supply)s should not have been disconnected. Its reconnection waits for the next table.")
        yield message % {"supply": account.supply.number}
