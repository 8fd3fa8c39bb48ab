"""Giving each booking of a file the stored entry that it reports, if there is one.

Sure likenesses are taken as the file is read. What might be a row of an export in camt, or the other way round, is put
off until the end, so that a mere likeness of amounts never takes an entry that a later booking names.
"""

import pickle
from collections.abc import Iterable, Iterator, Sequence

from django.db.models import Q
from msgspec.structs import replace

from revma.core.bulk import chunks, insert_rows
from revma.payments.bank import overlaps
from revma.payments.bank.bookings import Booking, Stated
from revma.payments.bank.crossing import Crossing, Pair
from revma.payments.bank.guesses import Guesses
from revma.payments.bank.known import Known, Twin
from revma.payments.models import BankLine, EntryAlias, Overlap

_ALIAS = ("entry_id", "format", "bank_account", "booked_on", "value_on", "reference", "end_to_end", "clue", "detail")
_AT_A_TIME = 1000
_SCHEMA = """
CREATE TABLE put_off (place INTEGER PRIMARY KEY, booking);
CREATE TABLE pairs (place, other, replaces, sure, at_odds);
CREATE INDEX by_place ON pairs (place);
"""


class Sieve:
    def __init__(self, known: Known) -> None:
        self._known, self._store = known, known.store
        self._store.executescript(_SCHEMA)
        self.repeats = 0
        """Bookings that an earlier statement of the same file had."""
        self._places = 0
        self._large: dict[int, Booking] = {}
        """Put off, with details that are in a file of their own already."""
        self._aliases: list[tuple[object, ...]] = []
        self._unsure = list(Overlap.objects.filter(sure=False).select_related("entry", "holder"))
        self._in_doubt = {pk for each in self._unsure for pk in (each.entry_id, each.holder_id)}
        self._reported: dict[int, Stated] = {}
        """Of the entries in doubt, those that the file has, with their statement."""
        self._told_more: set[int] = set()
        self._guesses = Guesses()
        self._any_new = self._any_old = False
        """Among the bookings put off: one with no stored entry, and one with."""
        self._held: set[int] = set()
        """An export's rows whose money a camt entry holds. Which entry, may have been a guess."""

    def sift(self, some_at_a_time: Iterable[Sequence[Booking]]) -> Iterator[Booking]:
        known = self._known
        for bookings in some_at_a_time:
            clued = [(each, each.clue) for each in bookings if not known.repeats_in_file(each, each.clue)]
            self.repeats += len(bookings) - len(clued)
            twins = known.twins(clued)
            if known.from_export:
                self._held |= overlaps.held_in_camt([each.id for each in twins if each and each.seen])
            for (booking, _clue), twin in zip(clued, twins, strict=True):
                if self._may_be_other(booking, twin):
                    self._put_off(booking)
                else:
                    yield booking
        if self._places:
            yield from self._the_rest()

    def _may_be_other(self, booking: Booking, twin: Twin | None) -> bool:
        """Whether the other kind of report may have its money under other names."""
        if not twin:
            return self._known.has_other_kind(booking) or self._known.has_other_camt(booking)
        booking.entry_id = twin.id
        booking.fuller = booking.details.fullness > twin.detail or (booking.reversal and not twin.seen)
        if booking.fuller or not twin.seen or (booking.reference and not twin.reference):
            self._add_alias(booking)
        if twin.id in self._in_doubt:
            self._note_report(booking)
            return True
        if booking.fuller and booking.is_batch and not twin.in_both:
            overlaps.reopen_batch(twin.id)
            return self._known.has_other_kind(booking)
        if self._known.from_export:
            return twin.id in self._held or (twin.in_both and not booking.clue.startswith("r"))
        return self._ends_a_guess(booking)

    def _ends_a_guess(self, booking: Booking) -> bool:
        tells = booking.fuller and not (booking.is_batch or self._known.from_export)
        return tells and self._guesses.has(booking.entry_id, booking.booked_on)

    def _note_report(self, booking: Booking) -> None:
        self._reported[booking.entry_id] = self._known.statements.get(booking.statement, Stated())
        if booking.fuller:
            self._told_more.add(booking.entry_id)

    def _add_alias(self, booking: Booking) -> None:
        where = (booking.entry_id, self._known.file.format, booking.bank_account, booking.booked_on, booking.value_on)
        end_to_end = "" if booking.is_batch else next(booking.parts()).end_to_end
        told = (booking.reference, end_to_end, booking.clue, booking.details.fullness)
        self._aliases.append((*where, *told, booking.guessed))
        if len(self._aliases) >= _AT_A_TIME:
            self._store_aliases()

    def _store_aliases(self) -> None:
        insert_rows(EntryAlias, (*_ALIAS, "guessed"), self._aliases)
        self._aliases = []

    def _put_off(self, booking: Booking) -> None:
        booking.place = self._places = self._places + 1
        self._any_new |= not booking.entry_id
        self._any_old |= bool(booking.entry_id)
        if booking.details.is_spooled:
            self._large[booking.place] = booking
        pickled = None if booking.details.is_spooled else pickle.dumps((booking, booking.clue))
        self._store.execute("INSERT INTO put_off VALUES (?, ?)", (booking.place, pickled))

    def _those_put_off(self) -> Iterator[Booking]:
        for place, pickled in self._store.execute("SELECT * FROM put_off ORDER BY place"):
            if pickled:
                booking, booking.clue = pickle.loads(pickled)
            yield booking if pickled else self._large[place]

    def _the_rest(self) -> Iterator[Booking]:
        known = self._known
        # An entry that only waited as a possible duplicate is paired anew, by what is now told of it.
        anew = self._told_more & {each.entry_id for each in self._unsure}
        for overlap in [each for each in self._unsure if each.entry_id in anew]:
            overlaps.refute(overlap)
        self._unsure = [each for each in self._unsure if each.entry_id not in anew]

        # So are an export's earlier rows, if it has new ones: one of those may fit their partner better.
        held = self._held - self._in_doubt if self._any_new else set()

        def is_open(booking: Booking) -> bool:
            if booking.entry_id in self._in_doubt:
                return booking.entry_id in anew
            return not booking.entry_id or booking.is_batch or booking.entry_id in held

        crossing = Crossing(self._store, known.statements, known.from_export)
        if self._any_new and self._any_old and known.from_export:
            crossing.add_mistaken(each for each in self._those_put_off() if not is_open(each))
        elif self._any_old:
            self._end_guesses(crossing)
        if any(map(is_open, self._those_put_off())):
            crossing.add_ours(filter(is_open, self._those_put_off()))
            crossing.add_theirs(known.only_in_other_kind(), held)
        crossing.pair()
        refuted = self._decide_doubts(crossing)
        superseded: list[Pair] = []
        for booking in self._those_put_off():
            was_new = not booking.entry_id
            if booking.entry_id in held:
                holders = [each.entry for each in crossing.settle(replace(booking), self._guesses) if each.sure]
                overlaps.hand_over(booking.entry_id, holders)
                yield booking
                continue
            for pair in crossing.settle(booking, self._guesses):
                row = (booking.place, pair.entry, pair.replaces, pair.sure, pair.at_odds)
                self._store.execute("INSERT INTO pairs VALUES (?, ?, ?, ?, ?)", row)
                known.forget_lines(pair.entry, pair.line)
                superseded += [pair] if pair.replaces else []
            if was_new and booking.entry_id:
                known.forget_lines(booking.entry_id)
                self._add_alias(booking)
            booking.fuller = booking.fuller or booking.entry_id in refuted
            yield booking
        _supersede(superseded)

    def _end_guesses(self, crossing: Crossing) -> None:
        for some in chunks(filter(self._ends_a_guess, self._those_put_off()), _AT_A_TIME):
            payers = crossing.payers([(next(each.parts()), each.value_on) for each in some])
            for booking, payer in zip(some, payers, strict=True):
                if payer:
                    self._guesses.name(booking.entry_id, payer)
            self._guesses.store()

    def _decide_doubts(self, crossing: Crossing) -> set[int]:
        """A file that has both of two entries shows two payments; one of the whole day that has either shows one."""
        refuted, spent = set(), set()
        for overlap in self._unsure:
            sides = (overlap.entry, overlap.holder)
            here = [each.pk in self._reported for each in sides]
            if all(here) or any(crossing.took(each.pk) for each in sides):
                overlaps.refute(overlap)
                refuted.add(overlap.entry_id)
            elif any(here) and not overlap.at_odds:
                has, lacks = sides if here[0] else sides[::-1]
                if not self._reported[has.pk].covers(lacks.booked_on):
                    continue
                # One payment cannot be the double of two.
                if here[0] and overlap.holder_id in spent and overlap.holder.amount == overlap.entry.amount:
                    overlaps.refute(overlap)
                    refuted.add(overlap.entry_id)
                else:
                    overlaps.confirm(overlap)
                    spent.add(overlap.holder_id)
        return refuted

    def remember(self, bookings: Sequence[Booking]) -> None:
        """Call it when they are stored, and each has its entry."""
        self._guesses.store()
        self._store_aliases()
        self._known.list_entries(bookings)
        query = "SELECT other, replaces, sure, at_odds FROM pairs WHERE place = ?"
        overlaps.add_overlaps(
            (other if replaces else each.entry_id, each.entry_id if replaces else other, bool(sure), bool(at_odds))
            for each in bookings
            if each.place
            for other, replaces, sure, at_odds in self._store.execute(query, (each.place,))
        )
        overlaps.add_overlaps((entry, holder, sure, not sure) for entry, holder, sure in self._known.take_repeats())


def _supersede(pairs: Sequence[Pair]) -> None:
    for sure, why in ((True, ""), (False, BankLine.Why.DUPLICATE)):
        for some in chunks((each for each in pairs if each.sure == sure), _AT_A_TIME):
            whole, parts = [each.entry for each in some if not each.line], [each.line for each in some if each.line]
            overlaps.count_elsewhere(BankLine.objects.filter(Q(entry__in=whole) | Q(pk__in=parts)), why)
