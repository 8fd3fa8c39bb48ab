"""Spans of Greek local days."""

from calendar import monthrange
from collections.abc import Iterable, Iterator
from datetime import date, timedelta
from itertools import pairwise

from msgspec import Struct

DAY = timedelta(days=1)


class Period(Struct, frozen=True, array_like=True, order=True, cache_hash=True):
    """The days from `start` up to, but not including, `stop`. It is false when it has none."""

    start: date
    stop: date

    @classmethod
    def inclusive(cls, first_day: date, last_day: date | None) -> "Period":
        """A period as people write it, both ends counted; without a last day it has no end."""
        return cls(first_day, last_day + DAY if last_day else date.max)

    @classmethod
    def month_of(cls, day: date) -> "Period":
        return cls(day.replace(day=1), month_start(day, 1))

    @property
    def last_day(self) -> date:
        return self.stop - DAY

    @property
    def days(self) -> int:
        return max((self.stop - self.start).days, 0)

    def __bool__(self) -> bool:
        return self.start < self.stop

    def __contains__(self, day: date) -> bool:
        return self.start <= day < self.stop

    def __iter__(self) -> Iterator[date]:
        return (self.start + timedelta(offset) for offset in range(self.days))

    def __and__(self, other: "Period") -> "Period":
        """The days that both have."""
        return Period(max(self.start, other.start), min(self.stop, other.stop))

    def __str__(self) -> str:
        return f"{self.start} – {self.last_day}"

    def shifted(self, days: int) -> "Period":
        return Period(self.start + timedelta(days), self.stop + timedelta(days))

    def split_at(self, days: Iterable[date]) -> list["Period"]:
        """The parts of this period, with a new part starting on each of the days that fall inside it."""
        if not self:
            return []
        cuts = sorted({day for day in days if self.start < day < self.stop})
        return [Period(start, stop) for start, stop in pairwise([self.start, *cuts, self.stop])]

    def months(self) -> list["Period"]:
        """The parts of this period in each calendar month."""
        parts, start = [], self.start
        while start < self.stop:
            stop = min(month_start(start, 1), self.stop)
            parts.append(Period(start, stop))
            start = stop
        return parts


def month_start(day: date, months_later: int = 0) -> date:
    year, month = divmod(day.year * 12 + day.month - 1 + months_later, 12)
    return date(year, month + 1, 1)


def days_in_month(day: date) -> int:
    return monthrange(day.year, day.month)[1]


def after_months(start: date, months: int) -> date:
    """The day after `months` full months from `start`.

    A month counted from a day that the later month lacks ends on that month's last day.
    """
    month = month_start(start, months)
    return month.replace(day=start.day) if start.day <= days_in_month(month) else month_start(month, 1)


def same_day_in(day: date, months_later: int) -> date:
    """The same day of another month, or that month's last day if it is shorter."""
    month = month_start(day, months_later)
    return month.replace(day=min(day.day, days_in_month(month)))
