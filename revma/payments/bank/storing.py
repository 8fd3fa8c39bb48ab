"""Storing a file's entries, and posting the money that is new."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter
from typing import NamedTuple

from django.db import connection
from django.db.models import Q, Sum
from django.utils.translation import gettext as _

from revma.billing.codes import rf_prefixes
from revma.contracts.models import Supplier
from revma.core.bulk import chunks, insert_rows, reserve_ids
from revma.core.importing import Report
from revma.ledger.actions import payment, post_payments
from revma.ledger.posting import NewEntry, post
from revma.payments.bank.bookings import Booking, Detail, Details
from revma.payments.bank.group_debits import GroupDebits
from revma.payments.bank.known import Known
from revma.payments.bank.matching import Match, match_all
from revma.payments.bank.receipts import only_one
from revma.payments.bank.suspense import into_suspense, release
from revma.payments.groups.sharing import can_take_money, share_out
from revma.payments.models import Allocation, BankEntry, BankFile, BankLine, Debit
from revma.payments.models.bank import EURO

State, Why = BankLine.State, BankLine.Why

AT_A_TIME = 2000
OF_BOOKING = ("bank_account", "booked_on", "value_on", "amount", "currency", "reference")
_entry_values = attrgetter(*OF_BOOKING, "details.fullness")
LINE_COLUMNS = (
    *("id", "entry_id", "file_id", "amount", "state", "why", "account_id", "debit_id", "reference", "in_batch"),
    *("end_to_end", "payer", "text", "reason_code", "in_suspense"),
)
UNTOUCHED = (State.WAITING, State.OUTGOING)
"""Lines that no account depends on, so that a fuller report may replace them."""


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

    def add(self, bookings: Iterable[Booking]) -> None:
        for chunk in _in_chunks(map(_with_own_details, bookings)):
            for parts in chunks(self._new_parts(chunk), AT_A_TIME):
                self._add_lines(parts)

    def _new_parts(self, bookings: list[Booking]) -> Iterator[Part]:
        clued = [(each, clue) for each in bookings if not self.known.repeats_in_file(each, clue := each.clue)]
        new, fuller = [], {}
        for (booking, clue), twin in zip(clued, self.known.twins(clued), strict=True):
            if not twin:
                new.append((booking, clue))
            elif booking.details.fullness > twin.detail:
                fuller[twin.id] = booking
        ids = reserve_ids(BankEntry, len(new))
        rows = [(pk, self.file.pk, clue, *_entry_values(each)) for pk, (each, clue) in zip(ids, new, strict=True)]
        insert_rows(BankEntry, ("id", "file_id", "clue", *OF_BOOKING, "detail"), rows)
        self.report.added += len(new)
        self.report.unchanged += len(bookings) - len(new)
        for pk, (booking, _clue) in zip(ids, new, strict=True):
            yield from (Part(pk, booking, detail) for detail in self._details(booking))
        yield from self._fill_in(fuller)

    def _details(self, booking: Booking) -> Iterator[Detail]:
        for detail in booking.parts():
            yield from self._group_debits.by_bill(detail, booking.value_on) if booking.currency == EURO else [detail]

    def _fill_in(self, fuller: dict[int, Booking]) -> Iterator[Part]:
        """Replace what was waiting with what a fuller report of the same entry tells."""
        open_entries = BankLine.objects.filter(Q(state__in=UNTOUCHED) | Q(why=Why.NO_DETAILS), entry__in=fuller)
        lines = defaultdict(list)
        for line in (
            BankLine.objects.filter(entry__in=open_entries.values("entry"))
            .exclude(state=State.REPLACED)
            .select_related("entry")
        ):
            lines[line.entry_id].append(line)
        for pk, stored in lines.items():
            booking = fuller[pk]
            details = list(self._details(booking))
            settled = Counter(_likeness(line) for line in stored if line.state not in UNTOUCHED)
            if settled and settled - Counter(map(_likeness, details)):
                message = _("The details of entry %(entry)s were not used, since part of it is already settled.")
                self.report.note(message % {"entry": stored[0].entry})
                continue
            if not (replaced := [line for line in stored if line.state in UNTOUCHED]):
                continue
            release(replaced)
            BankLine.objects.filter(pk__in=[line.pk for line in replaced]).update(state=State.REPLACED)
            BankEntry.objects.filter(pk=pk).update(detail=booking.details.fullness, clue=booking.clue)
            self.report.changed += 1
            self.report.unchanged -= 1
            for detail in details:
                if settled.get(likeness := _likeness(detail)):
                    settled[likeness] -= 1
                else:
                    yield Part(pk, booking, detail, of_new_entry=False)

    def _add_lines(self, parts: Sequence[Part]) -> None:
        dated = [(part.detail, part.booking.value_on) for part in parts]
        matches = match_all(dated, self.rf_prefix, *self._former_prefixes)
        reported = self._reported_before([match.debit.pk for match in matches if match.debit])
        rows, held, of_groups = [], [], []
        payments: list[tuple[int, Debit | None, NewEntry]] = []
        paid: list[tuple[int, Debit | None, int]] = []
        collected = {match.debit.pk for match in matches if match.debit and match.debit.payment_id}
        for pk, part, match in zip(reserve_ids(BankLine, len(parts)), parts, matches, strict=True):
            booking, detail = part.booking, part.detail
            account_id, debit, reference = match.account_id, match.debit, detail.reference or booking.reference
            group_id, (state, why) = match.group_id, _verdict(booking, detail, match)
            if reported.pop((debit.pk if debit else 0, detail.amount), None) or (
                part.of_new_entry and self.known.repeats_line(booking, detail)
            ):
                state, why = State.REPEATED, ""
            elif state == State.MATCHED and debit and debit.pk in collected:
                state, why = State.WAITING, Why.COLLECTED
            elif (state == State.MATCHED or why in (Why.UNKNOWN, Why.AMBIGUOUS)) and (
                entered := self.known.entered(booking, detail, account_id, group_id)
            ):
                shares = self.known.shares.pop(entered[0], None) or dict([entered])
                state, why, account_id = State.MATCHED, Why.ENTERED, only_one(shares.values())
                paid += [(pk, debit, each) for each in shares]
            elif state == State.MATCHED and group_id:
                if can_take_money(group_id):
                    of_groups.append((pk, (group_id, detail.amount, booking.value_on, reference)))
                else:
                    state, why = State.WAITING, Why.EMPTY_GROUP
            elif state == State.MATCHED and account_id:
                settles = debit.bill.entry_id if debit else None
                entry = payment(account_id, detail.amount, booking.value_on, reference, settles=settles)
                payments.append((pk, debit, entry))
            if debit and state == State.MATCHED:
                collected.add(debit.pk)
            # A return is posted once the whole file is in, since its payment may be further down.
            in_suspense = state == State.WAITING and why not in (Why.CURRENCY, Why.NO_PAYMENT)
            if in_suspense:
                held.append(into_suspense(detail.amount, booking.value_on, reference))
            outcome = (str(state), str(why), account_id, debit.pk if debit else None)
            told = (detail.end_to_end, detail.payer, detail.text[:500], detail.reason_code)
            where = (pk, part.entry_id, self.file.pk)
            rows.append((*where, detail.amount, *outcome, reference, booking.is_batch, *told, in_suspense, group_id))
        insert_rows(BankLine, (*LINE_COLUMNS, "group_id"), rows)
        post(held)
        ids = post_payments([entry for _line, _debit, entry in payments])
        paid += [(line, debit, entry_id) for (line, debit, _entry), entry_id in zip(payments, ids, strict=True)]
        _mark_collected([(entry_id, debit.pk) for _line, debit, entry_id in paid if debit])
        # Last, and one by one: how each is shared depends on what has been paid before it.
        for line, money in of_groups:
            paid += [(line, None, entry_id) for entry_id in share_out(*money).shares.values_list("pk", flat=True)]
        insert_rows(Allocation, ("line_id", "entry_id"), [(line, entry_id) for line, _debit, entry_id in paid])

    def _reported_before(self, debit_ids: list[int]) -> dict[tuple[int | None, int], bool]:
        """A direct debit is paid once and returned once, whatever references other files gave it."""
        lines = BankLine.objects.filter(debit__in=debit_ids).exclude(file=self.file).exclude(state=State.REPLACED)
        return dict.fromkeys(lines.values_list("debit_id", "amount"), True)


def _verdict(booking: Booking, detail: Detail, match: Match) -> tuple[str, str]:
    """What becomes of an amount that has not been counted before, and why."""
    concerns_customer = detail.is_return or match.debit or match.why == Why.RF_CODE
    if detail.amount < 0 and booking.amount < 0 and not concerns_customer:
        return State.OUTGOING, ""
    if booking.currency != EURO:
        return State.WAITING, Why.CURRENCY
    if detail.remainder:
        return State.WAITING, Why.NO_DETAILS if detail.amount == booking.amount else Why.DIFFERENCE
    if detail.amount < 0:
        if detail.is_return or match.debit:
            return State.WAITING, Why.NO_PAYMENT
        return State.WAITING, Why.PAID_OUT if match.why == Why.RF_CODE else Why.DIFFERENCE
    if detail.is_return:
        return State.WAITING, Why.CAME_BACK
    return State.MATCHED if match.account_id or match.group_id else State.WAITING, match.why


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


def _mark_collected(payments: list[tuple[int, int]]) -> None:
    """A debit that has failed stays failed: the bank will take this money back."""
    state = "CASE state WHEN 'sent' THEN 'collected' ELSE state END"
    with connection.cursor() as cursor:
        cursor.executemany(
            f"UPDATE {Debit._meta.db_table} SET payment_id = %s, state = {state} WHERE id = %s", payments
        )
