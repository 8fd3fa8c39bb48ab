"""Notices rows that hold more time than the interval at their stamp: a day's total, or an hour among quarter-hours.

Such a value would replace one quarter-hour and leave its neighbours, so the same energy would be billed twice.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import date
from enum import Enum, auto

import numpy as np

from revma.metering.intervals.curves import DayCurve, intervals_in
from revma.metering.intervals.resolution import longest
from revma.metering.intervals.staging import FINEST, Arrival
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY

_HOUR = 60
_ENOUGH_TO_ADD_UP = 8


class Verdict(Enum):
    FINE = auto()
    DOUBTED = auto()
    REFUSED = auto()


def lone_rows(days: Sequence[Arrival]) -> Mapping[date, int]:
    """A meter's days of one row that goes on from no other, and how many of them are at that time of day."""
    by_day = {each.day: each for each in days}
    lone = [each for each in days if len(each.offsets) == 1 and not _goes_on(each, by_day)]
    times = Counter(map(_clock, lone))
    return {each.day: times[_clock(each)] for each in lone}


def _clock(lone: Arrival) -> int:
    """The stamp as it was written, in minutes from midnight."""
    minute = int(lone.offsets[0])
    return (minute + (minute % FINEST > 0)) % intervals_in(lone.day, 1)


def _goes_on(lone: Arrival, by_day: Mapping[date, Arrival]) -> bool:
    """Many exports take in both midnights. A day's total is not such a row, however it is dated."""
    if lone.offsets[0] < _HOUR:
        other = by_day.get(lone.day - DAY)
        touches = other and other.offsets[-1] >= intervals_in(other.day, 1) - _HOUR
    else:
        other = by_day.get(lone.day + DAY)
        touches = other and other.offsets[0] < _HOUR and lone.offsets[0] >= intervals_in(lone.day, 1) - _HOUR
    if not (other and touches) or (_clock(lone) == _clock(other) == 0 and len(other.offsets) == 1):
        return False
    given = other.active[other.active != MISSING]
    return bool(np.count_nonzero(given) < _ENOUGH_TO_ADD_UP or lone.active[0] < 0.9 * given.sum())


def opens_with_total(arrival: Arrival) -> bool:
    """Whether a total, dated without a time, has taken the place of the day's first interval."""
    if arrival.offsets[0] or arrival.active[0] < arrival.active.max():
        return False
    others = arrival.active[1:][arrival.active[1:] > 0]
    return bool(len(others) >= _ENOUGH_TO_ADD_UP and abs(arrival.active[0] - others.sum()) <= others.sum() / 10_000)


def as_total(lone: Arrival, alike: int, stored: DayCurve | None, declared_wh: float, is_stated: bool) -> Verdict:
    """Whether a day's one row is its total. `alike` days have only a row at that time, and the rest of the day's use
    is judged from what is stored, or else from the `declared_wh` of a day."""
    if lone.active[0] == MISSING:
        return Verdict.FINE
    wh, day_wh, replaces, fills = lone.wh(stored.minutes if stored else FINEST)[0], declared_wh, False, False
    if stored and (real := stored.real).any():
        place = lone.offsets[0] // stored.minutes
        if real[place] and abs(stored.wh[place] - wh) < 1:
            return Verdict.FINE
        replaces, fills = real[place], not real[place] and np.count_nonzero(~real) == 1
        day_wh = stored.wh[real].mean() * len(real) or declared_wh
    is_large, at_midnight = wh > day_wh / 2 > 0, _clock(lone) == 0
    if is_stated:
        refused = at_midnight and (is_large or (alike > 1 and replaces))
    elif alike > 1:
        refused = is_large or (at_midnight and not fills)
    else:
        refused = (is_large and replaces) or (at_midnight and (is_large or replaces))
    if refused:
        return Verdict.REFUSED
    return Verdict.DOUBTED if (at_midnight or alike > 1) and not (is_stated or fills) else Verdict.FINE


def as_longer(arrival: Arrival, minutes: int, stored: DayCurve | None, is_stated: bool) -> tuple[Verdict, int, int]:
    """Whether rows that were taken for `minutes` keep a longer step: with that step, and the first such row."""
    offsets, step = arrival.offsets, longest(arrival)
    if not 1 < len(offsets) < intervals_in(arrival.day, minutes) or minutes == _HOUR:
        return Verdict.FINE, 0, 0
    if is_stated and len(offsets) < intervals_in(arrival.day, step):
        return Verdict.FINE, 0, 0
    suspects = arrival.active != MISSING
    if step == minutes:
        # A meter that was set to another length in the middle of the day.
        step = _HOUR
        apart = (np.diff(offsets) == step) & ((offsets[1:] + 1) % step < 2)
        suspects &= np.concatenate([apart[1:] & apart[:-1], [False, False]])
        neighbours = 2
    else:
        neighbours = int(np.count_nonzero(np.diff(offsets) == step))
    if stored and stored.minutes == minutes:
        places, wh = offsets // minutes, arrival.wh(minutes)
        old, real = stored.wh[places], stored.real[places]
        replaces = suspects & real & (abs(old - wh) >= 1)
        if replaces.any() and (neighbours or wh[replaces].sum() > 2 * old[replaces].sum() > 0):
            return Verdict.REFUSED, step, int(replaces.argmax())
        suspects &= ~real & (np.count_nonzero(~real) < np.count_nonzero(~stored.real))
    return Verdict.DOUBTED if neighbours > 1 and suspects.any() else Verdict.FINE, step, int(suspects.argmax())
