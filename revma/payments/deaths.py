"""A customer's death. Supply and billing go on until the heirs take the accounts over or end them."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers
from revma.contracts.accounts import amend_account, lock_accounts
from revma.contracts.contacts import PHONE, add_contact
from revma.contracts.customers import amend_customer, lock_customer, record_for
from revma.contracts.mandates import revoke_mandate
from revma.contracts.models import Customer, Mandate
from revma.core.arguments import BusinessDay, Day, Text
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.payments.groups.mandates import end_mandate
from revma.payments.models import GroupMandate


@action(
    _l("Record a death"),
    Role.CLERK,
    Scope.CONTRACTS,
    "customers/{customer}/death",
    about=_l("Mandates are revoked, and bills go to the person named here. Supply goes on until the heirs decide."),
    done=_l("The death is recorded."),
    grave=True,
    warns=lambda told, **_given: told,
)
@transaction.atomic
def record_death(
    *,
    customer: Customer,
    died_on: Annotated[date, Day(_l("Date of death"))],
    write_to: Annotated[str, Text(_l("Whom to write to"), 200, help=_l("An heir, or whoever acts for them."))] = "",
    postal_address: Annotated[str, Text(_l("Their address"), 300, help=_l("Empty: post goes where it did."))] = "",
    email: Annotated[str, Text(_l("Their e-mail"), 254, help=_l("Without one, bills are printed."))] = "",
    phone: Annotated[str, PHONE] = "",
    on: BusinessDay,
) -> list[str]:
    """Gives what staff must be told."""
    take_turn("import")  # as whatever changes a group does
    lock_accounts(customer.accounts.values_list("pk", flat=True))
    lock_customer(customer)
    if customer.died_on:
        raise Refused(_("This customer is recorded as having died on %(day)s.") % {"day": customer.died_on})
    if died_on > on:
        raise Refused(_("%(day)s has not come yet.") % {"day": died_on}, field="died_on")
    if not write_to and (postal_address or email or phone):
        raise Refused(_("A name is needed."), field="write_to")
    email = email and checked(identifiers.email, email, "email")
    customer.died_on = died_on
    customer.save(update_fields=["died_on"])
    record_for(customer, "customer.died", died_on)
    if write_to:
        add_contact(customer=customer, name=write_to, role=_("for the heirs"), phone=phone, email=email, on=on)
    if postal_address:
        amend_customer(customer=customer, postal_address=f"c/o {write_to}, {postal_address}", on=on)
    # Nobody reads the customer's own mail any more, and their authority to debit ended with them.
    for account in customer.accounts.all():
        amend_account(account=account, email=email, on=on)
    customer.groups.update(email=email)
    mandates = _end_mandates(customer, on)
    message = _("Mandates revoked: %(mandates)s. If the tariff has a guarantee, the next bill charges it.")
    return [message % {"mandates": ", ".join(map(str, mandates))}] if mandates else []


def _end_mandates(customer: Customer, on: date) -> list[Mandate | GroupMandate]:
    """Their own, and those of the groups that they pay. A group that someone else pays goes on being debited."""
    reason = _("the customer has died")
    own = list(Mandate.objects.filter(account__customer=customer, cover=None, revoked_on=None).order_by("pk"))
    of_groups = list(GroupMandate.objects.filter(group__payer=customer, revoked_on=None).order_by("pk"))
    for mandate in own:
        revoke_mandate(mandate=mandate, on=max(on, mandate.confirmed_on or mandate.requested_on), reason=reason)
    for shared in of_groups:
        end_mandate(shared, max(on, shared.confirmed_on or shared.requested_on), reason)
    return [*own, *of_groups]


@action(
    _l("Take back a death"),
    Role.CLERK,
    Scope.CONTRACTS,
    "customers/{customer}/death/undo",
    about=_l("For one that was recorded by mistake."),
    done=_l("The death is taken back."),
    warns=lambda _none, **_given: [_("Enter the e-mail, the postal address and any mandate again, as they were.")],
)
@transaction.atomic
def take_back_death(*, customer: Customer, on: BusinessDay) -> None:
    lock_customer(customer)
    if not customer.died_on:
        raise Refused(_("No death is recorded for this customer."))
    customer.died_on = None
    customer.save(update_fields=["died_on"])
    record_for(customer, "customer.death_undone", on)
