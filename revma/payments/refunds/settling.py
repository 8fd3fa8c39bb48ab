"""Finding refunds among the bank lines that storing left: the supplier's own payments, and those that wait.

An amount alone proves nothing, since a salary can be the same. What only may be a refund waits for a person.
"""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from django.db.models import Q, QuerySet, Sum

from revma.core.bulk import chunks
from revma.ledger.models import Entry
from revma.payments.bank.overlaps import add_overlaps, count_elsewhere
from revma.payments.bank.suspense import hold, release
from revma.payments.bank.words import says_cancelled
from revma.payments.models import Allocation, BankLine, Debit, Refund, RefundBooking, RefundFile
from revma.payments.models.bank import EURO
from revma.payments.models.refunds import RefundQuerySet
from revma.payments.refunds.marks import marks_in
from revma.payments.refunds.outcomes import bank_fee, book, is_booked, square
from revma.tables import fold

State, Why = BankLine.State, BankLine.Why

_NEAR = timedelta(7)
"""How far the bank's date may be from that of a file, or of a refund that staff recorded."""
_COMES_BACK_WITHIN = timedelta(31)
_PAYROLL = re.compile(r"μισθ|misth|payroll|salar|wages")
_BATCH = re.compile(r"μαζικ|ομαδικ|αρχειο|mazik|omadik|batch|bulk")
"""An export has only words to tell a batch by."""
_SHORTEST_IN_TEXT = 6


def recorded_refunds() -> QuerySet[Entry]:
    """Those of `refund_credit` that no statement has shown yet."""
    return Entry.objects.filter(kind=Entry.Kind.REFUND, allocation=None, refund=None, reversals=None)


def settle_refunds() -> None:
    """After every import, and before `settle_returns`, which must not see a refund's line."""
    # A line that a person has put back, with a note, is theirs to name. One that may be a repeat is not money yet.
    lines = BankLine.objects.filter(Q(in_own_book=True) | Q(state=State.WAITING), note="", debit=None)
    if Refund.objects.exists() or lines.filter(amount__lt=0).exists():
        _Settling().settle(lines.filter(entry__currency=EURO).exclude(why=Why.DUPLICATE))


def recognise(line: BankLine, recorded: Entry) -> None:
    """Its money was taken from the bank's book when staff recorded it."""
    release([line])
    Allocation.objects.create(line=line, entry=recorded)
    line.state, line.why, line.account_id, line.group = State.MATCHED, Why.REFUND_RECORDED, recorded.account_id, None
    line.save(update_fields=["state", "why", "account", "group"])


def _readings(*, back: bool) -> list[Q]:
    """Which of its refunds one amount for a file can be. Banks book it with its rejections or without."""
    if back:
        return [unbooked := ~Q(state=Refund.State.RETURNED), unbooked & ~Q(failed_on=None)]
    return [unbooked := Q(paid_on=None), unbooked & Q(failed_on=None), unbooked & ~Q(state=Refund.State.REJECTED)]


def parts_of(files: Sequence[RefundFile], *, back: bool) -> dict[int, dict[int, QuerySet[Refund]]]:
    """For each file, those readings by their sums."""
    ways = _readings(back=back)
    found: dict[int, dict[int, QuerySet[Refund]]] = defaultdict(dict)
    sums = {f"sum_{place}": Sum("amount", filter=way) for place, way in enumerate(ways)}
    for file, *totals in Refund.objects.filter(file__in=files).values_list("file").annotate(**sums):
        own = Refund.objects.filter(file=file).order_by("pk")
        found[file] = {total: own.filter(way) for total, way in zip(totals, ways, strict=True) if total}
    return found


def _fits(line: BankLine, refunds: Sequence[Refund]) -> bool:
    return bool(refunds) and not bank_fee(line, refunds)


def _queue(line: BankLine, why: str) -> None:
    if line.why != why:
        line.state, line.why = State.WAITING, why
        line.save(update_fields=["state", "why"])
        hold([line])


