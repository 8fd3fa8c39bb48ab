"""What a meter is expected to have used."""

from collections import Counter
from fractions import Fraction

from revma.pricing.facts import ClearedUse
from revma.pricing.money import whole_kwh
from revma.pricing.period import Period, same_day_in
from revma.pricing.site import WITH_NIGHT, Site
from revma.pricing.usage import Usage


def estimate_usage(period: Period, site: Site, cleared: tuple[ClearedUse, ...]) -> Usage:
    """From the same dates a year earlier, else the last cleared period, else the declared annual use."""
    usage = _by_register(period, site, cleared)
    # The figures may be from before the night register was given up.
    return Usage(period, usage.wh) if usage.night_wh and site.on(period.start).category not in WITH_NIGHT else usage


def _by_register(period: Period, site: Site, cleared: tuple[ClearedUse, ...]) -> Usage:
    if shares := _a_year_earlier(period, cleared):
        day = sum(Fraction(use.day_wh * days, use.period.days) for use, days in shares)
        night = sum(Fraction(use.night_wh * days, use.period.days) for use, days in shares)
        return Usage(period, whole_kwh(day.numerator, day.denominator), whole_kwh(night.numerator, night.denominator))
    if cleared:
        day_wh, night_wh, days = cleared[-1].day_wh, cleared[-1].night_wh, cleared[-1].period.days
        return Usage(period, whole_kwh(day_wh * period.days, days), whole_kwh(night_wh * period.days, days))
    declared = site.over(period)
    day_wh = sum(each.annual_day_wh * part.days for part, each in declared)
    night_wh = sum(each.annual_night_wh * part.days for part, each in declared)
    return Usage(period, whole_kwh(day_wh, 365), whole_kwh(night_wh, 365))


def _a_year_earlier(period: Period, cleared: tuple[ClearedUse, ...]) -> list[tuple[ClearedUse, int]]:
    """Each cleared bill with how many of those dates it covers; nothing unless they cover them all."""
    if not cleared:
        return []
    earlier = Period.inclusive(same_day_in(period.start, -12), same_day_in(period.last_day, -12))
    if earlier.start < cleared[0].period.start or earlier.stop > cleared[-1].period.stop:
        return []
    if earlier.days == period.days and period.days < 365:
        return [(use, days) for use in cleared if (days := (use.period & earlier).days)]
    # Around a leap day the two spans differ, so each date is taken on its own; 29 February stands on the 28th.
    dates = [same_day_in(day, -12) for day in period]
    return list(Counter(use for use in cleared for day in dates if day in use.period).items())


def still_needed(cleared: tuple[ClearedUse, ...]) -> tuple[ClearedUse, ...]:
    """The cleared periods that a later estimate can still look back on."""
    horizon = same_day_in(cleared[-1].period.stop, -12)
    return tuple(use for use in cleared if use.period.stop > horizon)
