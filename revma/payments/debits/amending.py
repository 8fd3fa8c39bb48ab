"""Changes to a mandate that stays in force, and what the next debit tells the debtor's bank of them."""

from collections.abc import Mapping
from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from stdnum.eu import at_02

from revma.contracts import identifiers
from revma.contracts.accounts import lock_account
from revma.contracts.mandates import Holder, expect_debitable, holder_fields
from revma.contracts.models import AccountGroup, Mandate
from revma.core.arguments import PastDay, Text
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.payments.debits.latin import latin
from revma.payments.debits.references import AnyMandate, give_reference
from revma.payments.groups.mandates import ends_of, mandate_of
from revma.payments.models import Collection, Cover, Debit, GroupMandate

_Iban = Annotated[str, Text(_l("New IBAN"), 50, personal=True)]
_Reference = Annotated[str, Text(_l("New mandate reference"), 35)]
_ABOUT = _l("Give only what changes. The mandate stays in force, and its next debit tells the customer's bank.")
_DONE = _l("Mandate %(result)s is amended. A debit that has been sent stays as it was.")


@action(_l("Amend the mandate"), Role.CLERK, Scope.CONTRACTS, "mandates/{mandate}/amend", about=_ABOUT, done=_DONE)
@transaction.atomic
def amend_mandate(
    *, mandate: Mandate, iban: _Iban = "", reference: _Reference = "", on: PastDay, **holder: Holder
) -> Mandate:
    take_turn("import")
    lock_account(mandate.account)
    mandate.refresh_from_db()
    if mandate.revoked_on:
        raise Refused(_("The mandate was already revoked on %(day)s.") % {"day": mandate.revoked_on})
    if Cover.objects.filter(mandate=mandate).exists():
        raise Refused(_("This mandate only stands for the group's. Amend that one."))
    changed = _amend(mandate, iban, reference, holder)
    if mandate.account.mandates.filter(iban=mandate.iban, revoked_on=None).exclude(pk=mandate.pk).exists():
        raise Refused(_("The account already has a mandate for this IBAN."), field="iban")
    record("mandate.amended", mandate.account_id, on, mandate=mandate.reference, changed=changed)
    return mandate


@action(
    _l("Amend the group's mandate"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/mandates/amend",
    about=_ABOUT,
    done=_DONE,
)
@transaction.atomic
def amend_group_mandate(
    *, group: AccountGroup, iban: _Iban = "", reference: _Reference = "", on: PastDay, **holder: Holder
) -> GroupMandate:
    take_turn("import")
    if not (mandate := mandate_of(group) or group.mandates.filter(revoked_on=None).first()):
        raise Refused(_("The group has no mandate to amend."))
    changed = _amend(mandate, iban, reference, holder)
    if group.mandates.filter(iban=mandate.iban, revoked_on=None).exclude(pk=mandate.pk).exists():
        raise Refused(_("The group already has a mandate for this IBAN."), field="iban")
    Mandate.objects.filter(cover__by=mandate, revoked_on=None).update(iban=ends_of(mandate.iban))
    record("group.mandate_amended", None, on, group=group.pk, mandate=mandate.reference, changed=changed)
    return mandate


def _amend(mandate: AnyMandate, iban: str, reference: str, holder: Mapping[str, str]) -> list[str]:
    """The names of what changed."""
    fields = holder_fields(holder)
    if iban and (iban := checked(identifiers.iban, iban, "iban")) != mandate.iban:
        fields = {"iban": iban, "bic": ""} | fields  # the BIC was the former bank's
        expect_debitable(**fields)
    if reference:
        fields["reference"] = reference
    if not (changed := {name: value for name, value in fields.items() if value != getattr(mandate, name)}):
        raise Refused(_("Nothing would change."))
    if mandate.confirmed_on:
        mandate.first_terms = {"reference": mandate.reference, "iban": mandate.iban} | (mandate.first_terms or {})
    if "reference" in changed:
        give_reference(mandate, reference)
    for name in changed.keys() - {"reference"}:
        setattr(mandate, name, changed[name])
    mandate.save()
    return sorted(changed)


def amendment(mandate: AnyMandate, last: Debit | None, collection: Collection) -> dict[str, str] | None:
    """What the debtor's bank knows otherwise than this file says. `last` is the latest debit that has not failed."""
    known, repeated = dict(mandate.first_terms or {}), dict[str, str]()
    if last:
        sent = last.as_sent
        known |= {"creditor_id": last.collection.creditor_id, "creditor_name": last.collection.creditor_name}
        known |= {"reference": sent.reference, "iban": sent.iban} if sent.reference else {}
        if _may_be_rejected(last, collection.on):
            repeated = sent.amended or {}
    now = {"reference": mandate.reference, "iban": mandate.iban}
    now |= {"creditor_id": collection.creditor_id, "creditor_name": collection.creditor_name}
    return repeated | {name: was for name, was in known.items() if _differs(name, was, now[name])} or None


def _may_be_rejected(debit: Debit, on: date) -> bool:
    """A rejection comes by the debit's day; after that, only a return, which the debtor's bank has seen."""
    return debit.state == Debit.State.SENT and on <= debit.day


def _differs(name: str, was: str, now: str) -> bool:
    """As a file spells them."""
    if was == now:
        return False
    if name == "creditor_name":
        return latin(was, 70) not in ("", latin(now, 70))
    return name != "creditor_id" or (at_02.is_valid(was) and at_02.compact(was) != now)
