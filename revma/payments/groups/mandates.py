"""A group's direct-debit mandate, and the cover that it gives each member."""

from collections.abc import Iterable, Iterator
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.db.models import QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.mandates import (
    Holder,
    confirm_mandate,
    expect_debitable,
    hindrances_of,
    holder_fields,
    new_reference,
    note_creditor,
    revoke_mandate,
)
from revma.contracts.models import Account, AccountGroup, Mandate
from revma.core.arguments import Day, Text
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.payments.models import Cover, GroupMandate


def mandate_of(group: AccountGroup) -> GroupMandate | None:
    return group.mandates.filter(confirmed_on__isnull=False, revoked_on=None).first()


def own_mandates_ending(accounts: Iterable[Account]) -> Iterator[str]:
    own = Mandate.objects.filter(account__in=accounts, confirmed_on__isnull=False, revoked_on=None, cover=None)
    if supplies := sorted(own.values_list("account__supply__number", flat=True)):
        message = _("The group's mandate takes the place of these supplies' own, which end for good: %(supplies)s.")
        yield message % {"supplies": ", ".join(supplies)}


@action(
    _l("Request the group's mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/mandates",
    about=_l("Once the bank confirms it, one direct debit collects all the members' bills."),
    done=_l("Mandate %(result)s waits for the bank."),
    creates=True,
    bars=expect_debitable,
    warns=hindrances_of,
)
@transaction.atomic
def request_group_mandate(
    *,
    group: AccountGroup,
    iban: Annotated[str, Text(_l("IBAN"), 50, personal=True)],
    on: Annotated[date, Day(_l("Requested on"), past=True, default=today)],
    **holder: Holder,
) -> GroupMandate:
    mandate = add_group_mandate(group, checked(identifiers.iban, iban, "iban"), on, **holder_fields(holder))
    record("group.mandate_requested", None, on, group=group.pk, mandate=mandate.reference)
    return mandate


def add_group_mandate(group: AccountGroup, iban: str, on: date, **terms: object) -> GroupMandate:
    take_turn("import")
    if group.payer.erased_on:
        raise Refused(_("The payer has been erased."))
    if group.mandates.filter(iban=iban, revoked_on=None).exists():
        raise Refused(_("The group already has a mandate for this IBAN."), field="iban")
    group.mandates.filter(confirmed_on=None, revoked_on=None).update(
        revoked_on=on, revoked_because=_("replaced before it was confirmed")
    )
    reference = new_reference(f"G{group.pk:09}", group.mandates.count())
    return group.mandates.create(reference=reference, iban=iban, requested_on=on, **terms)


def _replaced(group: AccountGroup, **_others: Any) -> Iterator[str]:
    return own_mandates_ending(group.accounts.all())


@action(
    _l("Confirm the group's mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/mandates/confirm",
    about=_l("It replaces any earlier mandate of the group or of a member. Members then count as on direct debit."),
    done=_l("The mandate is confirmed."),
    doubts=_replaced,
)
@transaction.atomic
def confirm_group_mandate(
    *, group: AccountGroup, on: Annotated[date, Day(_l("Confirmed by the bank on"), past=True, default=today)]
) -> GroupMandate:
    take_turn("import")
    if not (mandate := group.mandates.filter(confirmed_on=None, revoked_on=None).first()):
        raise Refused(_("The group has no mandate that waits for the bank."))
    if on < mandate.requested_on:
        raise Refused(_("The mandate was requested on %(day)s.") % {"day": mandate.requested_on}, field="on")
    if earlier := mandate_of(group):
        end_mandate(earlier, on, _("replaced by %(mandate)s") % {"mandate": mandate})
    mandate.confirmed_on = on
    note_creditor(mandate)
    mandate.save(update_fields=["confirmed_on", "first_terms"])
    record("group.mandate_confirmed", None, on, group=group.pk, mandate=mandate.reference)
    joined = dict(group.memberships.filter(left_on=None).values_list("account", "joined_on"))
    for account in group.accounts.order_by("pk"):
        cover(account, mandate, joined.get(account.pk, on))
    return mandate


@action(
    _l("Revoke the group's mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/mandates/revoke",
    about=_l(
        "A request that waits for the bank ends too. Where a member's tariff has a guarantee, its next bill charges it."
    ),
    done=_l("The mandate is revoked."),
    grave=True,
)
@transaction.atomic
def revoke_group_mandate(
    *,
    group: AccountGroup,
    on: Annotated[date, Day(_l("Revoked on"), past=True, default=today)],
    reason: Annotated[str, Text(_l("Reason"), 200)] = "",
) -> None:
    take_turn("import")
    if not (mandates := list(group.mandates.filter(revoked_on=None).order_by("pk"))):
        raise Refused(_("The group has no mandate to revoke."))
    for mandate in mandates:
        end_mandate(mandate, on, reason)


def end_mandate(mandate: GroupMandate, on: date, reason: str) -> None:
    if on < (since := mandate.confirmed_on or mandate.requested_on):
        raise Refused(_("The mandate dates from %(day)s, so it cannot end earlier.") % {"day": since}, field="on")
    mandate.revoked_on, mandate.revoked_because = on, reason[:200]
    mandate.save(update_fields=["revoked_on", "revoked_because"])
    record("group.mandate_revoked", None, on, group=mandate.group_id, mandate=mandate.reference)
    uncover(Mandate.objects.filter(cover__by=mandate), on, reason)


def ends_of(iban: str) -> str:
    return f"{iban[:4]}…{iban[-4:]}"


def cover(account: Account, by: GroupMandate, joined_on: date) -> None:
    """It has only the ends of the IBAN, which may be another customer's."""
    own = account.mandates.filter(revoked_on=None).values_list("confirmed_on", flat=True)
    on = max(filter(None, [joined_on, by.confirmed_on, *own]))
    reference = new_reference(f"{by.own_reference}-{account.pk}", account.mandates.count())
    mandate = account.mandates.create(reference=reference, iban=ends_of(by.iban), requested_on=on)
    Cover.objects.create(mandate=mandate, by=by)
    confirm_mandate(mandate=mandate, on=on)


def uncover(mandates: QuerySet[Mandate], on: date, reason: str) -> None:
    for mandate in mandates.filter(cover__isnull=False, revoked_on=None).order_by("account"):
        revoke_mandate(mandate=mandate, on=max(on, mandate.requested_on), reason=reason)
