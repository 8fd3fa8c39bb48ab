"""Each payee's monthly statement. A closed month's is read, and an open month's is worked out."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from itertools import islice
from typing import NamedTuple

from django.db.models import Count, Q, Sum
from django.db.models.functions import TruncMonth

from revma.accounting.levies.billed import lines_in
from revma.accounting.levies.changes import Change, changes_in
from revma.accounting.levies.terms import AllTerms
from revma.accounting.models.levies import LevyDetail, PayeeStatement
from revma.accounting.payees import ERT, INTEREST_FEE, Payee, payees
from revma.accounting.returns.monthly import fee_return
from revma.ledger.closed import closed_through, open_days
from revma.pricing.levies import Share
from revma.pricing.period import Period, month_start


def statements_through(day: date) -> list[PayeeStatement]:
    """Of every payee and month up to that of a day, in order of months. Call it in a snapshot."""
    stored = list(PayeeStatement.objects.filter(month__lte=day).order_by("month", "pk"))
    return stored + (work_out(days, changes_in(days)) if (days := open_days(day)) else [])


def statements_of(month: date) -> list[PayeeStatement]:
    """ΕΡΤ's, and those of the other payees that have a figure in the month. Call it in a snapshot."""
    own = [each for each in statements_through(month) if each.month == month]
    found = [each for each in own if each.charges or each.brought_forward or each.payee == ERT.key]
    return found or [statement_for(ERT, month)]


def statement_for(payee: Payee, month: date) -> PayeeStatement:
    """Call it in a snapshot."""
    month = month_start(month)
    if days := open_days(month):
        found = work_out(days, changes_in(days) if payee.is_levy else ())
    else:
        found = list(PayeeStatement.objects.filter(month=month, payee=payee.key))
    own = (each for each in found if (each.month, each.payee) == (month, payee.key))
    # A month before the first entry, or a municipality added since, has nothing.
    return next(own, None) or _settled(PayeeStatement(month=month, payee=payee.key), payee, AllTerms(), 0)


def work_out(days: Period, changes: Iterable[Change]) -> list[PayeeStatement]:
    """For whole months that follow the last stored one."""
    found: dict[tuple[date, str], PayeeStatement] = defaultdict(PayeeStatement)
    for change in changes:
        statement = found[change.month, change.payee]
        statement.supplies += 1
        statement.bills += change.bills
        statement.bills_paid += change.bills_paid
        for code, share in change.shares.items():
            statement.charges[code] = share.plus(statement.charges.get(code, Share()))
    lines = lines_in(days).annotate(month=TruncMonth("bill__issued_on"))
    for month, key, code, amount in lines.values_list("month", "payee", "code").annotate(Sum("amount")):
        found[month, key].charges[code] = Share(amount, collected=amount)
    accounts, issued = Count("bill__account", distinct=True), Count("bill", distinct=True, filter=Q(bill__cancels=None))
    for month, key, supplies, bills in lines.values_list("month", "payee").annotate(accounts, issued=issued):
        found[month, key].supplies, found[month, key].bills = supplies, bills
    last = {each.payee: each.payable for each in PayeeStatement.objects.filter(month=month_start(days.start, -1))}
    known, terms, statements = payees([*last, *(key for _month, key in found)]), AllTerms(), []
    for part in days.months():
        if fee := fee_return(part).fee:
            found[part.start, INTEREST_FEE.key].charges[INTEREST_FEE.book.value] = Share(fee, collected=fee)
        for key, payee in known.items():
            statement = found[part.start, key]
            statement.month, statement.payee = part.start, key
            statements.append(_settled(statement, payee, terms, last.get(key, 0)))
            last[key] = statement.payable
    return statements


def _settled(statement: PayeeStatement, payee: Payee, all_terms: AllTerms, payable_before: int) -> PayeeStatement:
    terms = all_terms.of(payee, month := statement.month)
    statement.name = payee.name if isinstance(payee.name, str) else ""  # the others' are translated
    statement.percent, statement.assumed = terms.percent, terms.assumed
    statement.commission = terms.commission_on(statement.total.collected)
    statement.brought_forward = min(payable_before, 0)
    statement.statement_due, statement.payment_due = terms.statement_due(month), terms.payment_due(month)
    return statement


class Detail(NamedTuple):
    supply: str
    code: str
    billed: int
    collected: int = 0
    written_off: int = 0
    handed_over: int = 0


def details_of(payee: Payee, month: date, rows: slice = slice(None)) -> Iterator[Detail]:
    """The rows that a statement's figures are the sums of. A payee that is owed what is billed has only that."""
    days = Period.month_of(month)
    if not payee.is_levy:
        lines = lines_in(days).filter(payee=payee.key).values_list("bill", "bill__supply", "code")
        return (Detail(*row) for _bill, *row in lines.annotate(Sum("amount")).order_by("bill", "code")[rows].iterator())
    if month <= closed_through():
        stored = LevyDetail.objects.filter(month=days.start, payee=payee.key).order_by("pk")
        return map(Detail._make, stored.values_list(*Detail._fields)[rows].iterator())
    found = (detail for change in changes_in(days) if change.payee == payee.key for detail in details_in(change))
    return islice(found, rows.start, rows.stop)


def details_in(change: Change) -> Iterator[Detail]:
    return (Detail(change.supply, code, *share[:4]) for code, share in change.shares.items())
