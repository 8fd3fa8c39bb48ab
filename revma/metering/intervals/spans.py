"""Rows that give both ends of their interval, as `00:00-00:15` or in two columns, and so its length."""

import re
from dataclasses import replace
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from revma.metering.intervals.curves import RESOLUTIONS
from revma.metering.intervals.stamps import MINUTE, instants
from revma.pricing.holds import gettext_noop
from revma.pricing.period import DAY
from revma.tables import BadCell, Cell, Kind
from revma.tables.dates import read_clock, read_moment
from revma.tables.kinds import Clues, Family

_NOT_AN_INTERVAL = gettext_noop(
    "From %(start)s to %(end)s is not an interval of 15, 30 or 60 minutes. A total of more time cannot be stored."
)

_CLOCK = r"[0-9]{1,2}:[0-9]{2}(?::[0-9]{2})?(?: ?(?:[apπμ]\.?[mμ]\.?))?"
_TIME = rf"{_CLOCK}(?:z|\+[0-9:]+)?"
_SPAN = re.compile(rf"(.*{_TIME}) ?(?:[-–—−~/]|to|[εέ]ως|μ[εέ]χρι) ?((?:.{{6,}}[ t])?{_TIME})", re.I)
_AS_CLOCKS_CHANGE = re.compile(r"[ T](?:0?2:(?:00|30|45)-0?4:00|0?3:(?:00|30|45)-0?3:00)$")
"""The shared reader takes these for an offset from Greenwich, since on any other day they are no interval."""
_ONLY_CLOCK = re.compile(rf"'?{_CLOCK}|0[.,][0-9]{{3,}}", re.I)
_LONGEST = 80
_HOUR = timedelta(hours=1)

Bound = datetime | timedelta
"""A moment, or only its time of day."""


class Span(NamedTuple):
    start: Any
    end: Bound


def or_span(kind: Kind[Any]) -> Kind[Any]:
    """A kind of time that gives a `Span` for a cell with two."""

    def read_either(cell: Cell, clues: Clues) -> Any:
        try:
            value = kind.read(cell, clues)
        except BadCell:
            if span := split(cell, clues):
                return span
            raise
        may_be_span = type(value) is datetime and value.day > 24 and value.month in (3, 10) and value.isoweekday() == 7
        return split(cell, clues) if may_be_span and _AS_CLOCKS_CHANGE.search(str(cell)) else value

    def split(cell: Cell, clues: Clues) -> Span | None:
        match = _SPAN.fullmatch(cell) if isinstance(cell, str) and len(cell) < _LONGEST else None
        return Span(kind.read(match[1], clues), _read_bound(match[2], clues)) if match else None

    return replace(kind, read=read_either)


def bound() -> Kind[Bound]:
    return Kind(Family.DATE, _read_bound)


def _read_bound(cell: Cell, clues: Clues) -> Bound:
    if isinstance(cell, str):
        is_clock = bool(_ONLY_CLOCK.fullmatch(cell))
    else:
        is_clock = isinstance(cell, time | timedelta) or (isinstance(cell, int | float) and cell <= 1)
    return read_clock(cell, clues) if is_clock else read_moment(cell, clues)


def start_before(end: datetime, start: Bound) -> datetime:
    if isinstance(start, datetime):
        return start
    moment = _on_day_of(end, start)
    return moment - DAY if moment > end + _HOUR else moment


def minutes_between(start: datetime, end: Bound, zone: ZoneInfo) -> int:
    """Where the clocks change, the end may be by the old clock or the new: `02:45-03:00` is `02:45-04:00`."""
    if isinstance(end, timedelta):
        end = _on_day_of(start, end)
        end += DAY if end < start - _HOUR else timedelta(0)
    if end.minute % 15 == 14:  # the last minute inside it, as in 23:45-23:59
        end = end.replace(second=0, microsecond=0) + MINUTE
    if bool(start.tzinfo) == bool(end.tzinfo) and (minutes := (end - start) / MINUTE) in RESOLUTIONS:
        return int(minutes)
    lengths = {last - first for first in instants(start, zone, False, 1) for last in instants(end, zone, True, 1)}
    if found := lengths.intersection(RESOLUTIONS):
        return min(found)
    raise BadCell(_NOT_AN_INTERVAL, start=f"{start:%Y-%m-%d %H:%M}", end=f"{end:%Y-%m-%d %H:%M}")


def _on_day_of(moment: datetime, clock: timedelta) -> datetime:
    return datetime.combine(moment, time(), moment.tzinfo) + clock
