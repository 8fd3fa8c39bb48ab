"""Finding the intervals that a meter did not report, and filling them with estimates."""

from datetime import date, datetime, timedelta

import numpy as np
from django.db import transaction
from django.db.models import Max
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.contracts.accounts import lock_account
from revma.contracts.models import Account
from revma.core.events import record
from revma.core.refusals import Refused
from revma.metering.intervals.curves import DayCurve, blank
from revma.metering.intervals.estimating import REACH_DAYS, Habits
from revma.metering.intervals.storing import curves_of, store_days
from revma.metering.models import IntervalDay
from revma.pricing.hours import ATHENS, midnight
from revma.pricing.money import kwh
from revma.pricing.period import DAY, Period


class Gap(Struct, frozen=True):
    """An unbroken stretch without values. Its ends are in UTC, so that their difference is real time."""

    start: datetime
    stop: datetime

    def __str__(self) -> str:
        return " – ".join(end.astimezone(ATHENS).isoformat(" ", "minutes") for end in (self.start, self.stop))


class Filled(Struct, frozen=True):
    gaps: list[Gap]
    intervals: int
    wh: int


def gaps_of(account: Account, period: Period) -> list[Gap]:
    """The gaps in the days of this period that the account is supplied. An endless one stops with the data."""
    if not account.interval_meter:
        return []
    period &= account.supplied
    if period.stop == date.max:
        last = IntervalDay.objects.filter(supply_id=account.supply_id).aggregate(day=Max("day"))["day"]
        period = Period(period.start, last + DAY if last else period.start)
    return _gaps(_incomplete(account, period, curves_of(account.supply_id, period)))


@transaction.atomic
def fill_gap(*, account: Account, period: Period, on: date) -> Filled:
    """Estimate every missing interval of the period. Whatever has a value keeps it."""
    lock_account(account)
    if not account.interval_meter:
        raise Refused(_("This account has no interval meter."), field="account")
    period &= account.supplied
    if not period:
        raise Refused(_("The account is not supplied on any of these days."), field="period")
    if period.stop > on:
        raise Refused(_("Only the days before %(day)s are over and can be estimated.") % {"day": on}, field="period")
    # Another customer's days at this supply point say nothing about this one's.
    around = Period(period.start - DAY * REACH_DAYS, period.stop + DAY * REACH_DAYS) & account.supplied
    stored = curves_of(account.supply_id, around)
    incomplete = _incomplete(account, period, stored)
    if not incomplete:
        raise Refused(_("No interval is missing in these days."), field="period")
    habits = Habits(stored.values(), account.annual_day_wh + account.annual_night_wh)
    estimates = [habits.estimate(curve) for curve in incomplete]
    store_days(estimates)
    values = np.concatenate([each.wh[each.marks] for each in estimates])
    filled = Filled(_gaps(incomplete), len(values), int(values.sum()))
    days = {"first_day": incomplete[0].day, "last_day": incomplete[-1].day}
    record("intervals.estimated", account.pk, on, **days, intervals=filled.intervals, kwh=kwh(filled.wh))
    return filled


def _incomplete(account: Account, period: Period, stored: dict[date, DayCurve]) -> list[DayCurve]:
    """A day without data takes the finest resolution about it, since a bill takes the coarsest of its days."""
    minutes = min((curve.minutes for curve in stored.values()), default=15)
    curves = (stored.get(day) or DayCurve(account.supply_id, day, minutes, blank(day, minutes)) for day in period)
    return [curve for curve in curves if not curve.known.all()]


def _gaps(curves: list[DayCurve]) -> list[Gap]:
    gaps: list[Gap] = []
    for curve in curves:
        edges = np.flatnonzero(np.diff(curve.known, prepend=True, append=True))
        times = [midnight(curve.day) + timedelta(minutes=int(edge) * curve.minutes) for edge in edges]
        for start, stop in zip(times[::2], times[1::2], strict=True):
            goes_on = gaps and gaps[-1].stop == start
            gaps.append(Gap(gaps.pop().start if goes_on else start, stop))
    return gaps
