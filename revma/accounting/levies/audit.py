"""Checking each payee's sum: billed = remitted + commission + held + uncollected + given up.

No term is the remainder of the others. What is billed comes from bills' lines; what is remitted, kept as commission and
given up, from the ledger; what is uncollected, from the settlement; and what is held, from the stored statements.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date

from django.db.models import Q, Sum
from msgspec import DecodeError

from revma.accounting.levies.billed import lines_in
from revma.accounting.levies.collected import PAGE, levies_of
from revma.accounting.models.levies import LevyDetail, PayeeStatement, Remittance
from revma.accounting.payees import ERT, INTEREST_FEE, ON_BILLING, payee_of, payees
from revma.accounting.returns.monthly import fees_posted
from revma.contracts.models import Account
from revma.core.bulk import id_pages
from revma.ledger.balances import net_by_book
from revma.ledger.closed import closed_through
from revma.ledger.models import Book, Entry, Posting
from revma.pricing.holds import Held
from revma.pricing.levies import Share
from revma.pricing.money import euros
from revma.pricing.period import DAY, Period

_Shares = dict[str, Share]


def check_payees() -> Iterator[str]:
    statements = list(PayeeStatement.objects.all())
    try:
        at_closing, now = _from_bills(closed_through())
    except (DecodeError, LookupError, Held) as error:
        yield f"The payees' sums cannot be worked out, since a bill is damaged: {error!r}. `audit --replay` names it."
        return
    remitted, commission, given_up = _from_the_ledger()
    held = Counter[str]()
    for each in statements:
        held[each.payee] += each.total.collected - each.commission
    held.subtract(dict(Remittance.objects.standing().values_list("payee").annotate(Sum("amount"))))
    in_books = Counter[str]()
    for key, payee in payees([*now, *held]).items():
        # The open months have no statement yet, and their write-offs are not posted to the payee's book.
        since = now[key].less(at_closing[key])
        terms = {
            "remitted": remitted[key],
            "commission": commission[key],
            "held": held[key] + since.collected,
            "uncollected": now[key].uncollected,
            "given up": given_up[key] + since.written_off,
        }
        if now[key].billed != (total := sum(terms.values())):
            parts = " + ".join(f"{name} {euros(amount)}" for name, amount in terms.items())
            yield f"Payee {key} was billed {euros(now[key].billed)}, but {parts} come to {euros(total)}."
        in_books[payee.book.value] += terms["held"] + terms["uncollected"] + since.written_off
    yield from _check_books(in_books)
    yield from _check_details(statements)


def _from_bills(closed: date) -> tuple[_Shares, _Shares]:
    """By payee, as booked by the last closed day, and by now."""
    found: tuple[_Shares, _Shares] = defaultdict(Share), defaultdict(Share)
    for ids in id_pages(Account.objects.all(), PAGE):
        for levies in levies_of(ids).values():
            for sums, day in zip(found, (closed, date.max), strict=True):
                for bill in levies.as_booked_by(day):
                    for levy, share in bill.shares.items():
                        sums[payee_of(levy)] = sums[payee_of(levy)].plus(share)
    for sums, stop in zip(found, (closed + DAY, date.max), strict=True):
        for key, billed in lines_in(Period(date.min, stop)).values_list("payee").annotate(Sum("amount")):
            sums[key] = Share(billed, collected=billed)
        sums[INTEREST_FEE.key] = Share(fees := fees_posted(), collected=fees)
    return found


def _from_the_ledger() -> tuple[Counter[str], Counter[str], Counter[str]]:
    """By payee, what has gone from its book to the supplier's own payments, to commission, and to be given up."""
    remitted, commission, given_up = Counter[str](), Counter[str](), Counter[str]()
    to: dict[str, Counter[str]] = {Book.OWN_PAYMENTS: remitted, Book.COMMISSION: commission, Book.BAD_DEBTS: given_up}
    for model in (Remittance, PayeeStatement):
        standing = model._default_manager.filter(entry__reversals=None, entry__postings__isnull=False)
        columns = ("entry__postings__debit", "entry__postings__credit", "entry__postings__amount")
        for key, debit, credit, amount in standing.values_list("payee", *columns):
            for book, sign in ((credit, 1), (debit, -1)):
                to.get(book, Counter())[key] += sign * amount
    handovers = Entry.objects.filter(kind=Entry.Kind.HANDOVER, reversals=None)
    given_up[ERT.key] -= handovers.aggregate(total=Sum("amount", default=0))["total"]
    return remitted, commission, given_up


def _check_books(expected: Counter[str]) -> Iterator[str]:
    balances = net_by_book(Posting.objects.filter(Q(debit__in=expected) | Q(credit__in=expected)))
    for book, amount in expected.items():
        if balances[book] != amount:
            yield f"The book {book} holds {euros(balances[book])}, but its payees have {euros(amount)} still to come."


def _check_details(statements: list[PayeeStatement]) -> Iterator[str]:
    figures = Share._fields[:4]
    rows = LevyDetail.objects.values_list("month", "payee").annotate(*map(Sum, figures))
    sums = {(month, key): tuple(own) for month, key, *own in rows}
    on_billing = {payee.key for payee in ON_BILLING}
    for each in statements:
        if each.payee not in on_billing and sums.get((each.month, each.payee), (0, 0, 0, 0)) != each.total[:4]:
            yield f"The statement {each} is not the sum of its lines."
