from datetime import date
from io import StringIO

import numpy as np
import pytest
from django.core.management import call_command

from revma.core.refusals import Refused
from revma.metering.intervals import DayCurve, fill_gap, gaps_of, store_days, store_intervals
from revma.metering.models import IntervalDay
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY, Period
from tests.metering.interval_meters import AUTUMN, PLAIN_DAY, SPRING, open_meter, starts, stored

pytestmark = pytest.mark.django_db

LATER = date(2026, 6, 1)


@pytest.fixture
def account():
    return open_meter()


def put(account, day, wh):
    store_days([DayCurve(account.supply_id, day, 60, np.array(wh))])


def fill(account, day=PLAIN_DAY):
    return fill_gap(account=account, period=Period(day, day + DAY), on=LATER)


def test_a_gap_runs_on_across_midnight(account):
    put(account, PLAIN_DAY, [1, MISSING] + [1] * 20 + [MISSING] * 2)
    put(account, PLAIN_DAY + DAY * 2, [MISSING] + [1] * 23)
    assert [str(gap) for gap in gaps_of(account, Period.inclusive(PLAIN_DAY, None))] == [
        "2026-01-14 01:00+02:00 – 2026-01-14 02:00+02:00",
        "2026-01-14 22:00+02:00 – 2026-01-16 01:00+02:00",
    ]
    assert gaps_of(account, Period(date(2025, 1, 1), account.start)) == []


def test_the_same_weekday_comes_first_and_real_values_stay(account):
    for days, wh in {-7: 100, 14: 300, -1: 9000, 35: 9000}.items():
        put(account, PLAIN_DAY + DAY * days, [wh] * 24)
    put(account, PLAIN_DAY, [7] * 22 + [MISSING] * 2)
    filled = fill(account)
    assert (filled.intervals, filled.wh) == (2, 400)
    assert stored() == [7] * 22 + [200] * 2
    assert list(bytes(IntervalDay.objects.get(day=PLAIN_DAY).estimated)) == [0] * 22 + [1] * 2


def test_nearby_days_come_next_and_declared_use_last(account):
    account.annual_day_wh = 8760 * 500
    account.save()
    put(account, PLAIN_DAY - DAY, [40] * 12 + [MISSING] * 12)
    put(account, PLAIN_DAY - DAY * 20, [80] * 18 + [MISSING] * 6)
    fill(account)
    assert stored() == [40] * 12 + [80] * 6 + [500] * 6


def test_a_holiday_is_like_a_sunday(account):
    epiphany = date(2026, 1, 6)
    put(account, epiphany + DAY * 7, [900] * 24)
    put(account, date(2026, 1, 11), [20] * 24)
    fill(account, epiphany)
    assert stored(epiphany) == [20] * 24


@pytest.mark.parametrize(("day", "hours"), [(SPRING, [0, 1, 2, 4]), (AUTUMN, [0, 1, 2, 3, 3, 4])])
def test_estimates_follow_the_clock_when_it_changes(account, day, hours):
    put(account, day - DAY * 7, range(24))
    fill(account, day)
    assert stored(day) == [*hours, *range(5, 24)]


def test_an_estimate_is_not_built_on_another(account):
    put(account, PLAIN_DAY - DAY * 28, [100] * 24)
    fill(account)
    put(account, PLAIN_DAY + DAY * 8, [300] * 24)
    fill(account, PLAIN_DAY + DAY * 7)
    assert stored(PLAIN_DAY + DAY * 7) == [300] * 24


@pytest.mark.parametrize("minutes", [15, 60])
def test_real_data_replaces_estimates_even_when_equal(account, minutes):
    put(account, PLAIN_DAY - DAY, [1000] * 24)
    fill(account)
    rows = [{"supply": account.supply.number, "start": at, "kwh": minutes / 60} for at in starts(PLAIN_DAY, minutes)]
    assert store_intervals(rows=rows[:4]).changed == 4
    assert sum(bytes(IntervalDay.objects.get(day=PLAIN_DAY).estimated)) == len(rows) - 4
    store_intervals(rows=rows)
    day = IntervalDay.objects.get(day=PLAIN_DAY)
    assert (day.estimated, day.minutes, day.wh) == (None, minutes, 24_000)


def test_an_estimate_never_replaces_real_data(account):
    put(account, PLAIN_DAY, [5] * 24)
    assert store_days([DayCurve(account.supply_id, PLAIN_DAY, 60, np.arange(24), estimated=np.ones(24, bool))]) == 0
    with pytest.raises(Refused, match="No interval is missing"):
        fill(account)


def test_only_past_supplied_days_of_an_interval_meter_are_filled(account):
    for who, day, cause in [
        (account, LATER, "Only the days before 2026-06-01"),
        (account, account.start - DAY, "not supplied"),
        (open_meter(interval_meter=False), PLAIN_DAY, "no interval meter"),
    ]:
        with pytest.raises(Refused, match=cause):
            fill(who, day)


def test_the_command_shows_what_it_fills(account):
    put(account, PLAIN_DAY - DAY, [500] * 24)
    for options, days in [(["--dry-run"], 1), ([], 2)]:
        arguments = [account.supply.number, "2026-01-13", "2026-01-14", "--on=2026-02-01", *options]
        call_command("fill_gap", *arguments, stdout=(out := StringIO()))
        assert "2026-01-14 00:00+02:00 – 2026-01-15 00:00+02:00\nIntervals estimated: 24, with 12 kWh" in out.getvalue()
        assert IntervalDay.objects.count() == days
