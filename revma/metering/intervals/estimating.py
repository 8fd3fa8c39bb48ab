"""What a meter probably used in the intervals that it did not report."""

from collections.abc import Iterable, Iterator
from datetime import date, timedelta

import numpy as np

from revma.metering.intervals.curves import DayCurve, Values, whole_units
from revma.pricing.hours import clock_hours, is_working_day
from revma.pricing.metered import MISSING

REACH_DAYS = 28
NEAR_DAYS = 7
QUARTERS_IN_DAY = 96
SATURDAY, SUNDAY = 5, 6


class Habits:
    """A meter's measured use by clock time. Estimates are left out, so that none is built on another."""

    def __init__(self, curves: Iterable[DayCurve], annual_wh: int) -> None:
        self.annual_wh = annual_wh
        self.by_clock: dict[date, Values] = {}
        for curve in curves:
            quarters = curve.at(15)
            used = self.by_clock[curve.day] = np.full(QUARTERS_IN_DAY, MISSING, np.int64)
            used[_clock_quarters(curve.day)[quarters.real]] = quarters.wh[quarters.real]

    def estimate(self, curve: DayCurve) -> DayCurve:
        """Values for this day's missing intervals alone."""
        milli = np.full(QUARTERS_IN_DAY, MISSING, np.int64)
        for days in self._models(curve.day):
            if used := [self.by_clock[day] for day in days if day in self.by_clock]:
                counts, sums = np.not_equal(used, MISSING).sum(axis=0), np.maximum(used, 0).sum(axis=0)
                wanted = (milli == MISSING) & (counts > 0)
                milli[wanted] = sums[wanted] * 1000 // counts[wanted]
        milli[milli == MISSING] = self.annual_wh * 1000 // (365 * QUARTERS_IN_DAY)
        by_interval = milli[_clock_quarters(curve.day)].reshape(len(curve.wh), -1).sum(axis=1)
        gaps, wh = ~curve.known, np.full_like(curve.wh, MISSING)
        wh[gaps] = whole_units(by_interval[gaps], 1000)
        return DayCurve(curve.supply_id, curve.day, curve.minutes, wh, estimated=gaps)

    def _models(self, day: date) -> Iterator[list[date]]:
        """Days to learn from, the best first."""
        around = [day + timedelta(offset) for offset in range(-REACH_DAYS, REACH_DAYS + 1)]
        yield [other for other in around if _weekday(other) == _weekday(day)]
        yield [other for other in around if abs(other - day).days <= NEAR_DAYS]
        yield around


def _weekday(day: date) -> int:
    """A public holiday in the working week counts as a Sunday."""
    return day.weekday() if is_working_day(day) or day.weekday() == SATURDAY else SUNDAY


def _clock_quarters(day: date) -> Values:
    """For each quarter-hour of the day, which of the clock's 96 it is."""
    return np.array([4 * hour + quarter for hour in clock_hours(day) for quarter in range(4)], np.int64)
