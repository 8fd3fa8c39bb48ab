"""How long a meter's intervals are, when the file does not say.

Stamps on the hour may be hours, or the few quarter-hours that a file happens to have. Taking those for hours would
hide a gap and bill a quarter of the use, so the stamps alone decide only when they leave no doubt.
"""

from bisect import bisect
from collections.abc import Sequence

import numpy as np

from revma.metering.intervals.curves import DayCurve, intervals_in
from revma.metering.intervals.staging import FINEST, Arrival
from revma.pricing.metered import MISSING


def longest(arrival: Arrival) -> int:
    """The longest interval that has all these stamps on its grid."""
    stamps = arrival.offsets + (arrival.offsets % FINEST > 0)
    return int(np.gcd.reduce(stamps, initial=60))


def _is_plain(arrival: Arrival, minutes: int) -> bool:
    return minutes == FINEST or len(arrival.offsets) >= intervals_in(arrival.day, minutes)


def nearest_plain(days: Sequence[Arrival]) -> list[int | None]:
    """For each of a meter's days, the resolution of the nearest among them that leaves no doubt."""
    plain = [(each.day, minutes) for each in days if _is_plain(each, minutes := longest(each))]
    found: list[int | None] = []
    for each in days:
        place = bisect(plain, (each.day, 0))
        near = [(abs(day - each.day), minutes) for day, minutes in plain[max(place - 1, 0) : place + 1]]
        found.append(min(near)[1] if near else None)
    return found


def resolution_of(
    arrival: Arrival, stored: DayCurve | None, usual: int | None, nearest: int | None = None
) -> int | None:
    """`usual` is what the meter's other days have, and `nearest` those of this import. None if there is no telling."""
    minutes = longest(arrival)
    if stored and not stored.real.any():
        stored = None
    if _is_plain(arrival, minutes):
        return stored.minutes if stored and stored.minutes < minutes and _completes(arrival, stored) else minutes
    if stored and stored.minutes < minutes and not _completes(arrival, stored):
        if nearest and nearest > stored.minutes:
            return min(nearest, minutes)
        if _adds_up(arrival, stored, minutes):
            return minutes
    if known := stored.minutes if stored else usual:
        return min(known, minutes)
    return minutes if (np.diff(arrival.offsets) == minutes).any() else None


def _completes(arrival: Arrival, stored: DayCurve) -> bool:
    """Whether the rows are just the stored day's gaps, or repeat what it has."""
    places = arrival.offsets // stored.minutes
    same = (abs(stored.wh[places] - arrival.wh(stored.minutes)) < 1) | (arrival.active == MISSING)
    gaps = np.flatnonzero(~stored.real)
    return bool(np.array_equal(gaps, places) or (same & stored.real[places]).all())


def _adds_up(arrival: Arrival, stored: DayCurve, minutes: int) -> bool:
    """Whether each value is the sum of the shorter intervals that are stored in its place."""
    sums = stored.at(minutes).wh[arrival.offsets // minutes]
    return bool(not arrival.is_power and sums.min() > 0 and (abs(sums - arrival.wh(minutes)) <= 1 + sums / 100).all())
