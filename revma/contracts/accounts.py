"""Finding, locking and amending accounts."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from typing import Annotated, Any

from django.core.exceptions import ValidationError
from django.db import transaction
from django.db.models import Model, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import history, identifiers
from revma.contracts.arguments import CONTACT, DETAILS, OPENING, vat_at_stake
from revma.contracts.customers import amend_customer, forwarding_warning
from revma.contracts.details import CONNECTION_FIELDS as CONNECTION_FIELDS
from revma.contracts.details import PREMISES_FIELDS as PREMISES_FIELDS
from revma.contracts.details import SITE_COLUMNS as SITE_COLUMNS
from revma.contracts.details import history_of
from revma.contracts.details import site_from as site_from
from revma.contracts.details import site_of as site_of
from revma.contracts.doubts import of_amendment
from revma.contracts.indexing import index_accounts
from revma.contracts.indexing import index_names as index_names
from revma.contracts.models import Account, Contract, Customer
from revma.contracts.spelling import name_words as name_words
from revma.core.arguments import FINDERS, BusinessDay, Day, Group, Record, Text
from revma.core.bulk import collector_paused
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.limits import Limit, Subject
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.pricing.period import DAY

OPENING_FIELDS = ("opening_day_wh", "opening_night_wh", "opening_reactive_varh")
CONTACT_FIELDS = ("email", "mobile", "language", "cycle_day")


def lock_accounts(ids: Iterable[int]) -> list[int]:
    """Keep billing and other changes away from these accounts until the transaction ends.

    They are taken in order of id, so two transactions never wait for each other.
    """
    accounts = Account.objects.select_for_update(no_key=True).filter(pk__in=list(ids))
    return list(accounts.order_by("pk").values_list("pk", flat=True))


def lock_account(account: Account) -> None:
    """Lock one account, and read again what may have changed while waiting."""
    lock_accounts([account.pk])
    account.refresh_from_db()


def accounts_by_supply(numbers: Iterable[str], only: Sequence[str] = ()) -> dict[str, list[Account]]:
    """The accounts at each of these supply points, applications first and then in order of their first day.

    Most of the time goes on reading their columns, so a caller who needs few can name them in `only`.
    """
    found = defaultdict(list)
    stored = Account.objects.filter(supply__number__in=set(numbers)).select_related("supply", "customer")
    with collector_paused():
        for account in (
            stored.only("start", "last_day", "supply__number", "customer__tax_id", *only) if only else stored
        ):
            found[account.supply.number].append(account)
    for accounts in found.values():
        accounts.sort(key=lambda account: (account.start or date.min, account.pk))
    return dict(found)


def account_on(accounts: Sequence[Account], day: date) -> Account:
    """Of one supply point's accounts, the last that had begun by this day, or else the first to begin."""
    begun = [account for account in accounts if account.start]
    if not begun:
        return accounts[-1]
    return next((account for account in reversed(begun) if account.supplied.start <= day), begun[0])


def find_account(supply: str, day: date) -> Account:
    number = checked(identifiers.supply_number, supply, "supply")
    if not (accounts := accounts_by_supply([number]).get(number)):
        raise Refused(_("There is no supply point %(number)s.") % {"number": number}, field="supply")
    return account_on(accounts, day)


def is_succeeded(account: Account) -> bool:
    """Whether a later customer has its supply, or another has what it applied for in vain."""
    others = account.supply.accounts.exclude(customer=account.customer_id)
    if account.start:
        return others.filter(start__gt=account.start).exists()
    is_open = account.contracts.filter(state__in=[Contract.State.APPLIED, Contract.State.ACCEPTED]).exists()
    return not is_open and others.exists()


def has_left(account: Account, on: date) -> bool:
    """Whether an address that its customer gives is no longer the supply's."""
    return (account.last_day or on) < on or is_succeeded(account)


@action(
    _l("Correct the name"),
    Role.CLERK,
    Scope.CONTRACTS,
    "PATCH customers/{customer}",
    about=_l("It changes on all of this customer's accounts. For another person, end the supply and sign them up."),
    done=_l("The name is saved."),
)
@transaction.atomic
def rename_customer(*, customer: Customer, name: Annotated[str, Text(_l("Name"), 200)], on: BusinessDay) -> None:
    if not name.strip():
        raise Refused(_("A name is needed."), field="name")
    if name.strip() == customer.name:
        return
    customer.name = name.strip()
    customer.save(update_fields=["name"])
    customer.name_words.all().delete()
    index_names([(customer.pk, customer.name)])
    index_accounts(Q(customer=customer))
    for account in customer.accounts.all():
        record("account.amended", account.pk, on, fields=["name"])


