"""The accounts that could be refunded, and the orders that should not be, or have not been, paid."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from datetime import date
from typing import NamedTuple

from django.conf import settings
from django.db.models import Exists, OuterRef, Q, QuerySet, Sum

from revma.contracts.models import Account, Mandate
from revma.core.bulk import chunks
from revma.ledger.balances import balances_of, movements_of
from revma.ledger.models import Book, Entry, Posting
from revma.payments.debits.days import is_banking_day
from revma.payments.models import Refund
from revma.payments.refunds.guarantees import Guarantee, guarantees_on
from revma.pricing.period import DAY
from revma.pricing.settlement import standing_on

_AT_A_TIME = 500


class Due(NamedTuple):
    account: Account
    amount: int
    guarantee: int
    """The part of the amount that is still held as a guarantee."""
    has_ended: bool


def due_a_refund(*, on: date) -> Iterator[Due]:
    """Those that have ended come first, since no bill will use their credit up."""
    sums = Entry.objects.exclude(account=None).values("account").annotate(balance=Sum("amount"))
    mandates = Mandate.objects.active_on(on).filter(account=OuterRef("pk"))
    # Any other guarantee was found to be required by the account's last bill.
    may_be_free = Q(standing__guarantee_held__gt=0) & (
        Q(last_day__lt=on) | Q(standing__last_total=None) | Exists(mandates)
    )
    accounts = Account.objects.filter(Q(pk__in=sums.filter(balance__lt=0).values("account")) | may_be_free)
    ranked = sorted((not (last and last < on), pk) for pk, last in accounts.values_list("pk", "last_day"))
    for page in chunks(ranked, _AT_A_TIME):
        ids = [pk for _goes_on, pk in page]
        found, sums_due = Account.objects.select_related("customer", "supply").in_bulk(ids), _sums_due(ids, on)
        yield from (Due(found[pk], *sums_due[pk], not goes_on) for goes_on, pk in page if pk in sums_due)


def refundable(account: Account, on: date) -> int:
    return _sums_due([account.pk], on).get(account.pk, (0, 0))[0]


def _sums_due(ids: Sequence[int], on: date) -> dict[int, tuple[int, int]]:
    """The credit that there would be once a needless guarantee had paid any debt, written off or not."""
    guarantees, then, now = guarantees_on(ids, on), balances_of(ids, on), balances_of(ids, date.max)
    given_up = Counter[int]()
    postings = Posting.objects.filter(Q(debit=Book.BAD_DEBTS) | Q(credit=Book.BAD_DEBTS), entry__account__in=ids)
    for pk, debit, amount in postings.values_list("entry__account", "debit", "amount"):
        given_up[pk] += amount if debit == Book.BAD_DEBTS else -amount
    found = {}
    for pk in ids:
        free = guarantees.get(pk, Guarantee()).free
        if (amount := free - max(then[pk], now[pk]) - given_up[pk]) > 0:
            found[pk] = amount, min(free, amount)
    return found


def held_back(refunds: QuerySet[Refund]) -> dict[int, int]:
    """Of the waiting orders among these, those whose credit has gone since, each with the cents that it lacks."""
    orders = refunds.filter(state=Refund.State.ORDERED).values_list("pk", "account", "entry", "amount")
    return {pk: cents for page in chunks(orders, _AT_A_TIME) for pk, cents in _lacking(page)}


def _lacking(orders: Sequence[tuple[int, int, int, int]]) -> Iterator[tuple[int, int]]:
    """A later bill for new days takes nothing from an order, and neither does a later order."""
    ids = [account for _pk, account, _entry, _amount in orders]
    movements, kinds = movements_of(ids), defaultdict(set)
    by_staff = Entry.objects.filter(account__in=ids, kind__in=[Entry.Kind.ADJUSTMENT, Entry.Kind.WRITE_OFF])
    for entry, kind in by_staff.values_list("pk", "kind"):
        kinds[kind].add(entry)
    for pk, account, ordered, amount in orders:
        standing = standing_on(movements[account], date.max)
        later = [each for each in standing if each.id > ordered]
        as_ordered = sum(each.amount for each in standing if each.id <= ordered)
        added = sum(max(each.amount, 0) for each in later if each.is_increase or each.id in kinds["adjustment"])
        # Money paid since makes the loss good; giving the debt up does not.
        owed = as_ordered + sum(each.amount for each in later if each.id not in kinds["write_off"])
        if (lacking := min(as_ordered + added, owed, amount)) > 0:
            yield pk, lacking


def unconfirmed(on: date) -> QuerySet[Refund]:
    """Sent, and in no statement though the bank has had its days."""
    day, left = on, settings.REVMA_REFUND_DAYS
    while left > 0:
        day -= DAY
        left -= is_banking_day(day)
    return Refund.objects.on_their_way().filter(file__day__lt=day)


def not_made_good(since: date) -> QuerySet[Refund]:
    """Rejected or returned, with no refund to the account after them."""
    again = Entry.objects.filter(
        account=OuterRef("account"), kind=Entry.Kind.REFUND, pk__gt=OuterRef("entry"), day__gte=OuterRef("failed_on")
    )
    failed = Refund.objects.filter(state__in=[Refund.State.REJECTED, Refund.State.RETURNED], failed_on__gte=since)
    return failed.filter(~Exists(again))
