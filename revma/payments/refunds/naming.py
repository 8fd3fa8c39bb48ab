"""A person says which refund a bank line is."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.core.arguments import BusinessDay, Record
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.ledger.models import Book, Entry
from revma.ledger.posting import post
from revma.payments.bank.suspense import into_suspense, release
from revma.payments.models import BankLine, Refund, RefundFile
from revma.payments.models.bank import EURO
from revma.payments.refunds.outcomes import bank_fee, book, is_booked, square
from revma.payments.refunds.settling import parts_of, recognise, recorded_refunds
from revma.pricing.money import euros

_LARGEST_FEE = 50_00
"""A greater difference is taken for a wrong choice."""
_LOOKED_BACK = timedelta(92)
_Recorded = Annotated[Entry | None, Record(_l("Refund that was recorded as paid"), Entry)]


def _refunds(line: BankLine, refund: Refund | None, refund_file: RefundFile | None) -> Sequence[Refund]:
    """Of the ways to read the choice, the one that leaves the smallest fee. Empty if none fits the line."""
    if refund:
        return [refund] if _fees(line, [refund.amount]) and not is_booked(refund, line) else []
    parts = parts_of([refund_file], back=line.amount > 0)[refund_file.pk] if refund_file else {}
    fees = _fees(line, parts)
    return list(parts[fees[min(fees)]]) if fees else []


def _fees(line: BankLine, totals: Iterable[int]) -> dict[int, int]:
    """The sums that the line could be, by the fee that each would leave."""
    fees = {(total if line.amount > 0 else -total) - line.amount: total for total in totals}
    return {fee: total for fee, total in fees.items() if 0 <= fee <= min(_LARGEST_FEE, total - 1)}


def candidates(line: BankLine, most: int) -> list[Refund | RefundFile | Entry]:
    """What a line could be, the nearest in amount first."""
    day, size = line.entry.booked_on, abs(line.amount)
    orders = Refund.objects.filter(ordered_on__lte=day).select_related("account__customer", "account__supply")
    if line.amount > 0:
        orders = orders.exclude(state=Refund.State.RETURNED).exclude(file=None, paid_on=None)
        orders = orders.filter(amount__range=(size, size + _LARGEST_FEE)).order_by("amount", "-pk")
    else:
        orders = orders.filter(paid_on=None).exclude(state=Refund.State.CANCELLED)
        orders = orders.filter(amount__range=(size - _LARGEST_FEE, size)).order_by("-amount", "pk")
    files = RefundFile.objects.filter(on__range=(day - _LOOKED_BACK, day), total__gte=size - _LARGEST_FEE)
    recorded = recorded_refunds().filter(amount=-line.amount).select_related("account__customer", "account__supply")
    fees: dict[Refund | RefundFile | Entry, int] = dict.fromkeys(recorded.order_by("-pk")[:most], 0)
    fees |= {each: bank_fee(line, [each]) for each in orders[:most] if _fees(line, [each.amount])}
    parts = parts_of(list(files), back=line.amount > 0)
    fees |= {each: min(fitting) for each in files if each.count > 1 and (fitting := _fees(line, parts[each.pk]))}
    return sorted(fees, key=fees.__getitem__)[:most]


def _doubts(
    line: BankLine, refund: Refund | None = None, refund_file: RefundFile | None = None, **_others: object
) -> Iterator[str]:
    if (refunds := _refunds(line, refund, refund_file)) and (fee := bank_fee(line, refunds)):
        yield _("The difference of %(amount)s € is posted as a fee that the supplier paid.") % {"amount": euros(fee)}


@action(
    _l("Name the refund"),
    Role.OPERATOR,
    Scope.ADJUSTMENTS,
    "bank-lines/{line}/assign-refund",
    about=_l("Money out confirms a refund, or a whole file. Money in is one that came back, and restores the credit."),
    done=_l("The line is posted as a refund."),
    doubts=_doubts,
)
@transaction.atomic
def assign_refund(
    *,
    line: BankLine,
    refund: Refund | None = None,
    refund_file: RefundFile | None = None,
    entry: _Recorded = None,
    on: BusinessDay,
) -> None:
    take_turn("import")
    line.refresh_from_db()
    if sum(each is not None for each in (refund, refund_file, entry)) != 1:
        raise Refused(_("Name one refund, one file, or one refund that was recorded as paid."))
    if line.state not in (BankLine.State.WAITING, BankLine.State.OUTGOING):
        raise Refused(_("This line is no longer waiting: it is %(state)s.") % {"state": line.get_state_display()})
    if line.entry.currency != EURO:
        raise Refused(_("A refund is in euros, and this line is not."))
    if entry:
        if not recorded_refunds().filter(pk=entry.pk, amount=-line.amount).exists():
            raise Refused(_("Choose a recorded refund of this amount that no statement has shown."), field="entry")
        recognise(line, entry)
    else:
        _book(line, refund, refund_file)
    record("bank_line.assigned", line.account_id, on, line=line.pk, amount=euros(line.amount), currency=EURO, reason="")


def _book(line: BankLine, refund: Refund | None, refund_file: RefundFile | None) -> None:
    if refund:
        refund.refresh_from_db()
        if is_booked(refund, line):
            raise Refused(_("Another bank line has already shown this."), field="refund")
        if line.amount > 0 and not (refund.file_id or refund.paid_on):
            raise Refused(_("This refund was never sent, so it cannot have come back."), field="refund")
    if not (refunds := _refunds(line, refund, refund_file)):
        message = _("The amounts differ, and not by a bank's fee of up to %(most)s €.") % {"most": euros(_LARGEST_FEE)}
        raise Refused(message, field="refund" if refund else "refund_file")
    if fee := bank_fee(line, refunds):
        _split_off(line, fee)
    book(line, refunds)
    for each in refunds:
        square(each, line.entry.booked_on)


def _split_off(line: BankLine, fee: int) -> None:
    """The fee becomes a line of its own, as a payment of the supplier's."""
    release([line])
    own = BankLine.objects.get(pk=line.pk)
    own.pk, own.amount, own.account, own.group, own.debit, own.end_to_end = None, -fee, None, None, None, ""
    own.state, own.why, own.in_own_book = BankLine.State.OUTGOING, BankLine.Why.DIFFERENCE, True
    own.note = _("The bank's fee for a refund")
    own.save()
    post([into_suspense(-fee, line.entry.value_on, line.reference, own.note, Book.OWN_PAYMENTS)])
    line.amount += fee
    line.save(update_fields=["amount"])
