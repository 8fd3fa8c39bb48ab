"""What concerns a customer on all their accounts: where post goes, and their tax office."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts.arguments import POSTAL_ADDRESS, TAX_OFFICE
from revma.contracts.indexing import index_accounts
from revma.contracts.models import Customer
from revma.core.arguments import BusinessDay
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope


def lock_customer(customer: Customer) -> None:
    """Lock them after any of their accounts, and read them again. Nothing new is kept about one who was erased."""
    rows = Customer.objects.select_for_update(no_key=True).filter(pk=customer.pk)
    if not rows.first():
        raise Refused(_("This customer has been merged into another."))
    customer.refresh_from_db()
    if customer.erased_on:
        raise Refused(_("This customer has been erased."))


def record_for(customer: Customer, kind: str, on: date, **data: object) -> None:
    """An event on the timeline of each of their accounts."""
    record_many((kind, pk, on, data) for pk in customer.accounts.order_by("pk").values_list("pk", flat=True))


@action(
    _l("Change the postal address or ΔΟΥ"),
    Role.CLERK,
    Scope.CONTRACTS,
    "PATCH customers/{customer}/details",
    about=_l("The bills and letters of all this customer's accounts go there. No supply's own address changes."),
    done=_l("The details are saved."),
)
@transaction.atomic
def amend_customer(
    *,
    customer: Customer,
    postal_address: Annotated[str | None, POSTAL_ADDRESS] = None,
    tax_office: Annotated[str | None, TAX_OFFICE] = None,
    on: BusinessDay,
) -> None:
    """None leaves one as it is."""
    lock_customer(customer)
    if postal_address is not None and postal_address != customer.address:
        if fault := POSTAL_ADDRESS.fault(postal_address):
            raise Refused(fault, field="postal_address")
        customer.address = postal_address
        customer.save(update_fields=["address"])
        index_accounts(Q(customer=customer))
        record_for(customer, "customer.readdressed", on)
    if tax_office is not None and tax_office != customer.tax_office:
        customer.tax_office = tax_office
        customer.save(update_fields=["tax_office"])
        record_for(customer, "account.amended", on, fields=["tax_office"])


def forwarding_warning(customer: Customer) -> str:
    """A postal address is the customer's, so one given for a supply that they leave reaches those that they keep."""
    if not (customer.address and customer.accounts.filter(start__isnull=False, last_day=None).exists()):
        return ""
    return _("The post of this customer's other supplies goes to that address too.")


def differences_kept(customer: Customer, name: str, tax_office: str = "", postal_address: str = "") -> list[str]:
    """What staff must be told when a new contract's ΑΦΜ turns out to be known."""
    told = [_("This ΑΦΜ was already known, and keeps its name.")] * (customer.name != name)
    if customer.address != postal_address:
        told.append(_("This customer's post goes to the postal address that is on their page."))
    if tax_office and customer.tax_office != tax_office:
        told.append(_("This customer keeps the ΔΟΥ that is on their page."))
    if customer.died_on:
        told.append(_("This customer is recorded as having died on %(day)s.") % {"day": customer.died_on})
    return told
