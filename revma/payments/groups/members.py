"""Making a group, and who is in it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.db.models import Q, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.codes import named_by, rf_prefixes
from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account, AccountGroup, Contract, Customer, Mandate
from revma.contracts.models.accounts import LANGUAGES
from revma.core.arguments import FINDERS, BusinessDay, Choice, Record, Text
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.balances import balances_of
from revma.payments.groups.mandates import cover, end_mandate, mandate_of, own_mandates_ending, uncover
from revma.payments.models import GroupMandate, Membership

_NAME = Text(_l("Name of the group"), 200, personal=True)
_EMAIL = Text(_l("E-mail"), 254, help=_l("Without one, statements are printed."), personal=True)
_LANGUAGE = Choice(_l("Language of statements"), LANGUAGES)
_PAYER = Record(_l("Payer's ΑΦΜ"), Customer, lambda text: FINDERS[Customer].read(text))
_Payer = Annotated[Customer, _PAYER]


def groups_named(text: str) -> QuerySet[AccountGroup]:
    """By the payment code, or by the number of a statement or the reference of a mandate."""
    text, groups = identifiers.in_latin(text.strip()[:60]), AccountGroup.objects
    if not (text.isascii() and text.isprintable()):
        return groups.none()
    if re.match("RF[0-9]", text):
        return groups.filter(pk=named_by(text, rf_prefixes())[1] or 0)
    if re.match("ST[0-9]", text):
        return groups.filter(statements__number=text)
    return (
        groups.filter(Q(mandates__reference=text) | Q(mandate_references__key=text)).distinct()
        if text
        else groups.none()
    )


def find_group(text: str) -> AccountGroup:
    groups = AccountGroup.objects
    if text.isascii() and text.isdecimal() and len(text) < 17:
        found = list(groups.filter(pk=text))
    else:
        found = list(groups.filter(name=text)[:2] or groups_named(text)) if text.isprintable() else []
    if len(found) != 1:
        message = _("“%(text)s” does not name one group. Give its number, its whole name or its payment code.")
        raise Refused(message % {"text": text}, field="group")
    return found[0]


FINDERS[AccountGroup] = Record(_l("Group"), AccountGroup, find_group, help=_l("Its number, name or payment code."))


@action(
    _l("Make a group"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups",
    about=_l("Its accounts get one statement, one payment code and one direct debit. Each keeps its own bills."),
    done=_l("The group is made. Now add its accounts."),
    creates=True,
)
@transaction.atomic
def make_group(
    *,
    name: Annotated[str, _NAME],
    payer: _Payer,
    on: BusinessDay,
    email: Annotated[str, _EMAIL] = "",
    language: Annotated[str, _LANGUAGE] = "el",
) -> AccountGroup:
    group = _saved(AccountGroup(name=name, payer=payer, email=email, language=language))
    record("group.made", None, on, group=group.pk)
    return group


@action(_l("Amend the group"), Role.CLERK, Scope.CONTRACTS, "PATCH groups/{group}", done=_l("The details are saved."))
@transaction.atomic
def amend_group(
    *,
    group: AccountGroup,
    on: BusinessDay,
    name: Annotated[str | None, _NAME] = None,
    email: Annotated[str | None, _EMAIL] = None,
    language: Annotated[str | None, replace(_LANGUAGE, optional=True)] = None,
) -> None:
    take_turn("import")
    group.refresh_from_db()
    given = {"name": name, "email": email, "language": language}
    changes = {field: new for field, new in given.items() if new is not None and new != getattr(group, field)}
    for field, new in changes.items():
        setattr(group, field, new)
    if changes:
        _saved(group)
        record("group.amended", None, on, group=group.pk, fields=list(changes))


def _saved(group: AccountGroup) -> AccountGroup:
    group.name = " ".join(group.name.split())
    if not group.name:
        raise Refused(_("A name is needed."), field="name")
    if group.payer.erased_on:
        raise Refused(_("The payer has been erased."), field="payer")
    if AccountGroup.objects.filter(payer=group.payer, name=group.name).exclude(pk=group.pk).exists():
        raise Refused(_("This payer already has a group of that name."), field="name")
    group.email = group.email and checked(identifiers.email, group.email, "email")
    group.save()
    return group


def _doubts(group: AccountGroup, accounts: Sequence[Account]) -> Iterator[str]:
    if others := {each.customer.name for each in accounts if each.customer_id != group.payer_id}:
        message = _("%(payer)s will be asked to pay the bills of %(names)s.")
        yield message % {"payer": group.payer, "names": ", ".join(sorted(others))}
    if mandate_of(group):
        yield from own_mandates_ending(accounts)


def _cycle_days(_result: object, group: AccountGroup, **_given: Any) -> Iterator[str]:
    days = sorted(set(group.accounts.filter(last_day=None).values_list("cycle_day", flat=True)))
    if len(days) > 1:
        message = _("The members have different cycle days (%(days)s). Give them the same, for one statement a month.")
        yield message % {"days": ", ".join(map(str, days))}


@action(
    _l("Add to a group"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/accounts",
    about=_l("The account's balance goes on the group's next statement, and its bills carry the group's payment code."),
    done=_l("The account is in the group."),
    doubts=lambda group, account, **_others: _doubts(group, [account]),
    warns=_cycle_days,
)
@transaction.atomic
def add_to_group(*, group: AccountGroup, account: Account, on: BusinessDay) -> None:
    _join(group, [account], on)


def _free_accounts(customer: Customer) -> list[Account]:
    """Those in no group that will still get a bill, or have a balance."""
    accounts = customer.accounts.filter(group=None)
    applied = accounts.filter(contracts__state__in=[Contract.State.APPLIED, Contract.State.ACCEPTED])
    balances = balances_of([each.pk for each in accounts], date.max)
    live = {*applied, *accounts.filter(standing__closed=False)}
    return [each for each in accounts.select_related("customer").order_by("pk") if each in live or balances[each.pk]]


@action(
    _l("Add all of a customer's accounts"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/customers",
    about=_l("It leaves out accounts that are in another group, and those that are closed and settled."),
    done=_l("Accounts added: %(result)s."),
    doubts=lambda group, customer, **_others: _doubts(group, _free_accounts(customer)),
    warns=_cycle_days,
)
@transaction.atomic
def add_customer_to_group(*, group: AccountGroup, customer: Customer, on: BusinessDay) -> int:
    if not (accounts := _free_accounts(customer)):
        raise Refused(_("This customer has no account to add."), field="customer")
    _join(group, accounts, on)
    return len(accounts)


def _join(group: AccountGroup, accounts: Sequence[Account], on: date) -> None:
    take_turn("import")
    rows = Account.objects.filter(pk__in=lock_accounts(each.pk for each in accounts))
    if taken := rows.exclude(group=None).first():
        message = _("Supply %(supply)s is already in the group “%(group)s”.")
        raise Refused(message % {"supply": taken.supply, "group": taken.group})
    if group.payer.erased_on or rows.exclude(customer__erased_on=None).exists():
        raise Refused(_("A customer who has been erased cannot be in a group."))
    rows.update(group=group)
    Membership.objects.bulk_create(Membership(group=group, account=each, joined_on=on) for each in accounts)
    record_many(("group.joined", each.pk, on, {"group": group.pk}) for each in accounts)
    mandate = mandate_of(group)
    for account in accounts:
        account.group = group
        if mandate:
            cover(account, mandate, on)


def _without_mandate(accounts: QuerySet[Account]) -> list[str]:
    if not Mandate.objects.filter(account__in=accounts, cover__isnull=False, revoked_on=None).exists():
        return []
    return [_("An account that leaves has no mandate. If its tariff has a guarantee, its next bill charges it.")]


@action(
    _l("Take out of the group"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/leave-group",
    about=_l("It takes its balance with it. A direct debit that has been sent is still collected."),
    done=_l("The account has left the group."),
    doubts=lambda account, **_others: _without_mandate(Account.objects.filter(pk=account.pk)),
)
@transaction.atomic
def remove_from_group(*, account: Account, on: BusinessDay) -> None:
    if not leave(Account.objects.filter(pk=account.pk), on):
        raise Refused(_("The account is in no group."), field="account")
    account.group = None


@action(
    _l("Take out all of a customer's accounts"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/remove-customer",
    about=_l("Each takes its balance with it. A direct debit that has been sent is still collected."),
    done=_l("Accounts taken out: %(result)s."),
    doubts=lambda group, customer, **_others: _without_mandate(group.accounts.filter(customer=customer)),
)
@transaction.atomic
def remove_customer_from_group(*, group: AccountGroup, customer: Customer, on: BusinessDay) -> int:
    if not (count := leave(group.accounts.filter(customer=customer), on)):
        raise Refused(_("This customer has no account in the group."), field="customer")
    return count


def leave(accounts: QuerySet[Account], on: date) -> int:
    """Take these out of whatever groups they are in, and say how many were in one."""
    take_turn("import")
    members = Account.objects.filter(pk__in=lock_accounts(accounts.values_list("pk", flat=True))).exclude(group=None)
    groups = dict(members.values_list("pk", "group"))
    memberships = Membership.objects.filter(account__in=groups, left_on=None)
    if later := memberships.filter(joined_on__gt=on).first():
        raise Refused(_("The account joined the group on %(day)s.") % {"day": later.joined_on}, field="on")
    memberships.update(left_on=on)
    uncover(Mandate.objects.filter(account__in=groups), on, _("the account left the group"))
    record_many(("group.left", pk, on, {"group": group}) for pk, group in groups.items())
    return members.update(group=None)


def part_with_groups(customer: Customer, on: date) -> None:
    """Before erasure: the customer's accounts leave their groups, and the customer's own groups lose their mandates."""
    leave(customer.accounts.all(), on)
    if group := customer.groups.filter(accounts__isnull=False).first():
        message = _(
            "They pay for the group “%(group)s”, which still has other customers' accounts. Take those out first."
        )
        raise Refused(message % {"group": group})
    for mandate in GroupMandate.objects.filter(group__payer=customer, revoked_on=None):
        end_mandate(mandate, on, "")
