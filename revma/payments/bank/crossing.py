"""An export's rows and camt's entries share neither reference nor text. This pairs them, and judges each pair."""

import re
import sqlite3
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby
from typing import NamedTuple

from django.db.models import Max
from msgspec.structs import replace

from revma.billing.codes import rf_prefixes
from revma.contracts.models import Supplier
from revma.core.bulk import chunks
from revma.payments.bank.accounts import same_account
from revma.payments.bank.amounts import Stored, amounts_stored, amounts_told
from revma.payments.bank.bookings import Booking, Detail, Details, Stated, rf_codes
from revma.payments.bank.guesses import Guesses, Loose, payer_of
from revma.payments.bank.matching import match_all
from revma.payments.bank.overlaps import OPEN
from revma.payments.bank.pairing import PART, SINGLE, TOTAL, Item, Pairing
from revma.payments.models import BankEntry, BankLine, GroupDebit, Overlap, Refund
from revma.payments.models.bank import EURO
from revma.payments.refunds.marks import marks_in

_AT_A_TIME = 1000
_DIGIT = re.compile("[0-9]")


class Pair(NamedTuple):
    """A booking, or one of its transactions, and the stored entry that has the same money."""

    entry: int
    line: int | None
    """None if it is the whole entry."""
    sure: bool
    at_odds: bool
    replaces: bool
    """The stored one only waits, and the new one is to have the money."""


