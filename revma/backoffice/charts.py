"""Bar charts, laid out for `parts/chart.html`. Widths are percentages, so text keeps its size on any screen."""

from collections.abc import Mapping, Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from math import ceil, floor
from typing import NamedTuple

from django.utils.formats import date_format
from django.utils.translation import gettext as _

from revma.backoffice import formats
from revma.pricing.money import plain

TOP, BOTTOM = 8, 148
MOST_LABELS = 7
MOST_STEPS = 4


class Point(NamedTuple):
    label: str
    name: str
    value: Decimal | None
    """None where data is missing."""
    estimate: Decimal = Decimal(0)
    """The part of the value that is not measured."""
    style: str = "measured"
    """Or `rise` or `fall`."""


class Shape(NamedTuple):
    x: str
    width: str
    y: str
    height: str
    style: str
    title: str


class Chart:
    def __init__(self, title: str, unit: str, points: Sequence[Point], least_step: int = 0) -> None:
        self.title, self.unit, self._points = title, unit, points
        values = [point.value for point in points if point.value is not None]
        self._low, self._high, step = _scale(
            min([Decimal(0), *values]), max([Decimal(least_step * MOST_STEPS), *values])
        )
        ticks = (self._low + step * count for count in range(int((self._high - self._low) / step) + 1))
        self.grid = [(f"{self._y(tick):.1f}", formats.number(plain(tick))) for tick in ticks]
        every = ceil(len(points) / MOST_LABELS) or 1
        self.labels = [(self._across(at + 0.5), points[at].label) for at in range(every // 2, len(points), every)]
        self.shapes = [shape for at, point in enumerate(points) for shape in self._shapes(at, point)]
        self.figures = [(point.name, self._worded(point)) for point in points]
        self.missing = len(points) - len(values)
        self.has_estimates = any(point.estimate for point in points)
        self.summary = title
        if values:
            facts = {"low": formats.number(min(values)), "high": formats.number(max(values)), "unit": unit}
            self.summary += ". " + _("From %(low)s to %(high)s %(unit)s.") % facts

    def _y(self, value: Decimal) -> Decimal:
        return BOTTOM - (value - self._low) / (self._high - self._low) * (BOTTOM - TOP)

    def _across(self, places: float) -> str:
        return f"{100 * places / len(self._points):.3f}%"

    def _shapes(self, at: int, point: Point) -> list[Shape]:
        if point.value is None:
            spans = [(self._low, self._high, "missing")]
        else:
            measured = point.value - point.estimate
            spans = [(Decimal(0), measured, point.style), (measured, point.value, "estimate")]
        width, title = min(0.72, len(self._points) / 12), f"{point.name}: {self._worded(point)}"
        return [
            Shape(
                self._across(at + (1 - width) / 2),
                self._across(width),
                f"{self._y(max(start, end)):.1f}",
                f"{abs(self._y(start) - self._y(end)):.1f}",
                style,
                title,
            )
            for start, end, style in spans
            if start != end
        ]

    def _worded(self, point: Point) -> str:
        if point.value is None:
            return _("missing")
        text = f"{formats.number(point.value)} {self.unit}".strip()
        return _("%(amount)s, with estimates") % {"amount": text} if point.estimate else text


def _scale(low: Decimal, high: Decimal) -> tuple[Decimal, Decimal, Decimal]:
    """Round ends that take in these two, and the step between lines."""
    least = (high - low or Decimal(MOST_STEPS)) / MOST_STEPS
    step = next(step for factor in (1, 2, 5, 10) if (step := Decimal(factor).scaleb(least.adjusted())) >= least)
    bottom = floor(low / step) * step
    return bottom, max(ceil(high / step) * step, bottom + step), step


class Step(NamedTuple):
    x: str
    width: str
    style: str


def waterfall(start: int, changes: Sequence[int]) -> list[Step]:
    """For `parts/bar.html`: the first sum, each change from where the one before ended, and the last sum."""
    levels = list(accumulate(changes, initial=start))
    low, high = min(0, *levels), max(0, *levels)
    moves = [(old, new, "rise" if new > old else "fall") for old, new in pairwise(levels)]

    def share(amount: int) -> str:
        return f"{100 * amount / (high - low or 1):.2f}%"

    return [
        Step(share(min(old, new) - low), share(abs(new - old)), style)
        for old, new, style in ((0, start, "measured"), *moves, (0, levels[-1], "measured"))
    ]


def day_point(day: date, value: Decimal | None, estimate: Decimal = Decimal(0)) -> Point:
    return Point(f"{day:%d/%m}", formats.day(day), value, estimate)


def month_point(month: date, value: Decimal | None, estimate: Decimal = Decimal(0)) -> Point:
    return Point(date_format(month, "M ’y"), date_format(month, "F Y"), value, estimate)


def tea_chart(means: Mapping[date, Decimal | None]) -> Chart:
    return Chart(_("Daily mean ΤΕΑ"), "€/MWh", [day_point(day, mean) for day, mean in means.items()])
