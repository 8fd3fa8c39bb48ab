"""The demo's municipalities, and what it has remitted. All of it is made up."""

from collections.abc import Iterable
from datetime import date, timedelta

from revma.accounting.levies.remittances import record_remittance
from revma.accounting.levies.statements import statements_through
from revma.contracts.changes import change_details
from revma.contracts.models import Account
from revma.contracts.rates import add_municipality
from revma.core.events import acting_as

_SECOND = "sample-coast"
_FORGOTTEN = f"municipality-{_SECOND}"


@acting_as("demo")
def name_a_second_municipality(accounts: Iterable[Account], first_day: date) -> None:
    """It has set no rates, so its accounts keep their own."""
    add_municipality(code=_SECOND, name="Δοκιμαστικός παραλιακός δήμος")
    for account in accounts:
        change_details(account=account, holds_from=first_day, details={"municipality": _SECOND}, on=first_day)


@acting_as("demo")
def remit(today: date) -> None:
    """All that has fallen due, but for one municipality's last statement."""
    due = [each for each in statements_through(today) if each.payment_due < today and each.payable > 0]
    forgotten = next((each for each in reversed(due) if each.payee == _FORGOTTEN), None)
    for number, each in enumerate(due, 1):
        if each is not forgotten:
            on, reference = each.payment_due - timedelta(2), f"DEMO-R{number:03}"
            record_remittance(payee=each.payee, month=each.month, amount=each.payable, on=on, reference=reference)
