"""Direct-debit mandates: requested by the customer, confirmed by the bank, revoked by either."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account, Mandate
from revma.core.arguments import Day, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope


@action(
    _l("Request a mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/mandates",
    about=_l("Bills are collected by direct debit once the bank confirms it."),
    done=_l("Mandate %(result)s waits for the bank."),
    creates=True,
)
@transaction.atomic
def request_mandate(
    *,
    account: Account,
    iban: Annotated[str, Text(_l("IBAN"), 50)],
    on: Annotated[date, Day(_l("Requested on"), past=True, default=today)],
) -> Mandate:
    iban = checked(identifiers.iban, iban, "iban")
    lock_account(account)
    if account.mandates.filter(iban=iban, revoked_on=None).exists():
        raise Refused(_("The account already has a mandate for this IBAN."), field="iban")
    reference = f"M{account.pk:09}-{account.mandates.count() + 1}"
    mandate = account.mandates.create(reference=reference, iban=iban, requested_on=on)
    record("mandate.requested", account.pk, on, mandate=reference)
    return mandate


@action(
    _l("Confirm the mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "mandates/{mandate}/confirm",
    about=_l("It replaces any earlier mandate. The next bill refunds a guarantee that is no longer needed."),
    done=_l("The mandate is confirmed."),
)
@transaction.atomic
def confirm_mandate(
    *, mandate: Mandate, on: Annotated[date, Day(_l("Confirmed by the bank on"), past=True, default=today)]
) -> None:
    """It takes the place of any mandate confirmed before. The next bill refunds a guarantee that it makes needless."""
    lock_account(account := mandate.account)
    mandate.refresh_from_db()
    if mandate.state != "requested":
        raise Refused(_("Only a requested mandate can be confirmed."))
    if on < mandate.requested_on:
        raise Refused(_("The mandate was requested on %(day)s.") % {"day": mandate.requested_on}, field="on")
    for earlier in account.mandates.filter(confirmed_on__isnull=False, revoked_on=None):
        revoke_mandate(mandate=earlier, on=on, reason=_("replaced by %(mandate)s") % {"mandate": mandate})
    mandate.confirmed_on = on
    mandate.save(update_fields=["confirmed_on"])
    record("mandate.confirmed", account.pk, on, mandate=mandate.reference)


@action(
    _l("Revoke the mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "mandates/{mandate}/revoke",
    about=_l("If the tariff has a guarantee, the next bill charges it."),
    done=_l("The mandate is revoked."),
    grave=True,
)
@transaction.atomic
def revoke_mandate(
    *,
    mandate: Mandate,
    on: Annotated[date, Day(_l("Revoked on"), past=True, default=today)],
    reason: Annotated[str, Text(_l("Reason"), 200)] = "",
) -> None:
    lock_account(mandate.account)
    mandate.refresh_from_db()
    if mandate.revoked_on:
        raise Refused(_("The mandate was already revoked on %(day)s.") % {"day": mandate.revoked_on})
    if on < (since := mandate.confirmed_on or mandate.requested_on):
        raise Refused(_("The mandate dates from %(day)s, so it cannot end earlier.") % {"day": since}, field="on")
    mandate.revoked_on, mandate.revoked_because = on, reason[:200]
    mandate.save(update_fields=["revoked_on", "revoked_because"])
    record("mandate.revoked", mandate.account_id, on, mandate=mandate.reference, reason=reason)
