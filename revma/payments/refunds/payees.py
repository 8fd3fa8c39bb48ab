"""Whom a refund is paid to."""

from collections.abc import Iterator, Mapping
from datetime import date

from django.utils.translation import gettext as _

from revma.contracts import identifiers, sepa
from revma.contracts.mandates import holder_fields
from revma.contracts.models import Account, Mandate
from revma.core.refusals import Refused, checked
from revma.payments.debits.latin import latin
from revma.payments.models import GroupMandate, Refund

ABROAD = ("bic", *sepa.Address._fields)
"""What only an IBAN outside the EEA needs."""


def _last_mandate(account: Account, on: date) -> Mandate | None:
    """The active one, or else the last that the bank had confirmed."""
    confirmed = account.mandates.filter(confirmed_on__lte=on).order_by("confirmed_on", "pk")
    return confirmed.active_on(on).last() or confirmed.last()


def payee_fields(account: Account, iban: str, payee: str, holder: Mapping[str, str], on: date) -> dict[str, str]:
    """All that the file needs. What was left empty is taken from the mandate on that IBAN, and from its holder."""
    if not (iban := iban or getattr(_last_mandate(account, on), "iban", "")):
        raise Refused(_("The account has had no mandate, so an IBAN is needed."), field="iban")
    iban = checked(identifiers.iban, iban, "iban")
    if not sepa.in_sepa(iban):
        raise Refused(_("This IBAN is outside SEPA. Pay it at the bank, then record the refund."), field="iban")
    # A group's mandate is on its payer's bank account.
    of_group = GroupMandate.objects.filter(covers__mandate__account=account, iban=iban).order_by("pk").last()
    customer = of_group.group.payer if of_group else account.customer
    name = " ".join((payee or customer.name).split())
    if not any(map(str.isalpha, latin(name, 70))):
        raise Refused(_("Give the payee's name in Greek or Latin letters."), field="payee")
    fields = {"iban": iban, "payee": name, **holder_fields(holder)}
    if not sepa.needs_address(iban):
        return {key: text for key, text in fields.items() if key not in sepa.Address._fields}
    mandate = of_group or account.mandates.filter(iban=iban).order_by("pk").last()
    # The customer's own address is not that of another payee.
    address = (mandate and mandate.address) or (None if payee else sepa.greek_address(customer.address))
    fields = {"bic": mandate.bic if mandate else "", **(address._asdict() if address else {}), **fields}
    if lacking := next((key for key in ("bic", "town") if not latin(fields.get(key, ""), 35)), None):
        raise Refused(_("An IBAN outside the EEA needs its bank's BIC, and the payee's address."), field=lacking)
    return fields | {key: fields[key][:longest] for key, longest in (("street", 70), ("town", 35))}


def doubts_about_payee(account: Account, typed: str, on: date) -> Iterator[str]:
    if account.customer.died_on:
        yield _("The customer has died. Make sure that the payee is an heir.")
    mandate = _last_mandate(account, on)
    try:
        iban = identifiers.iban(typed or (mandate.iban if mandate else ""))
    except ValueError:
        return  # the action refuses it
    earlier = account.refunds.filter(iban=iban).exclude(paid_on=None, failed_on=None).order_by("pk").last()
    if earlier and earlier.state != Refund.State.PAID:
        yield _("Refund %(refund)s to this IBAN failed.") % {"refund": earlier}
    elif not (earlier or account.mandates.filter(iban=iban, confirmed_on__isnull=False).exists()):
        yield _("This account has never used the IBAN %(iban)s. Make sure that it is the customer's.") % {"iban": iban}
    elif not typed and mandate and mandate.revoked_on and mandate.revoked_on <= on:
        message = _("It goes to %(iban)s, whose mandate ended on %(day)s. That account may be closed.")
        yield message % {"iban": iban, "day": mandate.revoked_on}
