"""From what meters report to a period's use."""

from collections.abc import Sequence
from datetime import date

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from revma.pricing.facts import Counts
from revma.pricing.holds import Cause, Held
from revma.pricing.money import kwh
from revma.pricing.period import DAY, Period
from revma.pricing.rates import Rates
from revma.pricing.site import WITH_NIGHT, Site
from revma.pricing.usage import Curve, Usage, WattHours, by_hour

MISSING = -1
"""Stands for an interval with no value. A missing value is never zero."""


class Reading(Struct, frozen=True, gc=False):
    """A certified reading. It closes the day that it is dated."""

    day: date
    counts: Counts


class Restart(Struct, frozen=True):
    """On this day the registers stopped at `old` and went on from `new`: a new meter, or one that rolled over."""

    day: date
    old: Counts
    new: Counts


class MeteredDay(Struct, frozen=True, gc=False):
    day: date
    minutes: int
    packed: bytes
    """Wh per interval from Athens midnight, as little-endian 32-bit integers."""
    estimated: bool = False
    reactive_varh: int = 0


def register_usage(period: Period, opening: Counts, closing: Counts, restarts: Sequence[Restart]) -> Usage:
    restarts = sorted((each for each in restarts if each.day in period), key=lambda each: each.day)
    starts = [opening, *(each.new for each in restarts)]
    ends = [*((each.old, each.day) for each in restarts), (closing, period.last_day)]
    day_wh = night_wh = reactive = 0
    for start, (end, day) in zip(starts, ends, strict=True):
        day_wh += _advance("day", start.day_wh, end.day_wh, day)
        night_wh += _advance("night", start.night_wh, end.night_wh, day)
        if start.reactive_varh is not None and end.reactive_varh is not None:
            reactive += _advance("reactive", start.reactive_varh, end.reactive_varh, day)
    return Usage(period, day_wh, night_wh, reactive)


def usage_without_night(
    period: Period, opening: Counts, readings: Sequence[Reading], restarts: Sequence[Restart]
) -> tuple[Usage, Counts]:
    """Use up to the last reading, and its counts, in a category with no night register.

    The meter may still have one, from an earlier category. It stands still when it is not read, and what it is seen to
    advance is use like any other.
    """
    night, closing, changes = opening.night_wh, opening, []
    events: list[Restart | Reading] = [*restarts, *readings]
    events.sort(key=lambda each: each.day)  # a reading on the day of a new meter is of the new one
    for each in (each for each in events if each.day in period):
        if isinstance(each, Restart):
            changes.append(replace(each, old=replace(each.old, night_wh=each.old.night_wh or night)))
            night = each.new.night_wh
        else:
            night = each.counts.night_wh or night
            closing = replace(each.counts, night_wh=night)
    usage = register_usage(period, opening, closing, changes)
    return replace(usage, day_wh=usage.wh, night_wh=0), closing


def _advance(register: str, before: int, after: int, day: date) -> int:
    if after < before:
        raise Held(Cause.BACKWARDS, register=register, before=kwh(before), after=kwh(after), day=day)
    return after - before


def interval_usage(period: Period, days: Sequence[MeteredDay], site: Site, rates: Rates) -> Usage:
    """The curve of these days. If the meter changed resolution on the way, all of it takes the coarsest."""
    if not period:
        return Usage(period, 0)
    known = {each.day: each for each in days}
    try:
        days = [known[day] for day in period]
    except KeyError as gap:
        raise Held(Cause.GAP, day=gap.args[0]) from None
    wh = np.frombuffer(b"".join(each.packed for each in days), "<i4")
    if wh.min() == MISSING:
        raise Held(Cause.GAP, day=next(each.day for each in days if MISSING in np.frombuffer(each.packed, "<i4")))
    minutes = max(each.minutes for each in days)
    if any(each.minutes != minutes for each in days):
        parts = (np.frombuffer(each.packed, "<i4").reshape(-1, minutes // each.minutes).sum(axis=1) for each in days)
        wh = np.concatenate(list(parts))
    hourly = by_hour(wh.astype(np.int64), minutes)
    night = _at_night(hourly, period, site, rates)
    estimated = tuple(Period(each.day, each.day + DAY) for each in days if each.estimated)
    reactive = sum(each.reactive_varh for each in days)
    return Usage(period, int(hourly.sum()) - night, night, reactive, Curve.of(minutes, wh, estimated))


def by_zone(usage: Usage, site: Site, rates: Rates) -> Usage:
    """A curve's use divided again between day and night, by these rates' night hours."""
    if not (usage.curve and site.category in WITH_NIGHT):
        return usage
    night = _at_night(by_hour(usage.curve.wh, usage.curve.minutes), usage.period, site, rates)
    return replace(usage, day_wh=usage.wh - night, night_wh=night)


def _at_night(hourly: WattHours, period: Period, site: Site, rates: Rates) -> int:
    return int(hourly[rates.night(period)].sum()) if site.category in WITH_NIGHT else 0
