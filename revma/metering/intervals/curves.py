"""One meter's day of intervals, and what becomes of it when more values arrive."""

from datetime import date
from functools import lru_cache

import numpy as np
from msgspec import Struct
from msgspec.structs import replace
from numpy.typing import NDArray

from revma.pricing.hours import clock_hours, midnight
from revma.pricing.metered import MISSING

RESOLUTIONS = (15, 30, 60)

Values = NDArray[np.int64]
Marks = NDArray[np.bool_]


class DayCurve(Struct, frozen=True, eq=False):
    """A value for each interval from Athens midnight, or `MISSING`."""

    supply_id: int
    day: date
    minutes: int
    wh: Values
    varh: Values | None = None
    estimated: Marks | None = None

    @property
    def marks(self) -> Marks:
        return np.zeros(len(self.wh), np.bool_) if self.estimated is None else self.estimated

    @property
    def reactive(self) -> Values:
        return blank(self.day, self.minutes) if self.varh is None else self.varh

    @property
    def known(self) -> Marks:
        return np.not_equal(self.wh, MISSING)

    @property
    def real(self) -> Marks:
        return self.known & ~self.marks

    def at(self, minutes: int) -> "DayCurve":
        """At another resolution. A sum with a part missing is missing, and one with an estimate is an estimate."""
        if minutes == self.minutes:
            return self
        if minutes > self.minutes:
            parts = minutes // self.minutes
            wh, varh = _joined(self.wh, parts), _joined(self.reactive, parts)
            marks = np.logical_or.reduce(self.marks.reshape(-1, parts), axis=1) & (wh != MISSING)
        else:
            parts = self.minutes // minutes
            wh, varh, marks = _split(self.wh, parts), _split(self.reactive, parts), self.marks.repeat(parts)
        return DayCurve(self.supply_id, self.day, minutes, wh, varh, marks)


class Merged(Struct, frozen=True):
    """The day as it should now be stored, and how many of the arriving values were new, different or the same."""

    curve: DayCurve
    added: int
    changed: int = 0
    unchanged: int = 0


class Misfit(ValueError):
    """Two resolutions cannot be joined without losing a measured value."""


def intervals_in(day: date, minutes: int) -> int:
    return len(clock_hours(day)) * 60 // minutes


@lru_cache(maxsize=8192)
def first_minute(day: date) -> int:
    """When the Athens day begins, in minutes since 1970."""
    return int(midnight(day).timestamp()) // 60


def blank(day: date, minutes: int) -> Values:
    return np.full(intervals_in(day, minutes), MISSING, np.int64)


def whole_units(amounts: Values, per_unit: int) -> Values:
    """Round to whole units, carrying each remainder to the next, so that the total is rounded only once."""
    whole, rest = np.divmod(amounts.cumsum(), per_unit)
    # Halves go to the even side: always rounding them up would overstate a year of quarter-hours.
    whole += 2 * rest + whole % 2 > per_unit
    return np.diff(whole, prepend=0)


def merge(old: DayCurve | None, new: DayCurve) -> Merged:
    """Lay new values over the stored ones. A missing value erases nothing, and an estimate only fills a gap."""
    if old is None:
        return Merged(new, int(np.count_nonzero(new.known if new.varh is None else new.known | (new.varh != MISSING))))
    if not new.known.any():
        return _with_reactive(old, new)
    if old.minutes != new.minutes:
        old, new = _aligned(old, new)
    taken = new.real | (new.known & ~old.known)
    wh, marks = np.where(taken, new.wh, old.wh), np.where(taken, new.marks, old.marks)
    varh = np.where((taken | ~new.known) & (new.reactive != MISSING), new.reactive, old.reactive)
    differs = (wh != old.wh) | (marks != old.marks) | (varh != old.reactive)
    added, changed = int((differs & ~old.known).sum()), int((differs & old.known).sum())
    curve = DayCurve(new.supply_id, new.day, new.minutes, wh, varh, marks)
    return Merged(curve, added, changed, int((new.known & ~differs).sum()))


def _with_reactive(old: DayCurve, new: DayCurve) -> Merged:
    """Reactive energy that comes alone takes the resolution of the use, which stays as it is."""
    varh = new.at(old.minutes).reactive
    given, known = varh != MISSING, old.reactive != MISSING
    if np.count_nonzero(given) * old.minutes != np.count_nonzero(new.reactive != MISSING) * new.minutes:
        raise Misfit(f"{new.day}: intervals of {new.minutes} minutes do not fit the stored ones of {old.minutes}")
    added, changed = int((given & ~known).sum()), int((given & known & (varh != old.reactive)).sum())
    return Merged(
        replace(old, varh=np.where(given, varh, old.reactive)), added, changed, int(given.sum()) - added - changed
    )


def _aligned(old: DayCurve, new: DayCurve) -> tuple[DayCurve, DayCurve]:
    """Both at one resolution. A measured value is never split, so the finer holds only if it replaces them all."""
    finest = min(old.minutes, new.minutes)
    surviving = old.at(finest).real & ~new.at(finest).real
    minutes = max(old.minutes, new.minutes) if surviving.any() else new.minutes
    fitted_old, fitted_new = old.at(minutes), new.at(minutes)
    lost_old = surviving & ~fitted_old.at(finest).real
    lost_new = new.at(finest).real & ~fitted_new.at(finest).real
    if lost_old.any() or lost_new.any():
        raise Misfit(f"{new.day}: intervals of {new.minutes} minutes do not fit the stored ones of {old.minutes}")
    return fitted_old, fitted_new


def _joined(values: Values, parts: int) -> Values:
    groups = values.reshape(-1, parts)
    return np.where((groups == MISSING).any(axis=1), MISSING, groups.sum(axis=1))


def _split(values: Values, parts: int) -> Values:
    shares = (values[:, None] + np.arange(parts)) // parts
    return np.where(values.repeat(parts) == MISSING, MISSING, shares.ravel())
