"""Checking the bills against each other and against the ledger. Each check yields what it finds wrong."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from django.db.models import Count, Exists, Max, Min, OuterRef, Q, Sum

from revma.billing.basis import catalogues_by_basis
from revma.billing.books import amounts_by_book
from revma.billing.models import Bill, BillLine, LiveBill
from revma.billing.numbering import counter_name, format_number
from revma.billing.storing import LINE_COLUMNS, line_values
from revma.contracts.models import Account, BillingState
from revma.contracts.standing import read_carried
from revma.core.bulk import id_pages, in_pages
from revma.core.models import Counter as NumberCounter
from revma.ledger.balances import guarantees_of
from revma.ledger.models import Book, Entry, Posting
from revma.pricing.bill import replay_bill
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.pricing.money import euros
from revma.pricing.period import DAY


def check_numbering() -> Iterator[str]:
    counters = NumberCounter.objects.filter(name__startswith=counter_name(""), last__gt=0)
    taken = dict(counters.values_list("name", "last"))
    by_series = Bill.objects.values_list("series").annotate(Count("pk"), Min("sequence"), Max("sequence"))
    for series, count, first, last in by_series.order_by("series"):
        given = taken.pop(counter_name(series), 0)
        if (first, last) != (1, count):
            yield f"Series {series} has a gap: {count} bills are numbered from {first} to {last}."
        elif given != last:
            yield f"Series {series} ends at {last}, but its counter has given {given} numbers."
    yield from (f"The counter {name} has given {last} numbers, but no bill has them." for name, last in taken.items())


def check_entries() -> Iterator[str]:
    """Each entry's postings move the customer's book by the entry's amount."""
    for ids in id_pages(Entry.objects.all(), 5000):
        entries = Entry.objects.filter(pk__range=(ids[0], ids[-1])).annotate(
            debited=Sum("postings__amount", filter=Q(postings__debit=Book.CUSTOMERS), default=0),
            credited=Sum("postings__amount", filter=Q(postings__credit=Book.CUSTOMERS), default=0),
        )
        for pk, amount, debited, credited in entries.values_list("pk", "amount", "debited", "credited"):
            if amount != debited - credited:
                yield f"Ledger entry {pk} is for {euros(amount)}, but its postings come to {euros(debited - credited)}."
    for model, owner, name in ((Posting, Entry, "entry_id"), (BillLine, Bill, "bill_id")):
        strays = model._default_manager.filter(~Exists(owner._default_manager.filter(pk=OuterRef(name))))
        for pk in strays.values_list("pk", flat=True):
            yield f"The {model._meta.verbose_name} with id {pk} belongs to no {owner._meta.verbose_name}."
    orphans = Entry.objects.filter(kind__in=[Entry.Kind.BILL, Entry.Kind.CANCELLATION], bill=None)
    yield from (f"Ledger entry {pk} is for a bill that does not exist." for pk in orphans.values_list("pk", flat=True))


def check_accounts() -> Iterator[str]:
    """Totals against lines, bills against the ledger, days billed, and guarantees."""
    for ids in id_pages(Account.objects.exclude(start=None), 500):
        bills = list(Bill.objects.filter(account_id__in=ids).select_related("entry").defer("inputs").order_by("pk"))
        lines = defaultdict(list)
        rows = BillLine.objects.filter(bill__account_id__in=ids).order_by().values_list("bill_id", "code", "amount")
        for bill_id, code, amount in rows:
            lines[bill_id].append((code, amount))
        yield from _check_bills(ids, bills, lines)
        yield from _check_standings(ids, bills, lines)


def _check_bills(ids: Sequence[int], bills: list[Bill], lines: dict[int, list[tuple[str, int]]]) -> Iterator[str]:
    posted: dict[int, Counter[str]] = defaultdict(Counter)
    postings = Posting.objects.filter(entry__account_id__in=ids, entry__kind__in=["bill", "cancellation"])
    for entry_id, debit, credit, amount in postings.values_list("entry_id", "debit", "credit", "amount"):
        posted[entry_id][credit] += amount
        posted[entry_id][debit] -= amount
    by_id = {bill.pk: bill for bill in bills}
    cancelled = {bill.cancels_id for bill in bills}
    live = set(LiveBill.objects.filter(account_id__in=ids).values_list("pk", flat=True))
    for bill in bills:
        original = by_id.get(bill.cancels_id or bill.pk, bill)
        if bill.number != format_number(bill.series, bill.sequence):
            yield f"Bill {bill.number} is number {bill.sequence} of series {bill.series}."
        if bill.total != (summed := sum(amount for _code, amount in lines[bill.pk])):
            yield f"Bill {bill.number} has a total of {euros(bill.total)}, but its lines come to {euros(summed)}."
        expected = Counter({**amounts_by_book(original.kind, lines[bill.pk]), Book.CUSTOMERS.value: -bill.total})
        entry = bill.entry
        if expected != posted[entry.pk] or (entry.account_id, entry.day) != (bill.account_id, bill.issued_on):
            yield f"Bill {bill.number} does not agree with its ledger entry, {entry.pk}."
        if bill.cancels_id and bill.total != -original.total:
            yield f"Bill {bill.number} does not undo the whole of {original.number}."
        if (bill.pk in live) == bool(bill.cancels_id or bill.pk in cancelled):
            state = "live though cancelled" if bill.pk in live else "neither live nor cancelled"
            yield f"Bill {bill.number} is {state}."


