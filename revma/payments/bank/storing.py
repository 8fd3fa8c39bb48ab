"""Storing a file's entries, and posting the money that is new."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from django.db.models import Q, Sum
from django.utils.translation import gettext as _
from django.utils.translation import gettext_noop
from msgspec import Struct

from revma.billing.codes import rf_prefixes
from revma.contracts.models import Supplier
from revma.core.bulk import chunks, insert_rows, reserve_ids
from revma.core.importing import Report
from revma.ledger.actions import payment, post_payments
from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, post
from revma.payments.bank.advices import Advices
from revma.payments.bank.bookings import Booking, Detail, Details
from revma.payments.bank.group_debits import GroupDebits
from revma.payments.bank.guesses import payer_of
from revma.payments.bank.known import Known
from revma.payments.bank.matching import match_all
from revma.payments.bank.receipts import only_one
from revma.payments.bank.returns import revive_paid, tie_to_debits
from revma.payments.bank.sifting import Sieve
from revma.payments.bank.suspense import into_suspense, release
from revma.payments.bank.verdicts import ReportedDebits, queue_undoings, verdict
from revma.payments.bank.words import says_undone
from revma.payments.debits.pending import mark_collected
from revma.payments.groups.sharing import can_take_money, share_out
from revma.payments.models import Allocation, BankEntry, BankFile, BankLine, Debit
from revma.payments.models.bank import EURO

State, Why = BankLine.State, BankLine.Why

AT_A_TIME = 2000
OF_BOOKING = ("bank_account", "booked_on", "value_on", "amount", "currency", "reference", "block")
_entry_values = attrgetter(*OF_BOOKING, "details.fullness")
LINE_COLUMNS = (
    *("id", "entry_id", "file_id", "amount", "state", "why", "account_id", "debit_id", "reference", "in_batch"),
    *("end_to_end", "payer", "text", "reason_code", "in_suspense"),
)
UNTOUCHED = (State.WAITING, State.OUTGOING)
"""Lines that no account depends on, so that a fuller report may replace them."""
_ELSEWHERE = gettext_noop("The money of debit %(debit)s was entered on another account, as %(reference)s. Move it.")


class Part(NamedTuple):
    entry_id: int
    booking: Booking
    detail: Detail
    of_new_entry: bool = True


class Store:
    def __init__(self, file: BankFile, known: Known, report: Report) -> None:
        self.file, self.known, self.report = file, known, report
        self.rf_prefix = Supplier.get().rf_prefix
        self._former_prefixes = rf_prefixes() - {self.rf_prefix}
        self._group_debits = GroupDebits()
        self._sieve, self._advices = Sieve(known), Advices(known)
        self._failed_and_credited: set[int] = set()

    def add(self, bookings: Iterable[Booking]) -> None:
        for chunk in _in_chunks(self._sieve.sift(_in_chunks(map(_with_own_details, bookings)))):
            for parts in chunks(self._new_parts(chunk), AT_A_TIME):
                self._add_lines(parts)
            self._sieve.remember(chunk)
            if reversing := [each.entry_id for each in chunk if _reverses_a_return(each)]:
                self._failed_and_credited |= tie_to_debits(reversing)
        self.report.unchanged += self._sieve.repeats
        queue_undoings()
        if self._failed_and_credited:
            revive_paid(self._failed_and_credited)

    def try_block_again(self, entry: BankEntry) -> None:
        """A block that was credited less its rejections has its details once those are known."""
        booking = Booking(**{name: getattr(entry, name) for name in OF_BOOKING}, details=Details(), is_batch=True)
        booking.entry_id = entry.pk
        if _with_own_details(booking).details.count:
            self.report.unchanged += 1
            for parts in chunks(self._fill_in({entry.pk: booking}), AT_A_TIME):
                self._add_lines(parts)

    def _new_parts(self, bookings: list[Booking]) -> Iterator[Part]:
        new = [each for each in bookings if not each.entry_id]
        fuller = {each.entry_id: each for each in bookings if each.fuller}
        for pk, booking in zip(reserve_ids(BankEntry, len(new)), new, strict=True):
            booking.entry_id = pk
        rows = [(each.entry_id, self.file.pk, each.clue, *_entry_values(each)) for each in new]
        insert_rows(BankEntry, ("id", "file_id", "clue", *OF_BOOKING, "detail"), rows)
        self.report.added += len(new)
        self.report.unchanged += len(bookings) - len(new)
        for booking in new:
            yield from (Part(booking.entry_id, booking, detail) for detail in self._details(booking))
        yield from self._fill_in(fuller)

    def _details(self, booking: Booking) -> Iterator[Detail]:
        for detail in booking.parts():
            yield from self._group_debits.by_bill(detail, booking.value_on) if booking.currency == EURO else [detail]

    def _fill_in(self, fuller: dict[int, Booking]) -> Iterator[Part]:
        """Replace what was waiting with what a fuller report of the same entry tells."""
        open_entries = BankLine.objects.filter(Q(state__in=UNTOUCHED) | Q(why=Why.NO_DETAILS), entry__in=fuller)
        standing = BankLine.objects.filter(entry__in=open_entries.values("entry")).exclude(state=State.REPLACED)
        lines, settled_of, replaced = defaultdict(list), {}, []
        for line in standing.select_related("entry"):
            lines[line.entry_id].append(line)
        for pk, stored in lines.items():
            settled = Counter(_likeness(line) for line in stored if line.state not in UNTOUCHED)
            if settled and settled - Counter(map(_likeness, self._details(fuller[pk]))):
                message = _("The details of entry %(entry)s were not used, since part of it is already settled.")
                self.report.note(message % {"entry": stored[0].entry})
            elif untouched := [line for line in stored if line.state in UNTOUCHED]:
                settled_of[pk] = settled
                replaced += untouched
        for some in chunks(replaced, AT_A_TIME):
            release(some)
            BankLine.objects.filter(pk__in=[line.pk for line in some]).update(state=State.REPLACED)
        self.report.changed += len(settled_of)
        self.report.unchanged -= len(settled_of)
        for pk, settled in settled_of.items():
            for detail in self._details(fuller[pk]):
                if settled and settled[likeness := _likeness(detail)]:
                    settled[likeness] -= 1
                else:
                    yield Part(pk, fuller[pk], detail, of_new_entry=False)

    def _add_lines(self, parts: Sequence[Part]) -> None:
        dated = [(part.detail, part.booking.value_on) for part in parts]
        matches = match_all(dated, self.rf_prefix, *self._former_prefixes)
        debits = [match.debit for match in matches if match.debit]
        reported = ReportedDebits(debits, self.file, self.known)
        collected = {debit.pk for debit in debits if debit.state == Debit.State.COLLECTED and not debit.presumed}
        repeats = [self.known.repeats_line(part.booking, part.detail) for part in parts]
        references = {each for part in parts for each in (part.detail.reference, part.booking.reference) if each}
        by_hand, rows, money = self.known.by_hand, [], _Money()
        for pk, part, match, repeat in zip(reserve_ids(BankLine, len(parts)), parts, matches, repeats, strict=True):
            booking, detail = part.booking, part.detail
            account_id, debit, reference = match.account_id, match.debit, detail.reference or booking.reference
            group_id, (state, why) = match.group_id, verdict(booking, detail, match)
            debit = None if why == Why.PAID_OUT else debit
            payer = -group_id if group_id else account_id
            may_pay = state == State.MATCHED or why in (Why.UNKNOWN, Why.AMBIGUOUS)
            if repeat:
                state, why = State.REPEATED, ""
            elif again := reported.again(booking, detail, debit):
                state, why = again
            elif may_pay and (entered := by_hand.same(booking, detail, payer)):
                shares = by_hand.shares.pop(entered[0], None) or dict([entered])
                state, why, account_id = State.MATCHED, Why.ENTERED, only_one(shares.values())
                if debit and debit.bill.account_id not in shares.values():
                    self.report.problems.doubt(self.file.name, None, "", _ELSEWHERE, debit=debit, reference=reference)
                    debit = None
                money.entered += [(pk, debit, each) for each in shares]
            elif (
                may_pay
                and not debit
                and part.of_new_entry
                and (again := self._advices.again(booking, detail, payer_of(account_id, group_id)))
            ):
                state, why = again
            elif state == State.MATCHED and payer and by_hand.may_have(booking, detail, payer, references):
                state, why = State.WAITING, Why.DUPLICATE
            elif state == State.MATCHED and group_id:
                if can_take_money(group_id):
                    money.of_groups.append((pk, (group_id, detail.amount, booking.value_on, reference)))
                else:
                    state, why = State.WAITING, Why.EMPTY_GROUP
            elif state == State.MATCHED and account_id:
                settles = debit.bill.entry_id if debit else None
                entry = payment(account_id, detail.amount, booking.value_on, reference, settles=settles)
                money.new.append((pk, debit, entry))
                why = Why.COLLECTED if debit and debit.pk in collected and not detail.is_return else why
            if debit and state == State.MATCHED:
                collected.add(debit.pk)
                if debit.state not in (Debit.State.SENT, Debit.State.COLLECTED):
                    self._failed_and_credited.add(debit.pk)
            # A return is posted once the whole file is in, since its payment may be further down.
            in_suspense = state == State.WAITING and why not in (Why.CURRENCY, Why.NO_PAYMENT)
            is_own = state == State.OUTGOING and booking.currency == EURO
            if in_suspense or is_own:
                book = Book.OWN_PAYMENTS if is_own else Book.SUSPENSE
                money.held.append(into_suspense(detail.amount, booking.value_on, reference, book=book))
            outcome = (str(state), str(why), account_id, debit.pk if debit else None)
            told = (detail.end_to_end, detail.payer, detail.text[:500], detail.reason_code)
            where = (pk, part.entry_id, self.file.pk, detail.amount)
            rows.append((*where, *outcome, reference, booking.is_batch, *told, in_suspense, group_id, is_own))
        insert_rows(BankLine, (*LINE_COLUMNS, "group_id", "in_own_book"), rows)
        money.post()


class _Money(Struct):
    """What some lines bring, each after its line's id."""

    held: list[NewEntry] = []
    new: list[tuple[int, Debit | None, NewEntry]] = []
    entered: list[tuple[int, Debit | None, int]] = []
    of_groups: list[tuple[int, tuple[int, int, date, str]]] = []

    def post(self) -> None:
        post(self.held)
        # Money that names its debit goes first, so that no other is presumed to be that debit's.
        paid = self.entered + self._post(of_debits=True)
        mark_collected([(entry_id, debit.pk) for _line, debit, entry_id in paid if debit])
        paid += self._post(of_debits=False)
        # Last, and one by one: how each is shared depends on what has been paid before it.
        for line, money in self.of_groups:
            paid += [(line, None, entry_id) for entry_id in share_out(*money).shares.values_list("pk", flat=True)]
        insert_rows(Allocation, ("line_id", "entry_id"), [(line, entry_id) for line, _debit, entry_id in paid])

    def _post(self, *, of_debits: bool) -> list[tuple[int, Debit | None, int]]:
        some = [each for each in self.new if bool(each[1]) == of_debits]
        ids = post_payments([entry for _line, _debit, entry in some], as_given=of_debits) if some else ()
        return [(line, debit, pk) for (line, debit, _entry), pk in zip(some, ids, strict=True)]


