"""Erasing a former customer, as far as the bills and books that must be kept allow."""

from collections.abc import Iterator
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct

from revma.contracts.accounts import lock_accounts
from revma.contracts.mandates import revoke_mandate
from revma.contracts.models import Account, Contract, Customer, GasContract, Mandate
from revma.core.arguments import BusinessDay
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.figures import money
from revma.insight.privacy.holdings import HOLDINGS, Holding, Subject
from revma.ledger.balances import balances_of
from revma.payments.groups.members import part_with_groups
from revma.payments.models import Debit


class Fate(Struct, frozen=True):
    """What became of one kind of record."""

    record: str
    label: str
    deleted: int
    kept: int
    cleared: list[str]
    """Fields emptied in the rows that were kept."""
    why_kept: str


class Erasure(Struct, frozen=True):
    dry_run: bool
    records: list[Fate]


@action(
    _l("Erase the customer"),
    Role.ADMINISTRATOR,
    Scope.PRIVACY,
    "customers/{customer}/erase",
    about=_l("It covers every account of this customer. Their name and details are emptied, except on issued bills."),
    done=_l("The customer's personal data was erased."),
    grave=True,
    forgets=True,
)
@transaction.atomic
def erase_customer(*, customer: Customer, on: BusinessDay, dry_run: bool = False) -> Erasure:
    """It cannot be undone. A dry run says what would happen."""
    take_turn("import")
    take_turn("opening accounts")
    lock_accounts(customer.accounts.values_list("pk", flat=True))
    customer = Customer.objects.get(pk=customer.pk)
    subject = Subject(customer, list(customer.accounts.select_related("supply")))
    if obstacles := list(_obstacles(subject, on)):
        raise Refused("\n".join([_("The customer cannot be erased yet."), *obstacles]))
    part_with_groups(customer, on)
    for mandate in Mandate.objects.filter(account__in=subject.ids, revoked_on=None):
        revoke_mandate(mandate=mandate, on=on)
    fates = [_erase(holding, subject) for holding in HOLDINGS]
    if not customer.erased_on:
        Customer.objects.filter(pk=customer.pk).update(erased_on=on)
        record_many(("customer.erased", pk, on, {}) for pk in subject.ids)
    transaction.set_rollback(dry_run)
    return Erasure(dry_run, [fate for fate in fates if fate.deleted or fate.kept])


def _obstacles(subject: Subject, on: date) -> Iterator[str]:
    balances = balances_of(subject.ids, date.max)
    for account in subject.accounts:
        if obstacle := _obstacle(account, balances[account.pk], on):
            yield obstacle % {"supply": account.supply.number, "amount": money(abs(balances[account.pk]))}
    if GasContract.objects.filter(tax_id=subject.customer.tax_id or "").exclude(last_day__lt=on).exists():
        yield _("A gas contract in their name has not ended.")


def _obstacle(account: Account, balance: int, on: date) -> str:
    if account.contracts.filter(state__in=[Contract.State.APPLIED, Contract.State.ACCEPTED]).exists():
        return _("Supply %(supply)s has an open application. Withdraw it first.")
    if account.start and account.supplied.stop > on:
        return _("Supply %(supply)s is still supplied.")
    if account.start and not account.standing.closed:
        return _("Supply %(supply)s waits for its final bill.")
    if account.cases.open().exists():
        return _("Supply %(supply)s has an open case. Answer it first.")
    if balance > 0:
        return _("Supply %(supply)s owes %(amount)s.")
    if balance < 0:
        return _("Supply %(supply)s is %(amount)s in credit. Refund it first.")
    if account.refunds.on_their_way().exists():
        return _("Supply %(supply)s has a refund that no statement has shown yet.")
    if Debit.objects.filter(bill__account=account, state=Debit.State.SENT).exists():
        return _("Supply %(supply)s has a direct debit that the bank has not answered.")
    return ""


def _erase(holding: Holding, subject: Subject) -> Fate:
    rows, deleted = holding.rows(subject), 0
    if holding.only or not holding.kept:
        doomed = rows.exclude(holding.only(subject)) if holding.only else rows
        deleted = doomed.delete()[1].get(holding.table._meta.label, 0)
    kept = rows.update(**holding.cleared) if holding.cleared else rows.count()
    return Fate(holding.model, holding.label, deleted, kept, list(holding.cleared), str(holding.kept) if kept else "")
