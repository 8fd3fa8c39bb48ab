"""The demo's mistyped payment, for which the bank queue has a suggestion. It is made up."""

from datetime import date

from revma.contracts.identifiers import payment_code
from revma.contracts.models import Account, Supplier
from revma.ledger.balances import position_of


def mistyped_payment(account: Account, today: date) -> tuple[int, str]:
    """The amount of the account's oldest unpaid bill, and its code with one digit wrong."""
    code = payment_code(Supplier.get().rf_prefix, account.pk)
    typed = f"{code[:3]}{(int(code[3]) + 1) % 10}{code[4:]}"
    unpaid = next(debt for debt in position_of(account, today).debts if debt.unpaid and debt.movement.bill)
    return (unpaid.movement.amount, " ".join(typed[at : at + 4] for at in range(0, len(typed), 4)))