def _reverses_a_return(booking: Booking) -> bool:
    """Only its words tell an export's row from the customer's own transfer."""
    if booking.amount < 0 or booking.is_batch:
        return False
    return booking.reversal or any(each.is_return or says_undone(each.text) for each in booking.details)


def _likeness(part: Detail | BankLine) -> tuple[int, str]:
    return part.amount, Detail(part.amount, end_to_end=part.end_to_end, text=part.text[:500]).clue


def _in_chunks(bookings: Iterable[Booking]) -> Iterator[list[Booking]]:
    """By the number of their details, so that a file of large batches is not held whole."""
    chunk, weight = [], 0
    for booking in bookings:
        chunk.append(booking)
        if (weight := weight + max(booking.details.count, 1)) >= AT_A_TIME:
            yield chunk
            chunk, weight = [], 0
    yield chunk


def _with_own_details(booking: Booking) -> Booking:
    """A batch without details that books one of our blocks, to the cent, has that block's debits as its details."""
    if not booking.block or booking.amount <= 0 or booking.reversal or booking.currency != EURO:
        return booking
    if any(detail.amount for detail in booking.details):
        return booking
    block = Debit.objects.filter(block=booking.block)
    # Some banks credit the block less its rejections; others credit all of it, and debit the rejections apart.
    for debits in (block.exclude(state=Debit.State.REJECTED), block):
        if debits.aggregate(total=Sum("amount"))["total"] == booking.amount:
            booking.details = Details()
            for amount, end_to_end in debits.order_by("pk").values_list("amount", "end_to_end").iterator():
                booking.details.add(Detail(amount, EURO, end_to_end=end_to_end))
            break
    return booking
