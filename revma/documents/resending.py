"""Sending a bill again, or elsewhere. The copy waits in the outbox or for the printer, like any other document."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.billing.models import Bill, Delivery
from revma.contracts import identifiers
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, Text
from revma.core.bounces import refusal_of
from revma.core.declaring import action
from revma.core.events import current_actor, record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.models import Resending
from revma.documents.mydata.standing import unregistered
from revma.documents.mydata.switch import is_on


def _doubts(*, bill: Bill, email: str = "", **_others: Any) -> Iterator[str]:
    if Bill.objects.filter(cancels=bill).exists():
        yield _("This bill has been cancelled.")
    if is_on() and unregistered().filter(bill=bill).exists():
        yield _("The bill waits for its MARK from myDATA, and so will the copy.")
    if Delivery.objects.filter(bill=bill, sent_at=None).exists():
        yield _("The bill itself has not gone out yet, and still will.")
    if email and email.lower() != bill.account.email.lower():
        yield _("“%(email)s” is not the account's address.") % {"email": email}


@action(
    _l("E-mail the bill again"),
    Role.CLERK,
    Scope.CONTRACTS,
    "bills/{bill}/mail",
    about=_l("The bill goes as it was issued. Another address is used this once, and the account keeps its own."),
    done=_l("A copy of %(result)s goes with the next mail."),
    creates=True,
    doubts=_doubts,
)
@transaction.atomic
def mail_bill_again(
    *,
    bill: Bill,
    email: Annotated[str, Text(_l("E-mail"), 254, help=_l("Empty: the account's address."), personal=True)] = "",
    on: BusinessDay,
) -> Resending:
    account = _account_of(bill)
    if not (email := checked(identifiers.email, email, "email") if email else account.email):
        raise Refused(_("The account has no e-mail address. Give one, or print the bill."), field="email")
    if refusal_of(email):
        message = _("Mail to “%(email)s” was refused. Give another address, or first clear its mark.")
        raise Refused(message % {"email": email}, field="email")
    # The postal address is for the case that this mail is refused.
    return _resend(bill, on, email=email, name=account.customer.name, address=account.postal_address)


@action(
    _l("Print the bill again"),
    Role.CLERK,
    Scope.CONTRACTS,
    "bills/{bill}/print",
    about=_l("The bill is printed as it was issued, behind a cover sheet that has the name and address."),
    done=_l("A copy of %(result)s goes in the next print bundle."),
    creates=True,
    doubts=_doubts,
)
@transaction.atomic
def print_bill_again(
    *,
    bill: Bill,
    name: Annotated[str, Text(_l("Recipient"), 200, help=_l("Empty: the customer."), personal=True)] = "",
    address: Annotated[
        str, Text(_l("Postal address"), 300, help=_l("Empty: the account's address."), personal=True)
    ] = "",
    on: BusinessDay,
) -> Resending:
    account = _account_of(bill)
    if not (address := address or account.postal_address):
        raise Refused(_("The account has no postal address. Give one."), field="address")
    return _resend(bill, on, email="", name=name or account.customer.name, address=address)


def _account_of(bill: Bill) -> Account:
    lock_accounts([bill.account_id])
    account = Account.objects.select_related("customer", "supply").get(pk=bill.account_id)
    if account.customer.erased_on:
        raise Refused(_("The customer has been erased, so no address may be kept. Download the PDF instead."))
    return account


def _resend(bill: Bill, on: date, **to: str) -> Resending:
    if bill.resendings.filter(sent_at=None, **to).exists():
        raise Refused(_("A copy is already waiting to go there."))
    record("bill.resent", bill.account_id, on, bill=bill.number, way="mail" if to["email"] else "print")
    return bill.resendings.create(on=on, asked_by=current_actor(), **to)
