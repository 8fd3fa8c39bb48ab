"""What becomes of an amount in a bank file, once it is known whom it names."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from django.db.models import Exists, OuterRef

from revma.payments.bank.bookings import Booking, Detail
from revma.payments.bank.known import Known
from revma.payments.bank.matching import Match
from revma.payments.bank.suspense import hold
from revma.payments.bank.words import says_undone
from revma.payments.models import BankFile, BankLine, Debit
from revma.payments.models.bank import EURO

_State, _Why = BankLine.State, BankLine.Why


def verdict(booking: Booking, detail: Detail, match: Match) -> tuple[str, str]:
    """The state of an amount that has not been counted before, and why."""
    if detail.maybe_counted:
        return _State.WAITING, _Why.DUPLICATE
    names_customer = match.why != _Why.UNKNOWN
    undoes = detail.amount < 0 and booking.amount < 0 and not names_customer and _may_undo(booking, detail)
    if detail.amount < 0 and booking.amount < 0 and not (names_customer or undoes):
        return _State.OUTGOING, ""
    if booking.currency != EURO:
        return _State.WAITING, _Why.CURRENCY
    if detail.remainder:
        return _State.WAITING, _Why.NO_DETAILS if detail.amount == booking.amount else _Why.DIFFERENCE
    if detail.amount < 0:
        # Less than the debit, under its id, is the bank's fee for it.
        if detail.is_return or (match.debit and -detail.amount >= match.debit.amount):
            return _State.WAITING, _Why.NO_PAYMENT
        return _State.WAITING, _Why.PAID_OUT if names_customer else _Why.UNDOES if undoes else _Why.DIFFERENCE
    if detail.is_return and not match.debit:
        return _State.WAITING, _Why.CAME_BACK
    return _State.MATCHED if match.account_id or match.group_id else _State.WAITING, match.why


def _may_undo(booking: Booking, detail: Detail) -> bool:
    if detail.is_return or says_undone(f"{detail.text} {booking.text}"):
        return True
    return bool(booking.block) and Debit.objects.filter(block=booking.block).exists()


def queue_undoings() -> None:
    """Money that went out under the bank's reference of money that came in is not the supplier's own payment."""
    credits = BankLine.objects.filter(reference=OuterRef("reference"), amount=-OuterRef("amount"))
    own = BankLine.objects.filter(in_own_book=True).exclude(reference="")
    if lines := list(own.filter(Exists(credits)).select_related("entry")):
        hold(lines)
        BankLine.objects.filter(pk__in=[line.pk for line in lines]).update(state=_State.WAITING, why=_Why.UNDOES)


class ReportedDebits:
    """What other files have told of some debits. An advice and a statement may give one booking two references."""

    def __init__(self, debits: Sequence[Debit], file: BankFile, known: Known) -> None:
        self._format, self._known = file.format, known
        self._lines: dict[tuple[int, int], list[list[Any]]] = defaultdict(list)
        lines = BankLine.objects.filter(debit__in=[each.pk for each in debits]).exclude(file=file)
        for debit_id, amount, *told in lines.exclude(state__in=[_State.REPLACED, _State.REPEATED]).values_list(
            "debit", "amount", "pk", "file__format", "reference", "in_batch", "entry__booked_on", "entry__value_on"
        ):
            self._lines[debit_id, amount].append(told)

    def again(self, booking: Booking, detail: Detail, debit: Debit | None) -> tuple[str, str] | None:
        """The state of what may be a second report, and why. On another day it is other money."""
        own, key = detail.reference or booking.reference, (debit.pk if debit else 0, detail.amount)
        for pk, kind, reference, in_batch, booked, value in self._lines.get(key, ()):
            # Two reports of one kind should agree on a reference, so only a person can say.
            differs = kind == self._format and in_batch == booking.is_batch and "" != own != reference != ""
            same_day = booked == booking.booked_on or value == booking.value_on
            if same_day and self._known.claim_line(pk, booked, booking, sure=not differs):
                return (_State.WAITING, _Why.COLLECTED) if differs else (_State.REPEATED, "")
        return None
