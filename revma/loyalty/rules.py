"""Which points fall due to an account, and when. It is a function of dates alone, so a late job finds the same."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from itertools import count, takewhile

from msgspec import Struct

from revma.loyalty.models import Award
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.period import DAY, Period, after_months, month_start
from revma.pricing.settlement import Movement, Position
from revma.pricing.tariff import PointsTerms

Status = Award.Status
Reason = Award.Reason


class Earner(Struct, frozen=True):
    """A member's account."""

    joined_on: date
    supplied: Period
    contracts: Sequence[Contract]
    bills: Sequence[tuple[date, date]]
    """Each bill's issue date and last day."""
    movements: Sequence[Movement]
    brought_over_on: date | None = None
    linked: Period = Period(date.min, date.max)
    """The days on which this member's mobile was on the account."""


class Due(Struct, frozen=True):
    key: str
    day: date
    points: int
    reason: Reason

    @property
    def is_welcome(self) -> bool:
        return self.key.endswith(":once")

    @property
    def status(self) -> Status:
        if self.reason in (Reason.WELCOME, Reason.MONTH):
            return Status.GRANTED
        return Status.CANCELLED if self.reason == Reason.JOINED_LATE else Status.LOST


def awards_due(earner: Earner, catalogue: Catalogue, on: date) -> list[Due]:
    """Everything decided by this day. The welcome points come once, whichever tariffs are chosen."""
    found: dict[str, Due] = {}
    for contract in earner.contracts:
        if terms := catalogue.signed_for(contract).points:
            scheme = _from_start if terms.counted_from == "start" else _from_first_bill
            for due in scheme(earner, contract, terms, on):
                welcomed = due.is_welcome and any(each.reason == Reason.WELCOME for each in found.values())
                if due.day <= on and due.day in earner.linked and not welcomed:
                    found.setdefault(due.key, due)
    return [due for due in found.values() if due.day > (earner.brought_over_on or date.min)]


def _from_start(earner: Earner, contract: Contract, terms: PointsTerms, on: date) -> Iterator[Due]:
    start = contract.period.start
    day = max(start, earner.joined_on)
    if terms.join_within_days and earner.joined_on > contract.signed + timedelta(terms.join_within_days):
        reason = Reason.JOINED_LATE
    else:
        reason = Reason.WELCOME if day in earner.supplied else Reason.NOT_SUPPLIED
    yield Due(f"{contract.tariff}:once", day, terms.once, reason)

    for month in count(1):
        day = after_months(start, month)
        first_by = month_start(contract.signed, 2) - DAY
        if month == 1 and first_by < day and first_by in contract.period:
            day = first_by
        if day > min(contract.period.stop, on):
            return
        reason = _monthly(earner, terms, day) if earner.joined_on < day else Reason.NOT_MEMBER
        yield Due(f"{contract.tariff}:{start}:{month}", day, terms.monthly, reason)


def _from_first_bill(earner: Earner, contract: Contract, terms: PointsTerms, on: date) -> Iterator[Due]:
    start = contract.period.start
    if earner.brought_over_on and earner.brought_over_on >= start:
        # Its first bill was another system's, and is taken to have been issued in the month after the start.
        first_bill: date | None = month_start(start, 1)
    else:
        first_bill = min((issued_on for issued_on, last_day in earner.bills if last_day >= start), default=None)
    if not first_bill:
        return
    for number in takewhile(lambda number: month_start(first_bill, number) <= on, count(1)):
        month = Period.month_of(month_start(first_bill, number))
        eligible = month & earner.supplied & Period(earner.joined_on, date.max)
        day = eligible.start if eligible else month.last_day
        missed = Reason.NOT_MEMBER if earner.joined_on >= month.stop else Reason.NOT_SUPPLIED
        if number == 1:
            yield Due(f"{contract.tariff}:once", day, terms.once, Reason.WELCOME if eligible else missed)
        if after_months(start, number) > contract.period.stop:
            return
        reason = _monthly(earner, terms, day) if eligible else missed
        yield Due(f"{contract.tariff}:{start}:{number}", day, terms.monthly, reason)


def _monthly(earner: Earner, terms: PointsTerms, day: date) -> Reason:
    return Reason.OVERDUE if terms.needs_no_arrears and Position(earner.movements, day).overdue else Reason.MONTH
