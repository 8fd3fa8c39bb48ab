"""One supply's invoiced and billed sums for one charge, set against each other. No database, and no cent is lost."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from revma.accounting.models.operators import OperatorDifference
from revma.pricing.money import divide
from revma.pricing.period import DAY, Period
from revma.pricing.timeline import stretches

Kind = OperatorDifference.Kind


class Sum(NamedTuple):
    days: Period
    amount: int
    invoice: str = ""

    def within(self, part: Period) -> int:
        """A difference of running totals, so that the shares add up."""
        if not (both := self.days & part):
            return 0
        before, through = ((day - self.days.start).days for day in (both.start, both.stop))
        return divide(self.amount * through, self.days.days) - divide(self.amount * before, self.days.days)


class Found(NamedTuple):
    days: Period
    kind: Kind
    invoiced: int
    billed: int
    shared: bool
    invoices: str


def matched(
    invoiced: Sequence[Sum], billed: Sequence[Sum], standing: Sequence[tuple[Period, Kind]], expected: Sequence[Period]
) -> Iterator[Found]:
    """Every stretch that is invoiced, and those of the `expected` days that are only billed.

    `standing` says what a difference on each of the supply's days would be; the first that has the day counts.
    Invoiced periods that overlap, as a credit for two months does with each, are compared as one.
    """
    invoiced = _back_to_back(invoiced)
    spans = merged((each.days for each in invoiced), touching=False)
    edges = [day for days, _kind in standing for day in (days.start, days.stop)]
    parts = [
        part
        for span in spans
        for part in stretches(
            span, edges, lambda day: next((kind for days, kind in standing if day in days), Kind.NOT_SUPPLIED)
        )
    ]
    cuts = [day for span in spans for day in (span.start, span.stop)]
    for days in merged((each.days for each in billed), touching=True):
        for part in (part for window in expected for part in (days & window).split_at(cuts)):
            if not any(part.start in span for span in spans):
                parts.append((part, Kind.NOT_INVOICED))
    for part, kind in parts:
        theirs, ours = ([each for each in sums if each.days & part] for sums in (invoiced, billed))
        yield Found(
            part,
            kind,
            sum(each.within(part) for each in theirs),
            sum(each.within(part) for each in ours),
            any(each.days & part != each.days for each in (*theirs, *ours)),
            ", ".join(sorted({each.invoice for each in theirs} - {""})),
        )


def merged(periods: Iterable[Period], *, touching: bool) -> list[Period]:
    """Those that overlap made one, and also those that only touch if that is asked."""
    found: list[Period] = []
    for days in sorted(periods):
        if found and (days.start < found[-1].stop or (touching and days.start == found[-1].stop)):
            found[-1] = Period(found[-1].start, max(found[-1].stop, days.stop))
        else:
            found.append(days)
    return found


def _back_to_back(sums: Sequence[Sum]) -> list[Sum]:
    """Periods that run from one reading's day to the next share that day. It is the earlier one's, as on a bill."""
    ends = {each.days.last_day for each in sums if each.days.days > 1}
    return [
        each._replace(days=Period(each.days.start + DAY, each.days.stop))
        if each.days.start in ends and each.days.days > 1
        else each
        for each in sums
    ]
