"""A value over time. Rates, an account's details and a tariff's versions all split a bill's days through this."""

from bisect import bisect_right
from collections.abc import Callable, Iterable, Sequence
from datetime import date
from operator import itemgetter
from typing import TypeVar

from revma.pricing.period import Period

T = TypeVar("T")

Timeline = Sequence[tuple[date, T]]
"""In order of date, each value holding from its day until the next."""


def value_on(timeline: Timeline[T], day: date) -> T | None:
    """None before the first entry."""
    place = bisect_right(timeline, day, key=itemgetter(0))
    return timeline[place - 1][1] if place else None


def joined(parts: Iterable[tuple[Period, T]]) -> list[tuple[Period, T]]:
    """Consecutive parts of a period, with neighbours of the same value made one: a repeat splits no line."""
    found: list[tuple[Period, T]] = []
    for part, value in parts:
        if found and found[-1][1] == value:
            found[-1] = (Period(found[-1][0].start, part.stop), value)
        else:
            found.append((part, value))
    return found


def stretches(period: Period, days: Iterable[date], value: Callable[[date], T]) -> list[tuple[Period, T]]:
    """The longest parts of the period with one value, given the days on which it may change."""
    return joined((part, value(part.start)) for part in period.split_at(days))
