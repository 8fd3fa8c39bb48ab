"""Placing a file's values on the quarter-hours of CET days, in whatever order they come."""

from array import array
from dataclasses import dataclass
from datetime import date, datetime
from zoneinfo import ZoneInfo

import numpy as np

from revma.market.days import HIGHEST_PRICE, LOWEST_PRICE, MISSING, DayPrices, quarters_in
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import CET, midnight
from revma.pricing.money import cents, watt_hours
from revma.tables import BadCell, Row, cells

QUARTER = 900
SUNDAY = 6
PRICE = cells.number(LOWEST_PRICE, HIGHEST_PRICE, places=2).then(cents)
LOAD_MW = cells.number(0, 100_000).then(watt_hours)  # MW to kW is the same step as kWh to Wh

OFF_GRID = gettext_noop("A period of %(minutes)s minutes cannot start at this time.")
NO_SUCH_TIME = gettext_noop("There is no such time: the clocks went forward in that hour.")
TWICE = gettext_noop("This period is in the file twice, with different values.")
NO_PRICE = gettext_noop("Rows without a price were passed over: %(count)s.")


class _Day:
    def __init__(self, day: date) -> None:
        self.day, self.first, self.length = day, int(midnight(day, CET).timestamp()) // QUARTER, quarters_in(day)
        self.prices = array("i", [MISSING]) * self.length
        self.load = array("i", [MISSING]) * self.length
        self.minutes, self.has_load = 60, False


class Grid:
    def __init__(self) -> None:
        self._days: dict[date, _Day] = {}
        self._latest: _Day | None = None

    def put(self, start: float, minutes: int, price: int, load: int | None = None) -> None:
        """Place one period, which starts at this POSIX time, or raise `BadCell`."""
        if start % (minutes * 60):
            raise BadCell(OFF_GRID, minutes=minutes)
        quarter, day = int(start) // QUARTER, self._latest
        if day is None or not 0 <= quarter - day.first < day.length:
            key = datetime.fromtimestamp(start, CET).date()
            day = self._latest = self._days.get(key) or self._days.setdefault(key, _Day(key))
        if minutes < day.minutes:
            day.minutes = minutes
        first = quarter - day.first
        for at in (first,) if minutes == 15 else range(first, first + minutes // 15):
            if day.prices[at] not in (MISSING, price) or (load is not None and day.load[at] not in (MISSING, load)):
                raise BadCell(TWICE)
            day.prices[at] = price
            if load is not None:
                day.load[at], day.has_load = load, True

    def days(self) -> list[DayPrices]:
        return [
            DayPrices(
                day.day,
                np.frombuffer(day.prices, np.int32),
                np.frombuffer(day.load, np.int32) if day.has_load else None,
                day.minutes,
            )
            for _, day in sorted(self._days.items())
        ]


@dataclass(slots=True)
class _Period:
    row: Row
    start: datetime
    minutes: int
    price: int
    load: int | None


class ClockGrid(Grid):
    """Takes rows stamped by a wall clock, on which one hour of autumn comes twice."""

    def __init__(self, zone: ZoneInfo, column: str) -> None:
        super().__init__()
        self._zone, self._column = zone, column
        self._repeated: dict[datetime, list[_Period]] = {}
        self._previous: float | None = None
        self._forwards = 0

    def add(self, row: Row, start: datetime, minutes: int, price: int, load: int | None = None) -> None:
        if start.tzinfo is None:
            start = start.replace(tzinfo=self._zone)
            if start.weekday() == SUNDAY and (shift := start.replace(fold=1).timestamp() - start.timestamp()):
                if shift < 0:
                    row.refuse(self._column, NO_SUCH_TIME)
                else:
                    self._repeated.setdefault(start, []).append(_Period(row, start, minutes, price, load))
                return
        moment = start.timestamp()
        if self._previous is not None:
            self._forwards += 1 if moment > self._previous else -1
        self._previous = moment
        self._put_row(row, moment, minutes, price, load)

    def days(self) -> list[DayPrices]:
        # Block after block or interleaved, summer time comes first, unless the whole file runs backwards.
        for periods in self._repeated.values():
            for place, each in enumerate(periods if self._forwards >= 0 else reversed(periods)):
                moment = each.start.replace(fold=place % 2).timestamp()
                self._put_row(each.row, moment, each.minutes, each.price, each.load)
        return super().days()

    def _put_row(self, row: Row, start: float, minutes: int, price: int, load: int | None) -> None:
        try:
            self.put(start, minutes, price, load)
        except BadCell as error:
            row.refuse(self._column, error.message, **error.facts)
