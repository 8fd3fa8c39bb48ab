"""Whom a refund is paid to."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import date
from typing import Annotated

from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers, sepa
from revma.contracts.models import Account, Mandate
from revma.core.arguments import Group, Text
from revma.core.refusals import Refused, checked
from revma.payments.debits.latin import latin
from revma.payments.models import GroupMandate, Refund

ABROAD = ("bic", "street", "postcode", "town", "country")
"""What only an IBAN outside the EEA needs."""


@dataclass(frozen=True)
class Payee:
    """What is left empty is taken from the account's mandate and its customer."""

    iban: str = ""
    payee: str = ""
    bic: str = ""
    street: str = ""
    postcode: str = ""
    town: str = ""
    country: str = ""


_FIELDS = {
    "iban": Text(_l("IBAN"), 50, help=_l("Empty: that of the mandate."), optional=True, personal=True),
    "payee": Text(
        _l("Payee"), 200, help=_l("As their bank knows them. Empty: the customer."), optional=True, personal=True
    ),
    "bic": Text(_l("BIC"), 15, optional=True),
    "street": Text(_l("Street and number"), 70, optional=True, personal=True),
    "postcode": Text(_l("Postcode"), 16, optional=True, personal=True),
    "town": Text(_l("Town"), 35, optional=True, personal=True),
    "country": Text(_l("Country"), 2, help=_l("Two letters, such as CH."), optional=True),
}
PaidTo = Annotated[Payee, Group(_FIELDS, Payee)]


def last_mandate(account: Account, on: date) -> Mandate | None:
    """The active one, or else the last that the bank had confirmed."""
    confirmed = account.mandates.filter(confirmed_on__lte=on).order_by("confirmed_on", "pk")
    return confirmed.active_on(on).last() or confirmed.last()


def completed(to: Payee, account: Account, on: date) -> Payee:
    """With all that the file needs, or else refused."""
    if not to.iban:
        if not (mandate := last_mandate(account, on)):
            raise Refused(_("The account has had no mandate, so an IBAN is needed."), field="iban")
        to = replace(to, iban=mandate.iban)
    iban = checked(identifiers.iban, to.iban, "iban")
    if not sepa.in_sepa(iban):
        raise Refused(_("This IBAN is outside SEPA. Pay it at the bank, then record the refund."), field="iban")
    name = " ".join((to.payee or _holder(account, iban)).split())
    if not any(map(str.isalpha, latin(name, 70))):
        raise Refused(_("Give the payee's name in Greek or Latin letters."), field="payee")
    to = replace(to, iban=iban, payee=name, bic=checked(sepa.bic, to.bic, "bic"))
    if not (sepa.needs_address(iban) or to.street or to.postcode or to.town or to.country):
        return to
    if sepa.needs_address(iban) and not to.bic:
        raise Refused(_("An IBAN outside the EEA needs its bank's BIC, and the payee's address."), field="bic")
    for field in ("street", "town"):
        if not latin(getattr(to, field), 70):
            raise Refused(_("The payee's address needs a street and a town, in Greek or Latin letters."), field=field)
    country = identifiers.in_latin(to.country) or iban[:2]
    if not (len(country) == 2 and country.isascii() and country.isalpha()):
        raise Refused(_("Two letters, such as CH."), field="country")
    return replace(to, country=country)


def _holder(account: Account, iban: str) -> str:
    """A group's mandate is on its payer's bank account."""
    of_group = GroupMandate.objects.filter(covers__mandate__account=account, iban=iban).order_by("pk").last()
    return (of_group.group.payer if of_group else account.customer).name


def doubts_about_payee(account: Account, typed: str, on: date) -> Iterator[str]:
    if account.customer.died_on:
        yield _("The customer has died. Make sure that the payee is an heir.")
    mandate = last_mandate(account, on)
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
