"""Mending who a customer is: a mistyped ΑΦΜ, or one person who is there twice."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.db.models import ForeignObjectRel, Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.customers import lock_customer, record_for
from revma.contracts.indexing import index_accounts
from revma.contracts.late import learnt_late
from revma.contracts.models import Account, Customer, GasContract
from revma.core.arguments import BusinessDay, Flag, Record, Text, record_of
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope

_KeepGas = Annotated[
    bool,
    Flag(
        _l("Gas contracts under the old ΑΦΜ are someone else's"),
        help=_l("Otherwise those at this customer's supplies get the right ΑΦΜ too, and keep earning Dual Energy."),
    ),
]
_DOUBLE = Record(
    _l("The double's ΑΦΜ"),
    Customer,
    lambda text: record_of(Customer).read(text),
    help=_l("That customer goes, and this one stays."),
)


def bills_to_reissue(customer: Customer) -> list[str]:
    """Issued bills keep the ΑΦΜ that they printed. It names each account's first with another, while one stands."""
    wrong = Q(bills__tax_id__in=customer.former_identities.exclude(tax_id=customer.tax_id or "").values("tax_id"))
    bills = customer.accounts.filter(wrong, bills__live__isnull=False).order_by("pk", "bills__pk")
    first: dict[int, dict[str, str]] = {}
    for pk, supply, bill, tax_id in bills.values_list("pk", "supply__number", "bills__number", "bills__tax_id"):
        first.setdefault(pk, {"supply": supply, "bill": bill, "tax_id": tax_id})
    message = _("Supply %(supply)s: bills from %(bill)s on were issued to ΑΦΜ %(tax_id)s. Cancel and rebill that one.")
    return [message % facts for facts in first.values()]


def _what_is_left(told: list[str], customer: Customer, **_others: Any) -> list[str]:
    return [*bills_to_reissue(customer), *told]


@action(
    _l("Correct the ΑΦΜ"),
    Role.CLERK,
    Scope.CONTRACTS,
    "customers/{customer}/tax-id",
    about=_l(
        "For a typing mistake: it changes on all this customer's accounts. For another person, record a takeover."
    ),
    done=_l("The ΑΦΜ is corrected."),
    warns=_what_is_left,
)
@transaction.atomic
def correct_tax_id(
    *,
    customer: Customer,
    tax_id: Annotated[str, Text(_l("The right ΑΦΜ"), 20)],
    keep_gas: _KeepGas = False,
    on: BusinessDay,
) -> list[str]:
    """Gives what staff must be told, besides `bills_to_reissue`."""
    tax_id = checked(identifiers.tax_id, tax_id, "tax_id")
    accounts = _lock(customer)
    if tax_id == customer.tax_id:
        raise Refused(_("That is already this customer's ΑΦΜ."), field="tax_id")
    if other := Customer.objects.filter(tax_id=tax_id).first():
        message = _("%(name)s has this ΑΦΜ. If they are the same person, merge this customer into them instead.")
        raise Refused(message % {"name": other.name}, field="tax_id")
    was, customer.tax_id = customer.tax_id or "", tax_id
    customer.save(update_fields=["tax_id"])
    customer.former_identities.create(tax_id=was)
    record_for(customer, "customer.tax_id_corrected", on)
    return list(_match_gas(accounts, was, tax_id, keep_gas))


def _what_merging_does(customer: Customer, double: Customer, **_others: Any) -> list[str]:
    message = _("%(double)s, ΑΦΜ %(old)s, becomes part of %(name)s, ΑΦΜ %(new)s. This cannot be undone.")
    return [message % {"double": double.name, "old": double.tax_id, "name": customer.name, "new": customer.tax_id}]


@action(
    _l("Merge a double into this customer"),
    Role.OPERATOR,
    Scope.CONTRACTS,
    "customers/{customer}/merge",
    about=_l("The double's accounts, groups, contacts, notes and files come here, under this name and ΑΦΜ."),
    done=_l("The two are now one customer."),
    grave=True,
    doubts=_what_merging_does,
    warns=_what_is_left,
)
@transaction.atomic
def merge_customers(
    *,
    customer: Customer,
    double: Annotated[Customer, _DOUBLE],  # type: ignore[valid-type]
    keep_gas: _KeepGas = False,
    on: BusinessDay,
) -> list[str]:
    """The double is deleted, and its id leads to the customer, who takes those of its details that they lack."""
    if double.pk == customer.pk:
        raise Refused(_("Give another customer than this one."), field="double")
    accounts = _lock(customer, double)
    if bool(customer.died_on) != bool(double.died_on):
        raise Refused(_("Only one of the two is recorded as having died. Record the death for both, or take it back."))
    record_for(double, "customer.merged", on)
    told = list(_match_gas(accounts, double.tax_id or "", customer.tax_id or "", keep_gas))
    double.name_words.all().delete()
    # All of `related_objects`, and also the relations that have no name on this side.
    for link in Customer._meta.get_fields(include_hidden=True):
        if isinstance(link, ForeignObjectRel) and not link.many_to_many:
            link.field.model._base_manager.filter(**{link.field.name: double}).update(**{link.field.name: customer})
    for name in ("address", "tax_office"):
        setattr(customer, name, getattr(customer, name) or getattr(double, name))
    customer.save()
    customer.former_identities.create(tax_id=double.tax_id or "", merged_id=double.pk)
    Customer.objects.filter(pk=double.pk).delete()
    index_accounts(Q(customer=customer))
    return told


def _lock(*customers: Customer) -> list[Account]:
    """Signing up waits too, since it finds customers by their ΑΦΜ. Gives their accounts as they now are."""
    take_turn("opening accounts")
    accounts = Account.objects.filter(customer__in=customers).select_related("customer", "supply").order_by("pk")
    lock_accounts(accounts.values_list("pk", flat=True))
    for each in customers:
        lock_customer(each)
    return list(accounts)


def _match_gas(accounts: Sequence[Account], old: str, new: str, keep_gas: bool) -> Iterator[str]:
    """Dual Energy goes by ΑΦΜ, so the bills of an account that gains or loses a gas contract are looked at again.

    The accounts have their customers as they were.
    """
    contracts = GasContract.objects.filter(supply__in={each.supply_id for each in accounts}, tax_id__in=[old, new])
    changed: dict[Account, date] = {}
    for gas in contracts.order_by("-start"):
        matches = gas.tax_id == new or not keep_gas
        for account in accounts:
            if account.supply_id == gas.supply_id and matches != (gas.tax_id == account.customer.tax_id):
                changed[account] = gas.start
    if not keep_gas:
        contracts.update(tax_id=new)
    for account, day in changed.items():
        message = _("Supply %(supply)s: its gas contract now counts otherwise. The next clearing bill puts that right.")
        yield from learnt_late([account], day) or [message % {"supply": account.supply.number}]
