"""Mandates that were signed under another system. They keep their reference, and their date of signature."""

from collections.abc import Iterator
from datetime import date
from typing import Annotated, Any, NamedTuple

from django.db import transaction
from django.db.models import Q
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers, sepa
from revma.contracts.mandates import (
    Holder,
    add_mandate,
    confirm_mandate,
    expect_debitable,
    holder_fields,
    request_mandate,
)
from revma.contracts.models import Account, AccountGroup, Mandate
from revma.core.arguments import Day, Flag, Group, Text
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.payments.debits.lapsing import lapse_after, lapses_on
from revma.payments.debits.references import AnyMandate, give_reference
from revma.payments.groups.mandates import add_group_mandate, confirm_group_mandate, own_mandates_ending
from revma.payments.models import GroupMandate

_Iban = Annotated[str, Text(_l("IBAN"), 50, personal=True)]
_Reference = Annotated[str, Text(_l("Mandate reference"), 35, help=_l("As the customer signed it."))]
_Signed = Annotated[date, Day(_l("Signed on"))]
_From = Annotated[date, Day(_l("Collects bills due from"), past=True, default=today)]
_LastUsed = Annotated[
    date | None, Day(_l("Last debited on"), near=True, help=_l("A mandate lapses 36 months after this."))
]
_Used = Annotated[
    bool | None, Flag(_l("It has been debited before"), optional=True, help=_l("For when the day is not known."))
]
_Waits = Annotated[bool, Flag(_l("It waits for the bank or DIAS to activate it"))]
_Creditor = Annotated[
    dict[str, str] | None,
    Group(
        {
            "former_creditor_id": Text(
                _l("Former creditor identifier"), 35, optional=True, help=_l("If the customer's bank knows another.")
            ),
            "former_creditor_name": Text(_l("Former creditor's name"), 200, optional=True),
        }
    ),
]
_ABOUT = _l("It keeps its reference and its date of signature, and replaces any earlier mandate.")
_DONE = _l("Mandate %(result)s is brought over.")


class Past(NamedTuple):
    """What a table of events may say of a mandate."""

    reference: str = ""
    signed: date | None = None
    last_used: date | None = None


def _may_have_lapsed(
    signed: date, on: date, last_used: date | None = None, used: bool | None = None, **_others: Any
) -> Iterator[str]:
    if not last_used and used is None and lapse_after(signed) <= on:
        yield _("It was signed over 36 months ago, and has lapsed unless it was debited since.")