class Crossing:
    def __init__(self, store: sqlite3.Connection, statements: Mapping[int, Stated], from_export: bool) -> None:
        self._pairing, self._statements, self._from_export = Pairing(store), statements, from_export
        own = Supplier.get().rf_prefix
        self._prefixes = (own, *(rf_prefixes() - {own}))
        self._last_days: dict[int, date] = {}

    def add_ours(self, bookings: Iterable[Booking]) -> None:
        told = ((each, *amount) for each in bookings for amount in amounts_told(each))
        for some in chunks(told, _AT_A_TIME):
            payers = self.payers([(detail, each.value_on) for each, _kind, _part, detail in some])
            items = []
            for (each, kind, part, detail), payer in zip(some, payers, strict=True):
                stated = self._statements.get(each.statement) or Stated()
                whole, days = stated.covers(each.booked_on), (each.booked_on.toordinal(), each.value_on.toordinal())
                where = (None, each.place, kind, part, each.bank_account, *days, f"{detail.amount}{each.currency}")
                reference = detail.reference if kind == PART else each.reference
                how = (False, whole, whole and stated.has_balances, each.statement)
                items.append(Item(*where, reference, payer, bool(payer), *how))
            self._pairing.add("ours", items)

    def add_theirs(self, entry_ids: Iterable[int], paired_anew: Collection[int] = ()) -> None:
        """`paired_anew` are the stored rows among ours, whose earlier partners are free again."""
        for ids in chunks(entry_ids, _AT_A_TIME):
            balanced = set(_balanced(ids))
            for some in chunks(amounts_stored(ids), _AT_A_TIME):
                payers = self.payers([(each.detail, each.entry.value_on) for each in some])
                self._pairing.add("theirs", (self._item(*each, balanced) for each in zip(some, payers, strict=True)))
            self._mind_earlier_pairs(ids, paired_anew)

    def add_mistaken(self, rows: Iterable[Booking]) -> None:
        """Of rows that have their camt entry already, a nameless one may have taken a named row's."""
        for some in chunks(rows, _AT_A_TIME):
            payers = self.payers([(next(each.parts()), each.value_on) for each in some])
            ids = [each.entry_id for each, payer in zip(some, payers, strict=True) if not payer]
            self._pairing.add_mistaken(
                (f"{each.detail.amount}{each.entry.currency}", each.payer, each.entry.booked_on.toordinal())
                for each in amounts_stored(ids)
                if each.kind == SINGLE and each.payer
            )

    def _item(self, stored: Stored, payer: str, balanced: Collection[int]) -> Item:
        entry = stored.entry
        days = (entry.booked_on.toordinal(), entry.value_on.toordinal())
        where = (None, entry.pk, stored.kind, stored.line, entry.bank_account, *days)
        named = bool(payer or (stored.payer and stored.state == BankLine.State.MATCHED))
        what = (f"{stored.detail.amount}{entry.currency}", stored.detail.reference, payer or stored.payer, named)
        how = (stored.state in OPEN, entry.pk in balanced or self._was_whole(stored), entry.pk in balanced)
        return Item(*where, *what, *how, detail=entry.detail)

    def _was_whole(self, stored: Stored) -> bool:
        entry = stored.entry
        if self._from_export:
            return bool(entry.file__format == "camt.053")
        if entry.file not in self._last_days:
            self._last_days[entry.file] = BankEntry.objects.filter(file=entry.file).aggregate(day=Max("booked_on"))[
                "day"
            ]
        return bool(entry.booked_on < self._last_days[entry.file])

    def _mind_earlier_pairs(self, ids: Sequence[int], paired_anew: Collection[int]) -> None:
        """If an earlier export had some of a batch's transactions, one more like them is another payment."""
        for own, other in (("entry", "holder"), ("holder", "entry")):
            pairs = Overlap.objects.filter(**{f"{own}__in": ids})
            if not pairs.exists():
                continue
            spending = pairs.filter(sure=False) if self._from_export else pairs
            self._pairing.spend(spending.values_list(own, flat=True).distinct(), SINGLE)
            rows = pairs.filter(sure=True).exclude(**{f"{other}__file__format__startswith": "camt"})
            facts = (f"{other}__{name}" for name in ("amount", "currency", "lines__account", "lines__group"))
            told = rows.values_list(own, other, *facts).order_by(own, other, f"{other}__lines")
            for (batch, row), lines in groupby(told if self._from_export else (), lambda each: each[:2]):
                *_replaced, (_batch, _row, amount, currency, account, group) = lines
                if row not in paired_anew:
                    self._pairing.spend([batch], TOTAL)
                    if own == "holder":  # otherwise the transaction is a repeated line, and was never among them
                        self._pairing.drop_part(batch, f"{amount}{currency}", payer_of(account, group))

    def payers(self, parts: Sequence[tuple[Detail, date]]) -> list[str]:
        """For each, a word that stands for whom it names, or none."""
        # Nobody is named without a number.
        telling = {
            place: (part, day)
            for place, (part, day) in enumerate(parts)
            if part.end_to_end or part.mandate or _DIGIT.search(part.text)
        }
        debits = GroupDebit.objects.filter(pk__in={part.end_to_end for part, _day in parts} - {""})
        groups = dict(debits.values_list("pk", "mandate__group"))
        marks = {place: marks_in(part.end_to_end, part.text) for place, (part, _) in telling.items() if part.amount < 0}
        refunds = dict(
            Refund.objects.filter(reference__in=set().union(*marks.values())).values_list("reference", "account")
        )
        found = [""] * len(parts)
        matches = match_all(list(telling.values()), *self._prefixes)
        for (place, (part, _day)), match in zip(telling.items(), matches, strict=True):
            account_id = match.account_id or refunds.get(min(marks.get(place) or [""]))
            payer = payer_of(account_id, match.group_id or groups.get(part.end_to_end))
            found[place] = payer or next(iter(rf_codes(part.text)), "")
        return found

    def pair(self) -> None:
        self._pairing.pair(ours_are_rows=self._from_export)

    def took(self, entry_id: int) -> bool:
        """Whether the file has this stored entry, whole, under another name."""
        pairs = self._pairing.pairs_of_theirs(entry_id)
        return any(theirs.kind != PART and self._is_sure(ours, theirs) for ours, theirs in pairs)

    def settle(self, booking: Booking, guesses: Guesses) -> list[Pair]:
        """Give the booking its stored entry, or else mark what it has that other entries have, and name those."""
        pairs, marks = [], {}
        for ours, theirs in self._pairing.pairs_of_ours(booking.place):
            if ours.named and not self._from_export and theirs.kind == SINGLE and ours.payer != theirs.payer:
                theirs = self._put_right(booking, ours, theirs, guesses)
            sure = self._is_sure(ours, theirs)
            if sure and PART not in (ours.kind, theirs.kind) and not booking.entry_id:
                booking.entry_id, booking.fuller = theirs.owner, self._tells_more(booking, ours, theirs)
                booking.guessed = not (theirs if self._from_export else ours).named
                return []
            replaces = theirs.open and not theirs.named and (ours.named or ours.kind == TOTAL)
            at_odds = not sure and ((ours.named and theirs.named) or not same_account(ours.bank, theirs.bank))
            line = theirs.part if theirs.kind == PART else None
            pairs.append(Pair(theirs.owner, line, sure, bool(at_odds), bool(replaces)))
            if not replaces:
                marks[ours.part if ours.kind == PART else None] = sure
        if marks:
            parts, booking.details = replace(booking).parts(), Details()
            for place, part in enumerate(parts):
                sure_of = marks.get(place, marks.get(None))
                doubtful = sure_of is False and booking.currency == EURO
                booking.details.add(replace(part, counted=bool(sure_of), maybe_counted=doubtful))
        return pairs

    def _put_right(self, booking: Booking, ours: Item, theirs: Item, guesses: Guesses) -> Item:
        """The row that names this payer may have gone to a nameless entry."""
        if not (theirs.open or theirs.named) or not same_account(ours.bank, theirs.bank):
            return theirs
        money = (theirs.booked, int(theirs.money[:-3]), booking.currency)
        payer = guesses.name(theirs.owner, ours.payer, Loose(theirs.part, theirs.payer, theirs.bank, money))
        return theirs if payer == theirs.payer else theirs._replace(payer=payer, named=bool(payer), open=not payer)

    def _is_sure(self, ours: Item, theirs: Item) -> bool:
        if ours.named and theirs.named:
            return ours.payer == theirs.payer
        if not same_account(ours.bank, theirs.bank):
            return False
        if "" != ours.payer == theirs.payer or "" != ours.reference == theirs.reference:
            return True
        if TOTAL in (ours.kind, theirs.kind) or (theirs.whole and ours.booked == theirs.booked):
            return True
        if self._statements.get(ours.statement, Stated()).covers(date.fromordinal(theirs.booked)):
            return True
        # Every one of a batch's transactions has found its like.
        side, batch = ("ours", ours) if ours.kind == PART else ("theirs", theirs)
        return batch.kind == PART and self._pairing.has_all_paired(side, batch.owner)

    def _tells_more(self, booking: Booking, ours: Item, theirs: Item) -> bool:
        """A payer's name is worth most. After that, whatever camt tells is worth more than an export's text."""
        if ours.stands_in:
            return False
        if ours.named != theirs.named:
            return ours.named or (not self._from_export and any(part.is_return for part in booking.parts()))
        if self._from_export:
            return theirs.kind == SINGLE and theirs.detail <= 1 < booking.details.fullness
        return booking.details.fullness > 1 or booking.reversal or booking.is_batch


def _balanced(ids: Sequence[int]) -> Iterator[int]:
    """The entries that a statement lists on a day that was over."""
    facts = ("pk", "booked_on", "listed__statement__last_day", "listed__statement__is_export")
    for pk, day, last_day, is_export in BankEntry.objects.filter(pk__in=ids).values_list(*facts):
        if last_day and (day < last_day or not is_export):
            yield pk
