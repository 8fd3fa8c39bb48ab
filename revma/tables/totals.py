"""Checks a table's totals and subtotals against the rows that were read."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables.columns import Column
from revma.tables.footers import Claim
from revma.tables.problems import Fault
from revma.tables.units import RATIO, Unit
from revma.tables.values import BLANK

_DISAGREES = gettext_noop(
    "The total is %(stated)s, but the rows that were read add up to %(sum)s. A row is missing, or the total is wrong."
)
_MISCOUNTED = gettext_noop("The file gives the figure %(stated)s here, but the rows that were read are %(count)s.")

_MOST_STARTS = 10_000
_ROUNDING = Decimal("0.0005")
"""What each row of kWh may have lost when it was written, and its total kept."""


class Figure(NamedTuple):
    column: str
    """Empty for a figure that stands under no column of numbers."""
    text: str
    readings: list[Decimal]


class Total(NamedTuple):
    claim: Claim
    figures: list[Figure]
    least_rows: int = 0
    """Of a row that might be data: a sum of fewer rows than this proves nothing."""


@dataclass(slots=True)
class _Sum:
    value: Decimal = Decimal(0)
    negative: Decimal = Decimal(0)
    is_known: bool = True
    is_rate: bool = False
    is_money: bool = False
    starts: dict[Decimal, int] = field(default_factory=lambda: {Decimal(0): 0})
    """Wherever a total may start counting: the sum there, and the rows before it."""
    last_start: Decimal = Decimal(0)


class Totals:
    """The running sums of one file, over all of its sheets."""

    def __init__(self) -> None:
        self.sums: dict[str, _Sum] = defaultdict(_Sum)
        self.rows = self.last_start = 0
        self.has_signs = False
        self.is_partial = False
        """A filter has left rows out."""

    def watch(self, column: str, unit: Unit | None) -> None:
        running, measure = self.sums[column], unit.measure if unit else ""
        running.is_money, running.is_rate = measure == "eur", measure.startswith(("eur/", RATIO))

    def add(self, column: Column, values: list[Any], signs: Sequence[int | None]) -> None:
        running = self.sums[column.name]
        if -1 in signs:
            self.has_signs = True
            pairs = zip(values, signs, strict=True)
            values = [-abs(value) if sign == -1 and type(value) is Decimal else value for value, sign in pairs]
        if {*map(type, values)} != {Decimal}:
            # A number that is still to be settled, or one that a kind of the importer's own has converted.
            values = [value for value in values if value is not BLANK and value is not column.default]
            if any(type(value) is not Decimal for value in values):
                running.is_known = False
                return
        running.value += sum(values)
        if (running.is_money or self.has_signs) and values and min(values) < 0:
            running.negative += sum(value for value in values if value < 0)

    def start_again(self) -> None:
        """After a total, and on a new sheet."""
        self.last_start = self.rows
        for running in self.sums.values():
            if len(running.starts) > _MOST_STARTS:
                running.starts = {Decimal(0): 0}
            running.starts.setdefault(running.value, self.rows)
            running.last_start = running.value

    def checkable(self, total: Total) -> Total:
        """Without the figures that there is no sum for."""
        known = [each for each in total.figures if not each.column or self.sums[each.column].is_known]
        return total._replace(figures=[] if self.is_partial else known)

    def disagreements(self, total: Total) -> Iterator[tuple[str, Fault]]:
        for figure in total.figures:
            if any(self._agrees(total, figure.column, stated) for stated in figure.readings):
                continue
            if figure.column and total.claim is not Claim.COUNT:
                yield figure.column, Fault(_DISAGREES, stated=figure.text, sum=self._expected(figure))
            else:
                yield figure.column, Fault(_MISCOUNTED, stated=figure.text, count=self.rows)

    def add_up(self, parts: list[Total]) -> bool:
        """Whether these share the rows between them, as the totals of debits and of credits do."""
        stated: dict[str, Decimal] = defaultdict(Decimal)
        for figure in (figure for total in parts for figure in total.figures):
            stated[figure.column] += abs(figure.readings[0])
        sums = self.sums
        return all(name in sums and sums[name].value - 2 * sums[name].negative == stated[name] for name in stated)

    def _expected(self, figure: Figure) -> str:
        running = self.sums[figure.column]
        sums = (running.value, running.value - running.last_start)
        return f"{min(sums, key=lambda each: abs(each - figure.readings[0])):f}"

    def _agrees(self, total: Total, column: str, stated: Decimal) -> bool:
        if not column:
            return stated in (self.rows, self.rows - self.last_start) or any(
                self._agrees(total, name, stated) for name in self.sums
            )
        running = self.sums[column]
        if total.claim is Claim.COUNT and stated in (self.rows, self.rows - self.last_start):
            return True
        before = running.starts.get(running.value - stated)
        if before is not None and self.rows - before >= total.least_rows and (stated or not total.least_rows):
            return True
        if total.least_rows:
            return False
        if total.claim is Claim.PART and abs(stated) in (-running.negative, running.value - running.negative):
            return True
        if self.has_signs and stated in (running.value - 2 * running.negative, -running.value):
            return True  # the column as it stands, or the net sum without its sign
        half = Decimal("0.5").scaleb(int(stated.as_tuple().exponent))
        spans = [(running.value, self.rows), (running.value - running.last_start, self.rows - self.last_start)]
        means = [value / rows for value, rows in spans if rows] if total.claim is Claim.MEAN or running.is_rate else []
        if any(abs(mean - stated) <= max(half, _ROUNDING) for mean in means):
            return True
        # Rounding errors cancel, and grow only with the root of the number of rows.
        slack = [(value, half + 2 * _ROUNDING * Decimal(rows).sqrt()) for value, rows in spans]
        return not running.is_money and any(abs(value - stated) <= min(most, abs(value) / 200) for value, most in slack)
