"""Direct-debit mandates: requested by the customer, confirmed by the bank, revoked by either."""

from collections.abc import Iterator, Mapping
from datetime import date
from itertools import count
from typing import Annotated, Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers, sepa
from revma.contracts.accounts import lock_account
from revma.contracts.models import Account, Mandate, MandateReference, Supplier
from revma.contracts.models.mandates import MandateTerms
from revma.core.arguments import Day, Group, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope

_HOLDER = {
    "bic": Text(_l("BIC"), 14, optional=True, help=_l("Needed only for an IBAN outside the EEA.")),
    "street": Text(
        _l("Holder's street and number"),
        70,
        optional=True,
        personal=True,
        help=_l("Sent only for an IBAN outside the EEA. Empty: the customer's postal address."),
    ),
    "postcode": Text(_l("Postcode"), 16, optional=True, personal=True),
    "town": Text(_l("Town"), 35, optional=True, personal=True),
    "country": Text(_l("Country"), 2, optional=True, help=_l("Two letters, such as CH.")),
}
Holder = Annotated[str, Group(_HOLDER)]
"""The bank and the address of whoever holds the IBAN."""


def holder_fields(given: Mapping[str, str]) -> dict[str, str]:
    """As they are stored. An address is given whole, so it takes the place of all of an earlier one."""
    fields = {"bic": checked(sepa.bic, given["bic"], "bic")} if given.get("bic") else {}
    address = {name: " ".join(given.get(name, "").split()) for name in sepa.Address._fields}
    if not any(address.values()):
        return fields
    if lacking := next((name for name in ("town", "country") if not address[name]), None):
        raise Refused(_("An address needs its town and its country."), field=lacking)
    return fields | address | {"country": checked(sepa.country, address["country"], "country")}


def hindrances(iban: str, bic: str = "") -> Iterator[Refused]:
    """Why a bank would not debit this account."""
    if not sepa.in_sepa(iban := checked(identifiers.iban, iban, "iban")):
        message = _("An IBAN of %(country)s is outside SEPA, and cannot be debited.")
        yield Refused(message % {"country": iban[:2]}, field="iban")
    elif sepa.needs_address(iban) and not bic:
        message = _("An IBAN of %(country)s is outside the EEA, so a debit needs its bank's BIC.")
        yield Refused(message % {"country": iban[:2]}, field="bic")


def expect_debitable(*, iban: str, bic: str = "", **_others: Any) -> None:
    for refusal in hindrances(iban, bic):
        raise refusal


def hindrances_of(mandate: Any, **_given: Any) -> list[str]:
    return [str(each) for each in hindrances(mandate.iban, mandate.bic)]


def new_reference(prefix: str, earlier: int) -> str:
    """The next of Revma's own, unless a mandate from another system has it."""
    references = (f"{prefix}-{number}" for number in count(earlier + 1))
    return next(each for each in references if not MandateReference.objects.filter(pk=each).exists())


def note_creditor(mandate: MandateTerms) -> None:
    """On confirming it, so that a change before its first debit is an amendment too."""
    creditor_id, name = Supplier.objects.values_list("creditor_id", "name").get()
    if creditor_id:
        mandate.first_terms = {"creditor_id": creditor_id, "creditor_name": name} | (mandate.first_terms or {})


@action(
    _l("Request a mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/mandates",
    about=_l("Bills are collected by direct debit once the bank confirms it."),
    done=_l("Mandate %(result)s waits for the bank."),
    creates=True,
    bars=expect_debitable,
    warns=hindrances_of,
)
@transaction.atomic
def request_mandate(
    *,
    account: Account,
    iban: Annotated[str, Text(_l("IBAN"), 50)],
    on: Annotated[date, Day(_l("Requested on"), past=True, default=today)],
    **holder: Holder,
) -> Mandate:
    iban = checked(identifiers.iban, iban, "iban")
    mandate = add_mandate(account, iban, on, **holder_fields(holder))
    record("mandate.requested", account.pk, on, mandate=mandate.reference)
    return mandate


def add_mandate(account: Account, iban: str, on: date, **terms: object) -> Mandate:
    lock_account(account)
    earlier = list(account.mandates.values_list("iban", "revoked_on"))
    if (iban, None) in earlier:
        raise Refused(_("The account already has a mandate for this IBAN."), field="iban")
    reference = new_reference(f"M{account.pk:09}", len(earlier))
    return account.mandates.create(reference=reference, iban=iban, requested_on=on, **terms)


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
    note_creditor(mandate)
    mandate.save(update_fields=["confirmed_on", "first_terms"])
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
