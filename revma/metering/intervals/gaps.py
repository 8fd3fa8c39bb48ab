"""Finding the intervals that a meter did not report, and filling them with estimates."""

from datetime import date, datetime, timedelta
from typing import Annotated

import numpy as np
from django.db import transaction
from django.db.models import Max, Min
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct

from revma.contracts.accounts import lock_account
from revma.contracts.details import history_of
from revma.contracts.models import Account
from revma.core.arguments import BusinessDay, days_of
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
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
    period &= account.supplied
    if period.stop == date.max:
        last = IntervalDay.objects.filter(supply_id=account.supply_id).aggregate(day=Max("day"))["day"]
        period = Period(period.start, last + DAY if last else period.start)
    metered = _with_interval_meter(account, period)
    return _gaps(_incomplete(account, metered, curves_of(account.supply_id, period))) if metered else []


@action(
    _l("Fill a gap with estimates"),
    Role.OPERATOR,
    Scope.METERING,
    "accounts/{account}/gaps/fill",
    about=_l("Only missing intervals are estimated. When real data replaces them, the bill is issued again."),
    done=lambda filled: (
        _("Intervals estimated: %(count)s, with %(kwh)s kWh.") % {"count": filled.intervals, "kwh": kwh(filled.wh)}
    ),
    called="fill_gaps",
)
@transaction.atomic
def fill_gap(*, account: Account, period: Annotated[Period, days_of(past=True, most=366)], on: BusinessDay) -> Filled:
    """Estimate every missing interval of the period. Whatever has a value keeps it."""
    lock_account(account)
    period &= account.supplied
    if not period:
        raise Refused(_("The account is not supplied on any of these days."), field="period")
    if not (metered := _with_interval_meter(account, period)):
        raise Refused(_("This account has no interval meter on these days."), field="account")
    if period.stop > on:
        raise Refused(_("Only the days before %(day)s are over and can be estimated.") % {"day": on}, field="period")
    # Another customer's days at this supply point say nothing about this one's.
    around = Period(period.start - DAY * REACH_DAYS, period.stop + DAY * REACH_DAYS) & account.supplied
    stored = curves_of(account.supply_id, around)
    incomplete = _incomplete(account, metered, stored)
    if not incomplete:
        raise Refused(_("No interval is missing in these days."), field="period")
    _expect_not_read(account, incomplete[0].day)
    habits = Habits(stored.values(), account.annual_day_wh + account.annual_night_wh)
    estimates = [habits.estimate(curve) for curve in incomplete]
    store_days(estimates)
    values = np.concatenate([each.wh[each.marks] for each in estimates])
    filled = Filled(_gaps(incomplete), len(values), int(values.sum()))
    days = {"first_day": incomplete[0].day, "last_day": incomplete[-1].day}
    record("intervals.estimated", account.pk, on, **days, intervals=filled.intervals, kwh=kwh(filled.wh))
    return filled


def _with_interval_meter(account: Account, period: Period) -> list[date]:
    return [day for days, has in history_of(account).stretches(period, "interval_meter") if has for day in days]


def _expect_not_read(account: Account, day: date) -> None:
    """An estimate never takes the place of kWh that the register before an interval meter has counted."""
    site = history_of(account)
    stretch = next(days for days, _has in site.stretches(account.supplied, "interval_meter") if day in days)
    if site.on(stretch.start - DAY).interval_meter:
        return
    first = IntervalDay.objects.filter(supply_id=account.supply_id, day__gte=stretch.start).aggregate(day=Min("day"))
    readings = account.supply.readings.filter(certified=True, replaced=False, day__gte=day)
    if reading := readings.filter(day__lt=min(first["day"] or date.max, stretch.last_day)).order_by("day").last():
        message = _(
            "The reading of %(day)s covers these days. Take the change of meter back, and enter it from the next day."
        )
        raise Refused(message % {"day": reading.day}, field="period")


def _incomplete(account: Account, days: list[date], stored: dict[date, DayCurve]) -> list[DayCurve]:
    """A day without data takes the finest resolution about it, since a bill takes the coarsest of its days."""
    minutes = min((curve.minutes for curve in stored.values()), default=15)
    curves = (stored.get(day) or DayCurve(account.supply_id, day, minutes, blank(day, minutes)) for day in days)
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