class _Settling:
    def __init__(self) -> None:
        self.recorded: dict[int, list[Entry]] = defaultdict(list)
        for entry in recorded_refunds().order_by("pk"):
            self.recorded[entry.amount].append(entry)
        self.touched: dict[int, BankLine] = {}
        self.repeated: set[tuple[int, int, bool]] = set()

    def settle(self, lines: QuerySet[BankLine]) -> None:
        """The surest first, so that what is left of a file is known before a sum is compared with it."""
        named, others = self._sift(lines)
        for line in _loaded(sorted(named, key=lambda pk: (min(named[pk]) < "RE", pk))):
            self._by_mark(line, named[line.pk])
        unsure = []
        for line in _loaded(others):
            if line.amount > 0:
                self._came_back(line)
            elif self._by_reference(line):
                continue
            elif line.account_id:
                self._by_account(line)
            elif not (line.group_id or line.why == Why.NO_PAYMENT):
                unsure.append(line.pk)
        for line in _loaded(unsure):
            self._by_amount(line, unsure)
        for ids in chunks(self.touched, 500):
            for refund in Refund.objects.filter(pk__in=ids).select_related("entry").order_by("account", "pk"):
                square(refund, self.touched[refund.pk].entry.booked_on)

    def _sift(self, lines: QuerySet[BankLine]) -> tuple[dict[int, set[str]], list[int]]:
        """The lines that carry a mark of ours, and those that have the amount of something awaited."""
        amounts = {*self.recorded, *Refund.objects.on_their_way().values_list("amount", flat=True)}
        unanswered = RefundFile.objects.filter(refunds__state=Refund.State.SENT).distinct()
        amounts.update(*parts_of(list(unanswered), back=False).values())
        named, others = {}, []
        if (any_ordered := Refund.objects.exists()) or amounts:
            rows = lines.values_list("pk", "amount", "why", "account", "end_to_end", "text", "entry__block")
            for pk, amount, why, account, end_to_end, text, block in rows.order_by("pk").iterator():
                if marks := any_ordered and (marks_in(end_to_end) or marks_in(text) or marks_in(block)):
                    named[pk] = marks
                elif -amount in amounts or (why == Why.CAME_BACK and account):
                    others.append(pk)
        return named, others

    def _book(self, line: BankLine, refunds: Sequence[Refund]) -> None:
        book(line, refunds)
        self.touched |= dict.fromkeys((each.pk for each in refunds), line)

    def _by_mark(self, line: BankLine, marks: set[str]) -> None:
        if refunds := list(Refund.objects.filter(reference__in=marks)):
            if not _fits(line, refunds):
                _queue(line, Why.REFUND_AMOUNT)
            elif not any(is_booked(each, line) for each in refunds):
                self._book(line, refunds)
            elif not self._repeats(line, refunds):
                _queue(line, Why.REFUND_TWICE)
        elif file := RefundFile.objects.filter(message_id__in=marks).first():
            self._by_file(line, file)

    def _by_file(self, line: BankLine, file: RefundFile) -> None:
        back, size = line.amount > 0, abs(line.amount)
        unbooked = file.refunds.filter(_readings(back=back)[0])
        alike = list(unbooked.filter(amount=size)[:2])
        if part := list(parts_of([file], back=back)[file.pk].get(size, alike if len(alike) == 1 else ())):
            self._book(line, part)
        elif alike:
            _queue(line, Why.MAYBE_REFUND)
        elif not _fits(line, booked := list(file.refunds.exclude(pk__in=unbooked))):
            _queue(line, Why.REFUND_AMOUNT)
        elif not self._repeats(line, booked):
            _queue(line, Why.REFUND_TWICE)

    def _repeats(self, line: BankLine, refunds: Sequence[Refund]) -> bool:
        """A file of another kind tells of the same booking under other references. One of the same kind does not."""
        back = line.amount > 0
        same_day = RefundBooking.objects.filter(
            refund__in=refunds, came_back=back, line__entry__booked_on=line.entry.booked_on
        ).exclude(line__file__format=line.file.format)
        claims = {(each.pk, line.file_id, back) for each in refunds}
        if line.why == Why.REFUND_TWICE or claims & self.repeated or same_day.count() < len(refunds):
            return False
        self.repeated |= claims
        add_overlaps((line.entry_id, pk, True, False) for pk in set(same_day.values_list("line__entry", flat=True)))
        count_elsewhere(BankLine.objects.filter(pk=line.pk))
        return True

    def _by_reference(self, line: BankLine) -> bool:
        """The one that staff gave a refund that they recorded as paid."""
        if found := next((each for each in self._recorded_near(line) if _has_reference(line, each.reference)), None):
            self._recognise(line, found)
        return bool(found)

    def _by_account(self, line: BankLine) -> None:
        """Money out that names a customer is their refund, unless it may be their payment taken back."""
        is_return = line.why == Why.NO_PAYMENT
        if line.reason_code or (is_return and line.end_to_end):
            return
        orders = _orders_like(line).on_their_way().order_by("pk")
        order = orders.exclude(file=None).first() or orders.first()
        recorded = next((each for each in self._recorded_near(line) if each.account_id == line.account_id), None)
        doubtful = is_return or line.why == Why.MAYBE_REFUND or says_cancelled(line.text)
        debited = Debit.objects.filter(mandate__account=line.account_id or 0, state="collected", amount=-line.amount)
        doubtful = doubtful or bool(order and not order.file_id and debited.exists())
        if (order and recorded) or (doubtful and (order or recorded)):
            _queue(line, Why.MAYBE_REFUND)
        elif order:
            self._book(line, [order])
        elif recorded:
            self._recognise(line, recorded)

    def _came_back(self, line: BankLine) -> None:
        lately = _orders_like(line).filter(file__day__gte=line.entry.booked_on - _COMES_BACK_WITHIN)
        if not line.end_to_end and len(sent := list(lately.exclude(state=Refund.State.RETURNED))) == 1:
            self._book(line, sent)

    def _recognise(self, line: BankLine, recorded: Entry) -> None:
        recognise(line, recorded)
        self.recorded[recorded.amount].remove(recorded)

    def _recorded_near(self, line: BankLine) -> list[Entry]:
        return [each for each in self.recorded.get(-line.amount, ()) if abs(each.day - line.entry.value_on) <= _NEAR]

    def _by_amount(self, line: BankLine, rivals: Sequence[int]) -> None:
        words, day = fold(line.text), line.entry.booked_on
        if line.entry.block or _PAYROLL.search(words) or line.why == Why.MAYBE_REFUND:
            return
        lately = RefundFile.objects.filter(on__lte=day, day__gte=day - _NEAR, withdrawn_on=None)
        files = [] if line.end_to_end else list(lately)  # a refund from a file would have its own id
        parts = parts_of(files, back=False)
        sums = {file: list(parts[file.pk][-line.amount]) for file in files if -line.amount in parts[file.pk]}
        if len(sums) == 1 and _is_batch_of(line, *sums) and not _has_rival(line, rivals):
            self._book(line, *sums.values())
        elif (
            sums
            or self._recorded_near(line)
            or Refund.objects.on_their_way().filter(file__in=files, amount=-line.amount).exists()
        ):
            _queue(line, Why.MAYBE_REFUND)


