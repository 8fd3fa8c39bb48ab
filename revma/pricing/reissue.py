"""A bill that takes the place of cancelled ones."""

from collections.abc import Sequence
from datetime import date
from itertools import chain

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.bill import PricedBill
from revma.pricing.facts import BillFacts, Reissue
from revma.pricing.period import Period
from revma.pricing.settlement import share_out


class Cancelled(Struct, frozen=True):
    """A cancelled bill whose days have not been billed again."""

    number: str
    cut_off: date
    total: int
    due_on: date
    facts: BillFacts
    taken: int = 0
    """What bills of its first days have taken over of its total."""

    @property
    def period(self) -> Period:
        return self.facts.usage.period

    @property
    def asked(self) -> tuple[tuple[date, int], ...]:
        """What is left of it, the earliest first."""
        parts, taken = [], self.taken
        for day, amount in self.facts.reissue.asked if self.facts.reissue else ((self.due_on, self.total),):
            parts.append((day, amount - (own := min(max(amount, 0), taken))))
            taken -= own
        return tuple(parts)

    @property
    def judged_by(self) -> date:
        return (self.facts.reissue and self.facts.reissue.judged_by) or self.due_on

    @property
    def provisional_months(self) -> set[date]:
        read_again = (each.after for each in self.facts.corrections if each.after != each.before)
        quotes = chain(self.facts.quotes, *read_again)
        return {quote.period.start for quote in quotes if quote.provisional}


def in_place_of(cancelled: Sequence[Cancelled], bill: PricedBill, through: date, on: date, due_on: date) -> PricedBill:
    """What they had asked keeps its due dates. Only an increase falls due on `due_on`."""
    before = [part for each in cancelled for part in each.asked]
    kept, increase = share_out([amount for _day, amount in before], bill.total)
    parts = [*zip((day for day, _amount in before), kept, strict=True), (due_on, increase)]
    asked = (parts[0], *((day, amount) for day, amount in parts[1:] if amount))
    judged_by = next((each.judged_by for each in cancelled if each.cut_off == through or through in each.period), None)
    reissue = Reissue(tuple(each.number for each in cancelled), on, asked, judged_by)
    return replace(bill, facts=replace(bill.facts, reissue=reissue), due_on=asked[-1][0])
