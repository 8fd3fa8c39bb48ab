"""Checking the bank's lines, and groups' statements, against the ledger."""

from collections import Counter
from collections.abc import Iterator

from django.db.models import Exists, F, OuterRef, Q, QuerySet, Sum

from revma.contracts.models import AccountGroup
from revma.core.bulk import id_pages, in_pages
from revma.ledger.models import Book, Posting
from revma.payments.bank.proving import tallies
from revma.payments.models import Allocation, BankEntry, BankLine, BankStatement, Overlap, Receipt, StatementRow
from revma.payments.models.bank import EURO
from revma.pricing.money import euros

State = BankLine.State


def check_bank() -> Iterator[str]:
    held = _balance(Book.SUSPENSE)
    queue = BankLine.objects.waiting().filter(entry__currency=EURO).aggregate(total=Sum("amount", default=0))["total"]
    if held != queue:
        yield f"The ledger holds {euros(held)} not yet assigned, but the bank queue comes to {euros(queue)}."
    own = BankLine.objects.filter(in_own_book=True).aggregate(total=Sum("amount", default=0))["total"]
    if (booked := _balance(Book.OWN_PAYMENTS)) != own:
        yield f"The ledger holds {euros(booked)} of the supplier's own payments, but their lines come to {euros(own)}."
    for ids in id_pages(BankEntry.objects.all(), 5000):
        entries = BankEntry.objects.filter(pk__range=(ids[0], ids[-1])).annotate(
            parts=Sum("lines__amount", filter=~Q(lines__state=State.REPLACED), default=0)
        )
        for pk, amount, parts in entries.exclude(amount=F("parts")).values_list("pk", "amount", "parts"):
            yield f"Bank entry {pk} is for {euros(amount)}, but its lines come to {euros(parts)}."
    for ids in id_pages(BankLine.objects.all(), 5000):
        lines = BankLine.objects.filter(pk__range=(ids[0], ids[-1]), state__in=[State.MATCHED, State.ASSIGNED])
        paid = lines.annotate(posted=-Sum("allocations__entry__amount", default=0)).exclude(amount=F("posted"))
        for pk, amount, posted in paid.values_list("pk", "amount", "posted"):
            yield f"Bank line {pk} is for {euros(amount)}, but {euros(posted)} was posted for it."
        yield from _check_states(BankLine.objects.filter(pk__range=(ids[0], ids[-1])))
    yield from _check_statements()


def _balance(book: Book) -> int:
    # Remittances are set against the supplier's own payments, and no line stands behind them.
    from_lines = Posting.objects.exclude(entry__kind="remittance").exclude(entry__reverses__kind="remittance")
    return sum(
        sign * from_lines.filter(**{side: book}).aggregate(total=Sum("amount", default=0))["total"]
        for side, sign in (("credit", 1), ("debit", -1))
    )


def _check_states(lines: QuerySet[BankLine]) -> Iterator[str]:
    """Each line is in one place, and in no other."""
    for pk, state in lines.exclude(state__in=State.values).values_list("pk", "state"):
        yield f"Bank line {pk} is neither posted, waiting nor set aside, but “{state}”."
    paid = Q(Exists(Allocation.objects.filter(line=OuterRef("pk"))))
    held = Q(in_suspense=True)
    misplaced = (
        (paid & Q(state__in=[State.WAITING, State.SET_ASIDE, State.OUTGOING, State.REPEATED, State.REPLACED]))
        | (held & ~Q(state__in=[State.WAITING, State.MATCHED, State.ASSIGNED]))
        | (Q(in_own_book=True) & ~Q(state=State.OUTGOING))
    )
    for pk, state in lines.filter(misplaced).values_list("pk", "state"):
        yield f"Bank line {pk} is in the state “{state}”, but its money is posted as well."
    for pk in lines.filter(~held, state=State.WAITING, entry__currency=EURO).values_list("pk", flat=True):
        yield f"Bank line {pk} waits, but is not in the book of money not yet assigned."
    for pk in lines.filter(state=State.SET_ASIDE, note="").values_list("pk", flat=True):
        yield f"Bank line {pk} is set aside, but nobody gave a reason."
    yield from _check_repeats(lines.filter(state=State.REPEATED))