@action(
    _l("Bring a mandate from another system"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/mandates/bring",
    about=_ABOUT,
    done=_DONE,
    creates=True,
    warns=lambda _mandate, **given: _may_have_lapsed(**given),
)
@transaction.atomic
def bring_mandate(
    *,
    account: Account,
    iban: _Iban,
    reference: _Reference,
    signed: _Signed,
    last_used: _LastUsed = None,
    used: _Used = None,
    on: _From,
    waits: _Waits = False,
    creditor: _Creditor = None,
    **holder: Holder,
) -> Mandate:
    expect_debitable(iban=iban, **holder)
    take_turn("import")
    mandate = add_mandate(account, identifiers.iban(iban), on, first_terms=_former(creditor), **holder_fields(holder))
    _give_past(mandate, reference, signed, last_used, used)
    _expect_alive(mandate, on)
    record("mandate.brought", account.pk, on, mandate=mandate.reference)
    if not waits:
        confirm_mandate(mandate=mandate, on=on)
    return mandate


@action(
    _l("Bring the group's mandate from another system"),
    Role.CLERK,
    Scope.CONTRACTS,
    "groups/{group}/mandates/bring",
    about=_ABOUT,
    done=_DONE,
    creates=True,
    doubts=lambda group, **_others: own_mandates_ending(group.accounts.all()),
    warns=lambda _mandate, **given: _may_have_lapsed(**given),
)
@transaction.atomic
def bring_group_mandate(
    *,
    group: AccountGroup,
    iban: _Iban,
    reference: _Reference,
    signed: _Signed,
    last_used: _LastUsed = None,
    used: _Used = None,
    on: _From,
    waits: _Waits = False,
    creditor: _Creditor = None,
    **holder: Holder,
) -> GroupMandate:
    expect_debitable(iban=iban, **holder)
    terms = holder_fields(holder) | {"first_terms": _former(creditor)}
    mandate = add_group_mandate(group, identifiers.iban(iban), on, **terms)
    _give_past(mandate, reference, signed, last_used, used)
    _expect_alive(mandate, on)
    record("group.mandate_brought", None, on, group=group.pk, mandate=mandate.reference)
    return mandate if waits else confirm_group_mandate(group=group, on=on)


def _former(creditor: dict[str, str] | None) -> dict[str, str] | None:
    terms = {name.removeprefix("former_"): text for name, text in (creditor or {}).items() if text}
    if "creditor_id" in terms:
        terms["creditor_id"] = checked(sepa.creditor_id, terms["creditor_id"], "former_creditor_id")
    return terms or None


def _give_past(
    mandate: AnyMandate, reference: str, signed: date | None, last_used: date | None, used: bool | None
) -> None:
    on = mandate.confirmed_on or mandate.requested_on
    if signed and signed > on:
        raise Refused(_("A mandate cannot be signed after %(day)s, when it starts.") % {"day": on}, field="signed")
    if last_used and signed and last_used < signed:
        raise Refused(_("It cannot have been debited before it was signed."), field="last_used")
    if last_used and used is False:
        raise Refused(_("It has a day on which it was last debited, so it has been used."), field="used")
    if reference and reference != mandate.reference:
        give_reference(mandate, reference)
    mandate.signed_on, mandate.last_used_on, mandate.used_before = signed, last_used, True if last_used else used
    mandate.save(update_fields=["signed_on", "last_used_on", "used_before"])


def _expect_alive(mandate: AnyMandate, on: date) -> None:
    if (day := lapses_on(mandate, None)) <= on:
        message = _("The mandate lapsed on %(day)s, after 36 months unused. The customer must sign a new one.")
        raise Refused(message % {"day": day}, field="last_used" if mandate.last_used_on else "signed")


def enter_confirmed(account: Account, iban: str, on: date, past: Past) -> bool:
    """For a table of events: a mandate that the bank confirmed on this day. It says whether anything was new."""
    iban = checked(identifiers.iban, iban, "iban")
    # The same table may come again after the IBAN has been amended.
    alike = list(account.mandates.filter(Q(iban=iban) | Q(first_terms__iban=iban, confirmed_on=on)).order_by("-pk"))
    if known := next((each for each in alike if _stood_on(each, on)), None):
        return _complete(known, past)
    requested = next((each for each in alike if each.state == "requested"), None)
    mandate = requested or request_mandate(account=account, iban=iban, on=on)
    _complete(mandate, past)
    confirm_mandate(mandate=mandate, on=on)
    return True


def _stood_on(mandate: Mandate, day: date) -> bool:
    since = mandate.confirmed_on or date.max
    return since == day or since < day < (mandate.revoked_on or date.max)


def _complete(mandate: Mandate, past: Past) -> bool:
    """A mandate that was entered without its past gets it, unless a debit has already told the bank another."""
    if not any(past):
        return False
    take_turn("import")
    named = past.reference in ("", mandate.reference) or mandate.references.filter(pk=past.reference.upper()).exists()
    same = named and past.signed in (None, mandate.signed)
    if same and past.last_used in (None, mandate.last_used_on):
        return False
    if not same and mandate.debits.exists():
        message = _("Mandate %(mandate)s has been debited under another reference or date of signature. Amend it.")
        raise Refused(message % {"mandate": mandate}, field="signed" if named else "reference")
    signed, last_used = past.signed or mandate.signed_on, past.last_used or mandate.last_used_on
    used = None if last_used else mandate.used_before
    _give_past(mandate, "" if named else past.reference, signed, last_used, used)
    record("mandate.brought", mandate.account_id, mandate.requested_on, mandate=mandate.reference)
    return True
