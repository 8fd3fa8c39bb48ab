"""A group's direct debit is one transaction at the bank. Here it becomes one for each bill, like any other debit."""

from datetime import date

from django.db.models import Sum
from msgspec.structs import replace

from revma.contracts.models import MandateReference
from revma.contracts.typed_codes import references
from revma.payments.bank.bookings import Detail
from revma.payments.debits.pending import EARLY
from revma.payments.models import Debit, GroupMandate


class GroupDebits:
    def __init__(self) -> None:
        self._mandates = dict(GroupMandate.objects.values_list("reference", "reference"))
        self._mandates.update(MandateReference.objects.exclude(group=None).values_list("key", "current"))

    def by_bill(self, detail: Detail, day: date) -> list[Detail]:
        """If the amount is not the debit's, as after a fee, the last bills take the difference."""
        if not (self._mandates and (whole := self._named(detail, day))):
            return [detail]
        parts = list(Debit.objects.filter(part_of=whole).order_by("pk").values_list("end_to_end", "amount"))
        details, left, sign = [], abs(detail.amount), 1 if detail.amount > 0 else -1
        for place, (end_to_end, amount) in enumerate(parts, 1):
            if taken := left if place == len(parts) else min(amount, left):
                details.append(replace(detail, amount=sign * taken, end_to_end=end_to_end))
                left -= taken
        return details or [detail]

    def _named(self, detail: Detail, day: date) -> str | None:
        """By its id, or else as the one debit of this mandate and amount that it can be."""
        for written in (detail.end_to_end, *(sorted(references(detail.text)) if "-D" in detail.text else ())):
            if written.rpartition("-D")[0] in self._mandates:
                return written
        if not (mandate := self._mandates.get(detail.mandate.upper())):
            return None
        debits = Debit.objects.filter(
            part_of__mandate__reference=mandate, state__in=["sent", "collected"], day__lte=day + EARLY
        )
        if detail.amount > 0:
            debits = debits.filter(payment=None)
        sums = debits.values("part_of", "day").annotate(total=Sum("amount")).filter(total=abs(detail.amount))
        alike = [each["part_of"] for each in sums.order_by("day")]
        # A refund may come months later, so its date does not say which of several it undoes.
        return alike[-1] if alike and (detail.amount > 0 or len(alike) == 1) else None
