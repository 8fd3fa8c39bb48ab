"""Putting the waiting orders into a file for the bank."""

from datetime import date
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import identifiers, sepa
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Supplier
from revma.core.arguments import BusinessDay, Choice, Day, Reason
from revma.core.bulk import chunks
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record, record_many
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.actions import expect_reason
from revma.payments.debits.days import banking_days_after, is_banking_day
from revma.payments.models import Refund, RefundFile
from revma.payments.refunds.due import held_back
from revma.payments.refunds.marks import new_message_id
from revma.pricing.money import euros

State, Version = Refund.State, RefundFile.Version

_MOST_DAYS_AHEAD = 30


def left_out(on: date) -> list[str]:
    """What staff are told of the orders that a file could not take."""
    count = len(held_back(Refund.objects.filter(ordered_on__lte=on)))
    return [_("Orders held back, because their credit has gone: %(count)s.") % {"count": count}] if count else []


@action(
    _l("New refund file"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "refund-files",
    about=_l("One transfer for each order that waits. An order whose credit has gone since is held back."),
    done=_l("The file is ready. Download it, and hand it to the bank."),
    nothing=_l("No refund is ready to be sent."),
    creates=True,
    warns=lambda _file, on, **_given: left_out(on),
    shows=lambda file: [_("Refunds: %(count)s, for %(total)s €.") % {"count": file.count, "total": euros(file.total)}],
)
@transaction.atomic
def send_refunds(
    *,
    on: BusinessDay,
    day: Annotated[date | None, Day(_l("Execution date"), help=_l("Empty: the next banking day."))] = None,
    schema: Annotated[str, Choice(_l("Version"), Version.choices, initial=Version.V09.value)] = Version.V09.value,
) -> RefundFile | None:
    """None if no order can go. A day on which the banks are closed gives way to the next that they are open."""
    if schema not in Version.values:
        raise Refused(_("Give one of: %(choices)s.") % {"choices": ", ".join(Version.values)}, field="schema")
    if day and not 0 <= (day - on).days <= _MOST_DAYS_AHEAD:
        message = _("The execution date is from today to %(days)s days ahead.") % {"days": _MOST_DAYS_AHEAD}
        raise Refused(message, field="day")
    take_turn("import")  # neither beside another file, nor while a return is coming in
    waiting = Refund.objects.waiting().filter(ordered_on__lte=on)
    orders = list(waiting.order_by("pk").only("account_id", "amount", "reference"))
    for accounts in chunks(sorted({each.account_id for each in orders}), 1000):
        lock_accounts(accounts)
    held = held_back(waiting)
    if not (orders := [each for each in orders if each.pk not in held]):
        return None
    file = _open_file(orders, on, day if day and is_banking_day(day) else banking_days_after(day or on, 1), schema)
    for some in chunks(orders, 1000):
        Refund.objects.filter(pk__in=[each.pk for each in some]).update(state=State.SENT, file=file)
    _record("refund.sent", orders, on, file)
    return RefundFile.objects.get(pk=file.pk)


def _open_file(orders: list[Refund], on: date, day: date, version: str) -> RefundFile:
    supplier = Supplier.get()
    try:
        iban = identifiers.iban(supplier.iban)
    except ValueError:
        raise Refused(_("Enter a valid IBAN for the supplier before sending refunds.")) from None
    try:
        bic = sepa.bic(supplier.bic)
    except ValueError:
        raise Refused(_("The supplier's BIC is not valid. Correct it, or leave it empty.")) from None
    return RefundFile.objects.create(
        message_id=new_message_id(on),
        on=on,
        day=day,
        version=version,
        payer_name=supplier.name,
        iban=iban,
        bic=bic,
        count=len(orders),
        total=sum(each.amount for each in orders),
    )


def _record(kind: str, orders: list[Refund], on: date, file: RefundFile, reason: str = "") -> None:
    common = {"file": file.message_id, "reason": reason}
    record_many(
        (kind, each.account_id, on, {"refund": each.reference, "amount": euros(each.amount), **common})
        for each in orders
    )


@action(
    _l("Withdraw the refund file"),
    Role.OPERATOR,
    Scope.COLLECTIONS,
    "refund-files/{refund_file}/withdraw",
    about=_l("Only for a file that never reached the bank. Its orders wait for the next one, or can be cancelled."),
    done=_l("Orders that wait again: %(result)s."),
    grave=True,
)
@transaction.atomic
def withdraw_refund_file(*, refund_file: RefundFile, reason: Reason, on: BusinessDay) -> int:
    """Its orders keep their references, so that a statement finds them if the file did go after all."""
    expect_reason(reason)
    take_turn("import")
    refund_file.refresh_from_db()
    if not may_be_withdrawn(refund_file):
        raise Refused(_("The bank has already answered this file, or it has been withdrawn."))
    refund_file.withdrawn_on = on
    refund_file.save(update_fields=["withdrawn_on"])
    record("refund_file.withdrawn", None, on, file=refund_file.message_id, reason=reason)
    _record("refund.unsent", list(refund_file.refunds.order_by("pk")), on, refund_file, reason)
    return refund_file.refunds.update(state=State.ORDERED, file=None)


def may_be_withdrawn(file: RefundFile) -> bool:
    return not (file.withdrawn_on or file.refunds.exclude(state=State.SENT).exists())


def expect_standing(file: RefundFile) -> None:
    """Before it is handed out again."""
    if file.withdrawn_on:
        raise Refused(_("This file has been withdrawn, and its refunds may be in a later one."))
