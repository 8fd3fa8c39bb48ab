"""From the times that files show to real time, in minutes since 1970, across the changes of the clock."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import lru_cache
from zoneinfo import ZoneInfo

from revma.pricing.holds import gettext_noop
from revma.tables import BadCell

NO_SUCH_TIME = gettext_noop("%(time)s does not exist in %(zone)s: the clocks went forward.")
OFF_GRID = gettext_noop("%(time)s is not on the grid of %(minutes)s minutes.")

MINUTE = timedelta(minutes=1)

Instants = tuple[int, ...]
"""What a stamp may mean, the earlier first. There are two only in the hour that autumn repeats."""


def instants(stamp: datetime, zone: ZoneInfo, ends: bool, grid: int) -> Instants:
    seconds = (stamp.timestamp(),) if stamp.tzinfo else _local(stamp, zone, ends)
    if not seconds:
        raise BadCell(NO_SUCH_TIME, time=stamp.isoformat(" ", "minutes"), zone=zone.key)
    if seconds[0] % (grid * 60):
        raise BadCell(OFF_GRID, time=stamp.isoformat(" "), minutes=grid)
    return (int(seconds[0]) // 60,) if len(seconds) == 1 else tuple(int(each) // 60 for each in seconds)


@lru_cache(maxsize=4096)
def _local(stamp: datetime, zone: ZoneInfo, ends: bool) -> tuple[float, ...]:
    """An interval that ends as the clocks change is stamped by the old clock in some files and the new in others."""
    found = _shown_as(stamp, zone)
    if ends:
        found |= {second + 60 for second in _shown_as(stamp - MINUTE, zone)}
    return tuple(sorted(found))


def _shown_as(stamp: datetime, zone: ZoneInfo) -> set[float]:
    first, second = (stamp.replace(tzinfo=zone, fold=fold).timestamp() for fold in (0, 1))
    return {first, second} if first <= second else set()


def settle(stamps: Sequence[Instants], ends: bool) -> list[int]:
    """Place one meter's stamps of one repeated hour, given in the order of time.

    Of two equal stamps the first is summer time, whether they come block after block or interleaved.
    A stamp without its twin is summer time too, until the clock has been seen to go back.
    """
    times, seen = Counter(stamps), Counter[Instants]()
    placed, gone_back, previous = [], False, stamps[0]
    for stamp in stamps:
        gone_back, previous = gone_back or stamp < previous, stamp
        summer, winter = stamp
        is_winter = bool(seen[stamp] % 2) if times[stamp] > 1 else gone_back
        # The change itself is the second 03:00 or the first 04:00. If 03:00 has taken it, 04:00 is an hour later.
        taken = ends and times[2 * summer - winter, summer] >= max(times[stamp], 2)
        placed.append(winter if is_winter or taken else summer)
        seen[stamp] += 1
    return placed
