"""A customer's further contacts."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from django.utils.translation import pgettext_lazy

from revma.contracts import identifiers
from revma.contracts.customers import lock_customer, record_for
from revma.contracts.indexing import index_accounts
from revma.contracts.models import Contact, Customer
from revma.core.arguments import BusinessDay, Text
from revma.core.declaring import action
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope

_NAME = Text(_l("Name"), 200)
_ROLE = Text(pgettext_lazy("of a contact", "Role"), 100, help=_l("Such as accountant, caretaker or daughter."))
PHONE = Text(_l("Phone"), 30)
_EMAIL = Text(_l("E-mail"), 254)


@action(
    _l("Add a contact"),
    Role.CLERK,
    Scope.CONTRACTS,
    "customers/{customer}/contacts",
    about=_l("Someone else to ask for. Bills and letters are not sent to them."),
    done=_l("The contact is saved."),
    creates=True,
)
@transaction.atomic
def add_contact(
    *,
    customer: Customer,
    name: Annotated[str, _NAME],
    role: Annotated[str, _ROLE] = "",
    phone: Annotated[str, PHONE] = "",
    email: Annotated[str, _EMAIL] = "",
    on: BusinessDay,
) -> Contact:
    lock_customer(customer)
    return _save(Contact(customer=customer, name=name, role=role, phone=phone, email=email), "contact.added", on)


@action(
    _l("Change a contact"), Role.CLERK, Scope.CONTRACTS, "PATCH contacts/{contact}", done=_l("The contact is saved.")
)
@transaction.atomic
def change_contact(
    *,
    contact: Contact,
    name: Annotated[str | None, _NAME] = None,
    role: Annotated[str | None, _ROLE] = None,
    phone: Annotated[str | None, PHONE] = None,
    email: Annotated[str | None, _EMAIL] = None,
    on: BusinessDay,
) -> Contact:
    """None leaves a detail as it is."""
    _lock(contact)
    for field, value in {"name": name, "role": role, "phone": phone, "email": email}.items():
        if value is not None:
            setattr(contact, field, value)
    return _save(contact, "contact.changed", on)


@action(
    _l("Remove a contact"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contacts/{contact}/remove",
    done=_l("The contact is removed."),
    grave=True,
)
@transaction.atomic
def remove_contact(*, contact: Contact, on: BusinessDay) -> None:
    _lock(contact)
    Contact.objects.filter(pk=contact.pk).delete()
    index_accounts(Q(customer=contact.customer))
    record_for(contact.customer, "contact.removed", on)


def _lock(contact: Contact) -> None:
    lock_customer(contact.customer)
    try:
        contact.refresh_from_db()
    except Contact.DoesNotExist:
        raise Refused(_("The contact has already been removed.")) from None


def _save(contact: Contact, event: str, on: date) -> Contact:
    if not contact.name.strip():
        raise Refused(_("A name is needed."), field="name")
    contact.phone = contact.phone and checked(identifiers.phone, contact.phone, "phone")
    contact.email = contact.email and checked(identifiers.email, contact.email, "email")
    contact.save()
    index_accounts(Q(customer=contact.customer))
    record_for(contact.customer, event, on)
    return contact
