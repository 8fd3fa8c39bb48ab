"""What is owed to each payee, and by when."""

from collections import Counter, defaultdict
from datetime import date
from typing import NamedTuple

from django.db.models import Sum

from revma.accounting.levies.statements import statements_through
from revma.accounting.models.levies import PayeeStatement, Remittance
from revma.accounting.payees import Payee, payees
from revma.contracts.models import Account
from revma.pricing.levies import sum_of

_FEW_ACCOUNTS = 1000


class Due(NamedTuple):
    statement: PayeeStatement
    remitted: int
    """For this month."""
    left: int
    """After any excess remitted for other months."""


class Standing(NamedTuple):
    """A payee over all its months: billed = remitted + commission + held + uncollected + given up."""

    payee: Payee
    months: list[Due]
    billed: int
    uncollected: int
    given_up: int
    commission: int
    remitted: int
    overdue: int
    next_due: Due | None

    @property
    def held(self) -> int:
        """Negative if more has been remitted than is now owed."""
        return self.billed - self.uncollected - self.given_up - self.commission - self.remitted


def is_small_book() -> bool:
    """Whether its open months can be worked out while a page waits."""
    return not Account.objects.order_by("pk").values_list("pk")[_FEW_ACCOUNTS : _FEW_ACCOUNTS + 1]


def standings(on: date, *, with_open: bool = True) -> list[Standing]:
    """Of each payee that has any figure. Without the open months, their remittances are left out too."""
    stored = PayeeStatement.objects.filter(month__lte=on).order_by("month")
    remitted: dict[str, Counter[date]] = defaultdict(Counter)
    for key, month, amount in Remittance.objects.standing().values_list("payee", "month").annotate(Sum("amount")):
        remitted[key][month] = amount
    by_payee = defaultdict(list)
    for statement in statements_through(on) if with_open else stored:
        by_payee[statement.payee].append(statement)
    return [
        _standing(payee, by_payee[key], remitted[key], on)
        for key, payee in payees(by_payee).items()
        if by_payee[key] and (remitted[key] or any(each.charges for each in by_payee[key]))
    ]


def _standing(payee: Payee, statements: list[PayeeStatement], remitted: Counter[date], on: date) -> Standing:
    paid = sum(amount for month, amount in remitted.items() if month <= statements[-1].month)
    lacking = [max(max(each.payable, 0) - remitted[each.month], 0) for each in statements]
    # What was remitted beyond a month's own statement goes to the oldest that lacks any.
    excess, months = paid - sum(max(each.payable, 0) for each in statements) + sum(lacking), []
    for statement, amount in zip(statements, lacking, strict=True):
        taken = min(amount, excess)
        excess -= taken
        months.append(Due(statement, remitted[statement.month], amount - taken))
    total = sum_of(each.total for each in statements)
    return Standing(
        payee,
        months,
        billed=total.billed,
        uncollected=total.uncollected,
        given_up=total.given_up,
        commission=sum(each.commission for each in statements),
        remitted=paid,
        overdue=sum(each.left for each in months if each.statement.payment_due < on),
        next_due=next((each for each in months if each.left and each.statement.payment_due >= on), None),
    )