def _check_standings(ids: Sequence[int], bills: list[Bill], lines: dict[int, list[tuple[str, int]]]) -> Iterator[str]:
    cancelled = {bill.cancels_id for bill in bills}
    live, charged = defaultdict(list), Counter[int]()
    for bill in bills:
        if not bill.cancels_id and bill.pk not in cancelled:
            live[bill.account_id].append(bill)
        guarantees = (Code.GUARANTEE, Code.GUARANTEE_REFUND)
        charged[bill.account_id] += sum(amount for code, amount in lines[bill.pk] if code in guarantees)
    opening = Posting.objects.filter(entry__account_id__in=ids, entry__kind=Entry.Kind.OPENING, credit=Book.GUARANTEES)
    charged.update(dict(opening.values_list("entry__account_id", "amount")))
    released = Posting.objects.filter(entry__account_id__in=ids, entry__kind="adjustment", debit=Book.GUARANTEES)
    charged.subtract(dict(released.values_list("entry__account_id").annotate(Sum("amount"))))
    held = guarantees_of(ids)
    standings = BillingState.objects.in_bulk(ids)
    for account in Account.objects.filter(pk__in=ids).select_related("supply"):
        name = f"Supply {account.supply.number}"
        if not (standing := standings.get(account.pk)):
            yield f"{name} has no record of how far it is billed."
            continue
        carried = read_carried(standing.carried)
        first = account.brought_over_on + DAY if account.brought_over_on else account.supplied.start
        problem, billed_until, cleared_until = _follow_days(first, live[account.pk])
        if problem:
            yield f"{name}: {problem}"
        elif {(each.billed_until, each.cleared_until) for each in (standing, carried)} != {
            (billed_until, cleared_until)
        }:
            yield f"{name} is marked as billed through {standing.billed_through}, which its bills do not bear out."
        if len({standing.guarantee_held, carried.guarantee_held, held[account.pk], charged[account.pk]}) > 1:
            yield (
                f"{name}: the guarantee is {euros(standing.guarantee_held)} on the account, "
                f"{euros(charged[account.pk])} on its bills and {euros(held[account.pk])} in the ledger."
            )


def _follow_days(first: date, bills: list[Bill]) -> tuple[str | None, date, date]:
    """An estimate starts after the last billed day, any other bill after the last cleared one."""
    billed_until = cleared_until = first
    for bill in bills:
        expected = billed_until if bill.kind == Kind.ESTIMATED else cleared_until
        if bill.first_day != expected:
            fault = "leaves a gap" if bill.first_day > expected else "charges days twice"
            return f"bill {bill.number} {fault}: it starts on {bill.first_day}, not {expected}.", first, first
        stop = bill.period.stop
        billed_until = stop if bill.kind == Kind.FINAL else max(billed_until, stop)
        cleared_until = cleared_until if bill.kind == Kind.ESTIMATED else stop
    return None, billed_until, cleared_until


def check_replay() -> Iterator[str]:
    """Price every issued bill again from the inputs stored with it."""
    for bills in in_pages(Bill.objects.filter(cancels=None), 500):
        catalogues, lines = catalogues_by_basis({bill.basis_id for bill in bills}), defaultdict(list)
        for bill_id, *values in BillLine.objects.filter(bill__in=bills).values_list(*LINE_COLUMNS):
            lines[bill_id].append(values)
        for bill in bills:
            try:
                again = replay_bill(bill.facts, catalogues[bill.basis_id])
            except Exception as error:
                yield f"Bill {bill.number} cannot be priced again: {type(error).__name__}: {error}"
                continue
            issued, now = _amounts(lines[bill.pk]), _amounts([line_values(line) for line in again.lines])
            for key in sorted(issued.keys() | now.keys()):
                if issued[key] != now[key]:
                    was, priced = euros(issued[key]), euros(now[key])
                    yield f"Bill {bill.number}: {key[0]} was issued as {was}, but prices as {priced}."
            if (bill.total, bill.wh, bill.period) != (again.total, again.facts.usage.wh, again.facts.usage.period):
                yield f"Bill {bill.number} does not have the total, kWh or days that its inputs give."


def _amounts(lines: Sequence[Sequence[Any]]) -> Counter[tuple[Any, ...]]:
    """By code, days and detail. The wording is left out, so that improving it fails no old bill."""
    amounts: Counter[tuple[Any, ...]] = Counter()
    for code, first_day, last_day, _quantity, _price, amount, _explanation, detail, *_rest in lines:
        amounts[code, first_day, last_day, detail] += amount
    return amounts
