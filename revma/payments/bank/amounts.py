"""The amounts that a booking or a stored entry brings to a pairing."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import groupby
from typing import Any, NamedTuple

from msgspec.structs import replace

from revma.payments.bank.bookings import Booking, Detail
from revma.payments.bank.guesses import payer_of
from revma.payments.bank.overlaps import OPEN
from revma.payments.bank.pairing import PART, SINGLE, TOTAL
from revma.payments.models import BankEntry, BankLine

_State = BankLine.State

_OF_ENTRY = ("pk", "file", "file__format", "bank_account", "booked_on", "value_on", "amount", "currency", "reference")
_OF_LINE = ("entry", "pk", "amount", "state", "reference", "end_to_end", "text", "in_batch", "account", "group")


class Stored(NamedTuple):
    entry: Any
    """A named tuple of its columns."""
    kind: int
    line: int
    detail: Detail
    payer: str
    """Whose account has the money."""
    state: str


def amounts_told(booking: Booking) -> Iterator[tuple[int, int, Detail]]:
    """Each with its kind, and its place in the booking."""
    first = next(booking.parts(), None)
    if first is None or first.amount == booking.amount or not booking.is_batch:
        yield SINGLE, 0, replace(first or Detail(0), amount=booking.amount)
        return
    yield TOTAL, 0, Detail(booking.amount)
    yield from ((PART, place, part) for place, part in enumerate(booking.parts()))


def amounts_stored(entry_ids: Sequence[int]) -> Iterator[Stored]:
    rows = BankEntry.objects.filter(pk__in=entry_ids).values_list(*_OF_ENTRY, "detail", named=True)
    entries = {each.pk: each for each in rows}
    lines = BankLine.objects.filter(entry__in=entry_ids).exclude(state=_State.REPLACED).order_by("entry", "pk")
    told = lines.values_list(*_OF_LINE, "debit__part_of", named=True).iterator()
    for pk, its_lines in groupby(told, lambda line: line.entry):
        yield from _of_entry(entries[pk], its_lines)


def _of_entry(entry: Any, lines: Iterable[Any]) -> Iterator[Stored]:
    """A group's debit is one transaction at the bank, though it has a line for each bill."""
    has_parts, states, first = False, set(), None
    for _key, same in groupby(lines, lambda line: line.debit__part_of or line.pk):
        line, *others = same
        amount = line.amount + sum(each.amount for each in others)
        reference = "" if line.in_batch and line.reference == entry.reference else line.reference
        detail = Detail(amount, reference=reference, end_to_end=line.debit__part_of or line.end_to_end, text=line.text)
        stored = Stored(entry, PART, line.pk, detail, payer_of(line.account, line.group), line.state)
        states.add(line.state)
        first = first or stored
        if line.in_batch and amount != entry.amount:
            has_parts = True
            if line.state != _State.REPEATED:
                yield stored._replace(state=_State.MATCHED) if others else stored
    if first:
        state = first.state if len(states) == 1 or states <= set(OPEN) else _State.MATCHED
        if has_parts:
            yield Stored(entry, TOTAL, 0, Detail(entry.amount, reference=entry.reference), "", state)
        else:
            yield Stored(entry, SINGLE, first.line, replace(first.detail, amount=entry.amount), first.payer, state)