@action(
    _l("Amend details"),
    Role.CLERK,
    Scope.CONTRACTS,
    "PATCH accounts/{account}",
    about=_l("For mistakes: it reaches all days not cleared. For what has changed, use “Change details from a day”."),
    done=_l("The details are saved."),
    limit=Limit(Subject.VAT, vat_at_stake),
    doubts=of_amendment,
    warns=lambda told, **_given: told,
)
@transaction.atomic
def amend_account(
    *,
    account: Account,
    on: BusinessDay,
    holds_from: Annotated[date | None, Day(_l("First day"), near=True, asked=False)] = None,
    **changes: Annotated[Any, Group(CONTACT | dict(DETAILS.fields) | OPENING)],
) -> list[str]:
    """Change contact, connection or premises details, and give what staff must be told.

    The details that prices depend on hold from `holds_from`. Without it they reach all days not cleared and any rebill,
    and correct no issued bill. An `address` is the supply's, unless the customer has left it: then it is their own.
    """
    lock_account(account)
    told = _forward(account, changes.pop("address"), on) if "address" in changes and has_left(account, on) else []
    details = {name: changes.pop(name) for name in SITE_COLUMNS if name in changes}
    changed, before = _amend_others(account, changes, on), history_of(account)
    if holds_from and details:
        history.enter_dated(account, details, holds_from, on)
        told += history.settle(account, before, holds_from, on)
    elif details := _differing(account, details):
        if details.get("interval_meter") is False and _has_cleared(account):
            message = _("An account billed from interval data goes back to readings only from a day. Give that day.")
            raise Refused(message, field="interval_meter")
        history.settle(account, before, history.enter_undated(account, details, on), on, dated=False)
        changed += details
    if changed:
        record("account.amended", account.pk, on, fields=changed)
    return told


def _forward(account: Account, address: str, on: date) -> list[str]:
    if address in (account.supply.address, account.customer.address):  # a program may send every field back
        return []
    if account.customer.erased_on:
        return [_("This customer has been erased, so the address is not kept.")]
    amend_customer(customer=account.customer, postal_address=address, on=on)
    message = _("The customer has left this supply, so that is now their postal address. The supply keeps its own.")
    return list(filter(None, [message, forwarding_warning(account.customer)]))


def _differing(account: Account, details: dict[str, Any]) -> dict[str, Any]:
    """A form sends every field, and one that is as it stands is no change."""
    shown = history.cleaned(site_of(account).values(*details))
    return {name: value for name, value in history.cleaned(details).items() if value != shown[name]}


def _amend_others(account: Account, changes: dict[str, Any], on: date) -> list[str]:
    changed, mobile = [], account.mobile
    for name, value in changes.items():
        if name not in (*OPENING_FIELDS, *CONTACT_FIELDS, "address"):
            raise TypeError(f"{name} cannot be amended")
        if value and name in ("email", "mobile"):
            value = checked(getattr(identifiers, name), value, name)
        owner: Model = account.supply if name == "address" else account
        if getattr(owner, name) != value:
            setattr(owner, name, value)
            changed.append(name)
    if not changed:
        return changed
    try:
        account.full_clean()
        account.supply.full_clean()
    except ValidationError as error:
        name, messages = next(iter(error.message_dict.items()))
        raise Refused(" ".join(messages), field=name if name in changes else None) from None
    if (fixed := set(changed).intersection(OPENING_FIELDS)) and _has_cleared(account):
        raise Refused(_("A bill has used the opening reading. Cancel it first."), field=fixed.pop())
    if "mobile" in changed:
        account.former_mobiles.create(mobile=mobile, until=on)
    if "address" in changed:
        account.supply.save(update_fields=["address"])
        index_accounts(Q(supply=account.supply))
    account.save()
    return changed


def _has_cleared(account: Account) -> bool:
    return bool(account.start and account.standing.cleared_through > (account.brought_over_on or account.start - DAY))


FINDERS[Account] = Record(_l("Supply number"), Account, lambda supply: find_account(supply, today()))