def _check_repeats(lines: QuerySet[BankLine]) -> Iterator[str]:
    counted = BankLine.objects.exclude(state__in=[State.REPEATED, State.REPLACED])
    # Lines of the first releases have no overlap, and were known by their debit, id or reference.
    alike = counted.filter(amount=OuterRef("amount")).exclude(entry=OuterRef("entry"))
    of_its_day = alike.filter(entry__booked_on=OuterRef("entry__booked_on"))
    unexplained = lines.filter(
        ~Exists(Overlap.objects.filter(entry=OuterRef("entry"))),
        ~Exists(alike.filter(debit=OuterRef("debit"))),
        ~Exists(of_its_day.filter(reference=OuterRef("reference")).exclude(reference="")),
        ~Exists(of_its_day.filter(end_to_end=OuterRef("end_to_end")).exclude(end_to_end="")),
    )
    for pk, amount in unexplained.values_list("pk", "amount"):
        yield f"Bank line {pk} ({euros(amount)}) is said to be counted in another entry, but no other has it."
    overlaps = Overlap.objects.filter(entry__in=lines.values("entry"))
    holders = counted.filter(entry__in=overlaps.values("holder"))
    for side in (Q(amount__gt=0), Q(amount__lt=0)):
        holds, has = dict(holders.filter(side).values_list("entry").annotate(Sum("amount"))), Counter[int]()
        for entry, holder in overlaps.values_list("entry", "holder").distinct():
            has[entry] += holds.get(holder, 0)
        for entry, amount in lines.filter(side).values_list("entry").annotate(Sum("amount")):
            if entry in has and abs(amount) > abs(has[entry]):
                yield f"Bank entry {entry} has {euros(amount)} counted in others, but they have {euros(has[entry])}."


def _check_statements() -> Iterator[str]:
    """A missing statement is no finding: nothing in the books is wrong for it."""
    for statements in in_pages(BankStatement.objects.all(), 50):
        found = tallies(statements)
        for statement in statements:
            if not (tally := found[statement.pk]).proves(statement):
                moved, unlisted = statement.movement or 0, euros(tally.unlisted)
                yield (
                    f"The balance of bank statement {statement.pk} ({statement}) moved by {euros(moved)}, but "
                    f"{euros(tally.posted)} is posted, {euros(tally.waiting)} waits and {euros(tally.set_aside)} is "
                    "set aside." + (f" Of that, the statement does not list {unlisted}." if tally.unlisted else "")
                )


def check_groups() -> Iterator[str]:
    """Shares add up to their sum, and each statement to the ledger and to the one before it."""
    receipts = Receipt.objects.annotate(posted=-Sum("shares__entry__amount", filter=Q(shares__moved=False), default=0))
    for pk, amount, posted in receipts.exclude(amount=F("posted")).values_list("pk", "amount", "posted"):
        yield f"Shared payment {pk} is for {euros(amount)}, but its shares come to {euros(posted)}."
    for group in AccountGroup.objects.values_list("pk", flat=True):
        carried, counted = Counter[int](), Counter[int]()
        rows = (
            StatementRow.objects.filter(statement__group=group).select_related("statement").order_by("statement", "pk")
        )
        for row in rows.annotate(lines_total=Sum("lines__entry__amount", default=0)).iterator():
            counted[row.account_id] += row.lines_total
            in_ledger = counted[row.account_id] if row.is_member else 0
            total = row.before + row.brought_in + row.billed + row.paid + row.other + row.taken_off
            if row.before != carried[row.account_id] or not total == row.balance == in_ledger:
                yield f"Statement {row.statement} does not agree with the ledger of supply {row.supply}."
            carried[row.account_id] = row.balance
