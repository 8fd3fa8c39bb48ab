"""The demo's group. It is made up."""

from collections.abc import Iterable
from datetime import date

from revma.contracts.models import Account, AccountGroup
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.sharing import record_group_payment
from revma.payments.groups.statements import issue_statement


def pay_as_a_group(shops: Iterable[Account], issued_on: date, today: date) -> set[int]:
    """A month of the group, which begins with its first. Says whose bills it has seen to."""
    first, *others = shops
    if not (group := AccountGroup.objects.first()):
        group = make_group(
            name="Δοκιμαστική αλυσίδα", payer=first.customer, email="shops@example.invalid", on=issued_on
        )
        for account in (first, *others):
            add_to_group(group=group, account=account, on=issued_on)
    statement = issue_statement(group=group, on=issued_on)
    if statement and statement.to_pay and statement.due_on <= today:
        record_group_payment(group=group, amount=statement.to_pay, on=statement.due_on, reference=f"DEMO-{statement}")
    return set(group.accounts.values_list("pk", flat=True))
