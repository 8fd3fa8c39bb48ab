"""The Greek clock and calendar: 23- and 25-hour days, working days, and seasonal hours."""

import re
from datetime import UTC, date, datetime, time, timedelta
from functools import cache, lru_cache
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from revma.pricing.period import DAY, Period
from revma.pricing.words import say

ATHENS = ZoneInfo("Europe/Athens")
CET = ZoneInfo("Europe/Brussels")
HOUR = timedelta(hours=1)

Mask = NDArray[np.bool_]


@lru_cache(maxsize=8192)
def midnight(day: date, zone: ZoneInfo = ATHENS) -> datetime:
    """When the day begins, in UTC, so that differences between two of them are real time."""
    return datetime.combine(day, time(), zone).astimezone(UTC)


def hours_in(period: Period, zone: ZoneInfo = ATHENS) -> int:
    return (midnight(period.stop, zone) - midnight(period.start, zone)) // HOUR


@lru_cache(maxsize=8192)
def clock_hours(day: date) -> tuple[int, ...]:
    """What an Athens clock shows in each hour of the day: 3 is missing once a year, and once comes twice."""
    start = midnight(day)
    return tuple((start + HOUR * n).astimezone(ATHENS).hour for n in range(hours_in(Period(day, day + DAY))))


@cache
def _public_holidays(year: int) -> frozenset[date]:
    import holidays  # slow to import, and most commands never ask

    return frozenset(holidays.country_holidays("GR", years=year))


def is_working_day(day: date) -> bool:
    return day.weekday() < 5 and day not in _public_holidays(day.year)


@lru_cache(maxsize=1024)
def next_working_day(day: date) -> date:
    """The day itself if it is a working day, else the first one after it."""
    while not is_working_day(day):
        day += DAY
    return day


class Seasons(Struct, frozen=True):
    """Clock hours by month of the year, such as the night zone or the system's peak periods."""

    by_month: tuple[frozenset[int], ...]

    @classmethod
    def parse(cls, text: str) -> "Seasons":
        """Read `11-3: 02-05 12-15; 4-10: 02-04 11-15`: months, then hours. Both may wrap around."""
        by_month: dict[int, frozenset[int]] = {}
        for season in text.split(";"):
            found = re.fullmatch(r"\s*(\d+)-(\d+):((?:\s+\d+-\d+)+)\s*", season)
            if not found:
                raise ValueError(say("“{}” is not written like “11-3: 02-05 12-15”", season.strip()))
            first, last = int(found[1]), int(found[2])
            spans = [(int(start), int(stop)) for start, stop in re.findall(r"(\d+)-(\d+)", found[3])]
            if not (1 <= first <= 12 and 1 <= last <= 12) or max(map(max, spans)) > 24:
                raise ValueError(say("“{}” has a month outside 1–12 or an hour outside 0–24", season.strip()))
            hours = frozenset(
                hour % 24 for start, stop in spans for hour in range(start, stop if stop > start else stop + 24)
            )
            for month in range(first - 1, last if last >= first else last + 12):
                if month % 12 in by_month:
                    raise ValueError(say("month {} is in two seasons", month % 12 + 1))
                by_month[month % 12] = hours
        if missing := [str(month + 1) for month in range(12) if month not in by_month]:
            raise ValueError(say("no season has month {}", ", ".join(missing)))
        return cls(tuple(by_month[month] for month in range(12)))


@lru_cache(maxsize=512)
def season_mask(seasons: Seasons, period: Period, working_days_only: bool = False) -> Mask:
    """For each hour of the period, whether it is one of the season's."""
    return np.array(
        [
            hour in seasons.by_month[day.month - 1] and (not working_days_only or is_working_day(day))
            for day in period
            for hour in clock_hours(day)
        ],
        dtype=np.bool_,
    )


@lru_cache(maxsize=512)
def window_mask(period: Period, starts: tuple[int, ...], length: int) -> Mask:
    """For each hour of the period, whether it is among `length` consecutive hours from that day's start."""
    mask: list[bool] = []
    for day, start in zip(period, starts, strict=True):
        hours = clock_hours(day)
        first = next(place for place, hour in enumerate(hours) if hour >= start)
        mask += [first <= place < first + length for place in range(len(hours))]
    return np.array(mask, dtype=np.bool_)