def _loaded(ids: Sequence[int]) -> Iterator[BankLine]:
    for some in chunks(ids, 500):
        yield from map(BankLine.objects.select_related("entry", "file").in_bulk(some).__getitem__, some)


def _orders_like(line: BankLine) -> RefundQuerySet:
    own = Refund.objects.filter(account=line.account_id or 0)
    return own.filter(amount=abs(line.amount), ordered_on__lte=line.entry.booked_on)


def _has_reference(line: BankLine, reference: str) -> bool:
    own = (line.reference, line.entry.reference, line.end_to_end)
    in_text = len(reference) >= _SHORTEST_IN_TEXT and any(map(str.isdigit, reference)) and reference in line.text
    return bool(reference) and (reference in own or in_text)


def _is_batch(line: BankLine) -> bool:
    """One booked as a whole, and not one of its transactions."""
    words, whole = fold(line.text), line.amount == line.entry.amount
    return whole and bool(line.in_batch or _BATCH.search(words)) and not (line.entry.block or _PAYROLL.search(words))


def _is_batch_of(line: BankLine, file: RefundFile) -> bool:
    """An export names only the bank, by the code that a Greek IBAN holds too."""
    return file.count > 1 and _is_batch(line) and line.entry.bank_account in ("", file.iban, file.iban[4:7])


def _has_rival(line: BankLine, ids: Sequence[int]) -> bool:
    """Another batch of the same sum, in the same days, that could as well be ours."""
    day = line.entry.booked_on
    alike = BankLine.objects.filter(amount=line.amount, entry__booked_on__range=(day - _NEAR, day + _NEAR))
    return any(each.pk in ids and _is_batch(each) for each in alike.exclude(pk=line.pk).select_related("entry"))
