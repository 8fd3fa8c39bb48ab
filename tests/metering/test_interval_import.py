import json
import random
from datetime import timedelta

import numpy as np
import pytest
from django.core.management import CommandError

from revma.contracts.models import BillingState
from revma.core.importing import BadFiles
from revma.core.models import Event
from revma.metering.intervals import DayCurve, Layout, sorting, store_days, store_intervals
from revma.metering.models import IntervalDay, IntervalProfile
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY
from tests.metering.interval_meters import AUTUMN, PLAIN_DAY, SPRING, command, open_meter, starts, stored

pytestmark = pytest.mark.django_db


@pytest.fixture
def account():
    return open_meter()


@pytest.fixture
def load(tmp_path, account):
    """Imports lines of `start,kwh` for the account."""

    def run(lines, *options, header="start,kwh"):
        path = tmp_path / "curve.csv"
        path.write_text("\n".join([f"supply,{header}", *(f"{account.supply},{line}" for line in lines)]))
        return command(path, *options)

    return run


def lines(day=PLAIN_DAY, minutes=15):
    """The nth interval has n Wh."""
    return [f"{start.isoformat()},0.{n:03}" for n, start in enumerate(starts(day, minutes))]


@pytest.mark.parametrize("minutes", [15, 30, 60])
@pytest.mark.parametrize(("day", "hours"), [(PLAIN_DAY, 24), (SPRING, 23), (AUTUMN, 25)])
@pytest.mark.parametrize("order", ["in time", "interleaved", "newest first"])
@pytest.mark.parametrize("stamps", ["start", "end by the old clock", "end by the new clock"])
def test_local_times_find_their_intervals(load, day, hours, minutes, order, stamps):
    times = starts(day, minutes)
    if stamps == "end by the old clock":
        times = [time.replace(tzinfo=None) + timedelta(minutes=minutes) for time in times]
    elif stamps == "end by the new clock":
        times = [*times[1:], starts(day + DAY, minutes)[0]]
    rows = [f"{time:%Y-%m-%d %H:%M},0.{n:03}" for n, time in enumerate(times)]
    rows = {"in time": rows, "interleaved": sorted(rows), "newest first": rows[::-1]}[order]
    load(rows, "--stamps", stamps.split()[0], header="timestamp,kwh")
    assert stored(day) == list(range(hours * 60 // minutes))


def test_a_lone_stamp_after_the_clock_went_back_is_winter_time(load):
    rows = [f"{time:%Y-%m-%d %H:%M},0.{n:03}" for n, time in enumerate(starts(AUTUMN, 15)) if n != 13]
    load(rows)
    assert stored(AUTUMN) == [MISSING if n == 13 else n for n in range(100)]


def test_rows_of_many_meters_come_in_any_order(account, monkeypatch):
    monkeypatch.setattr(sorting, "ROWS_IN_MEMORY", 70)
    monkeypatch.setattr(sorting, "ROWS_IN_BLOCK", 9)
    meters = {account: 15, open_meter(): 60, open_meter(): 30}
    rows = [
        {"supply": meter.supply.number, "start": start, "kwh": n / 1000}
        for meter, minutes in meters.items()
        for day in (AUTUMN, SPRING)
        for n, start in enumerate(starts(day, minutes))
    ]
    random.Random(1).shuffle(rows)
    assert store_intervals(rows=rows).added == len(rows)
    for meter, minutes in meters.items():
        assert stored(AUTUMN, supply=meter.supply) == list(range(1500 // minutes))
        assert stored(SPRING, supply=meter.supply) == list(range(1380 // minutes))
    assert Event.objects.filter(kind="intervals.imported").count() == 3


def test_the_same_file_again_changes_nothing(load):
    rows = [f"{line},0.010" for line in lines()]
    load(rows, header="start,kwh,kvarh")
    before = list(IntervalDay.objects.values_list("pk", "wh", "reactive_varh"))
    assert "0 added, 0 changed, 96 already there" in load(rows, header="start,kwh,kvarh")
    assert "0 added, 0 changed, 48 already there" in load(rows[:48], header="start,kwh,kvarh")
    assert "0 added, 0 changed, 96 already there" in load(lines())
    assert list(IntervalDay.objects.values_list("pk", "wh", "reactive_varh")) == before
    assert before[0][1:] == (4560, 960)
    assert Event.objects.filter(kind="intervals.imported").count() == 1


def test_parts_of_a_day_merge_and_a_blank_is_never_zero(load):
    assert "days with missing intervals: 1" in load([*lines()[:40], "2026-01-14 10:00,"])
    assert stored() == [*range(40), *[MISSING] * 56]
    assert IntervalDay.objects.get().missing == 56
    load(["2026-01-14 00:15,", *lines()[40:]])
    assert stored() == list(range(96))


def test_a_later_value_replaces_and_says_if_it_was_billed(load):
    load(lines())
    assert "billed" not in load(["2026-01-14 01:00,0.5"])
    BillingState.objects.update(cleared_until=PLAIN_DAY + DAY)
    report = load(["2026-01-14 01:00,0.6"])
    assert "0 added, 1 changed" in report
    assert "days already billed have changed: 1, from 2026-01-14" in report
    assert stored()[3:6] == [3, 600, 5]


@pytest.mark.parametrize("evidence", ["in the file", "stored", "option"])
def test_sparse_quarter_hours_are_not_taken_for_hours(load, evidence):
    sparse, yesterday = lines()[:40:4], lines(PLAIN_DAY - DAY)
    if evidence == "stored":
        load(yesterday)
    load(yesterday + sparse if evidence == "in the file" else sparse, *["--minutes", 15] * (evidence == "option"))
    assert stored()[:5] == [0, MISSING, MISSING, MISSING, 4]


def test_a_file_of_just_the_missing_quarter_hours_completes_the_day(load):
    load([line for n, line in enumerate(lines()) if n % 4])
    assert "24 added" in load(lines()[::4])
    assert "24 already there" in load(lines()[::4])
    assert stored() == list(range(96))


def test_part_of_a_day_in_hours_is_hours(load):
    load(lines(minutes=60)[:10])
    load(lines(minutes=60)[10:11])
    assert stored() == [*range(11), *[MISSING] * 13]


def test_a_whole_day_may_change_resolution(load):
    load(lines(minutes=60))
    load(lines())
    assert stored() == list(range(96))
    assert "days with longer intervals: 1" in load(lines(minutes=60))
    assert stored() == list(range(24))


def test_quarter_hours_join_a_day_of_hours_only_as_whole_hours(load):
    load(lines(minutes=60))
    load(lines()[4:8])
    assert stored()[:3] == [0, 4 + 5 + 6 + 7, 2]
    with pytest.raises(CommandError, match="stored in intervals of 60 minutes"):
        load(lines()[8:11])


@pytest.mark.parametrize(
    ("line", "problem"),
    [
        ("2026-03-29 03:15,1", "column start: 2026-03-29 03:15 does not exist in Europe/Athens"),
        ("2026-01-15 10:07,1", "column start: .* is not on the grid of 15 minutes"),
        ("2026-01-15 10:00:30,1", "column start: .* is not on the grid"),
        ("2026-01-15 10:00,-1", "column kwh: “-1” is less than 0"),
        ("2026-01-15 10:00,99999999", "column kwh: “99999999” is more than"),
        ("2026-01-15 10:00,1053", "column kwh: 1053 kWh in 15 minutes is more than 20 times"),
        ("2026-01-14 00:15,1", "column kwh: This interval has another value in curve.csv, row 3"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(load, line, problem):
    with pytest.raises(CommandError, match=f"curve.csv, row 98, {problem}"):
        load([*lines(), line])
    assert not IntervalDay.objects.exists()


def test_a_lone_row_of_a_new_meter_needs_its_length(load):
    with pytest.raises(CommandError, match=r"row 2, column start: .* --minutes"):
        load(["2026-01-14 10:00,1"])
    with pytest.raises(CommandError, match="not on the grid of 60 minutes"):
        load(["2026-01-14 10:15,1"], "--minutes", 60)


def test_only_a_known_interval_meter_takes_data():
    register = open_meter(interval_meter=False).supply.number
    rows = [{"supply": supply, "start": "2026-01-14 10:15", "kwh": 1} for supply in (register, "987654321", "12")]
    with pytest.raises(BadFiles) as refusal:
        store_intervals(rows=[*rows, None, {"supply": register, "kwh": [1]}])
    problems = refusal.value.problems
    assert [(each.row, each.column) for each in problems] == [
        *[(row, "supply") for row in (1, 2, 3)],
        *[(4, ""), (5, "start"), (5, "kwh")],
    ]
    assert "has no interval meter" in problems[0].cause()
    assert "no supply point 987654321" in problems[1].cause()


def test_a_misspelt_field_is_not_taken_for_a_missing_value(account):
    with pytest.raises(BadFiles, match="row 1, column kwh: This field is missing"):
        store_intervals(rows=[{"supply": account.supply.number, "start": "2026-01-14 10:15", "kWh": 1}])


def test_a_greek_spreadsheet_reads_like_the_plain_file(account, tmp_path):
    rows = [f"{account.supply};{time:%d/%m/%Y %H:%M};0,{n:03};0,5" for n, time in enumerate(starts(PLAIN_DAY, 60))]
    path = tmp_path / "καμπύλη.csv"
    path.write_bytes("\r\n".join(["Καμπύλη", "ΠΑΡΟΧΗ;Έναρξη;Κατανάλωση (kWh);Άεργος", *rows]).encode("cp1253"))
    command(path)
    assert stored() == list(range(24))
    assert IntervalDay.objects.get().reactive_varh == 12_000


def test_power_carries_its_remainders(account):
    rows = [{"start": start, "kw": "0.002"} for start in starts(PLAIN_DAY, 15)]
    store_intervals(rows=rows, layout=Layout(supply=account.supply.number, unit="kW"))
    assert (sum(stored()), set(stored())) == (48, {0, 1})


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_deddie_stamps_the_end_and_may_leave_values_out(account, tmp_path, encoding):
    ends = [*starts(AUTUMN, 15)[1:], starts(AUTUMN + DAY, 15)[0]]
    curves = [{"meterDate": f"{end:%d/%m/%Y %H:%M}", "consumption": f"1.{n:03}"} for n, end in enumerate(ends)]
    del curves[0]["consumption"]
    for at, value in enumerate(["", None, 1.003, "1,004"], 1):
        curves[at]["consumption"] = value
    (path := tmp_path / "curves.json").write_text(json.dumps({"curves": curves}), encoding)
    command(path, "--supply", account.supply)
    assert stored(AUTUMN) == [MISSING] * 3 + list(range(1003, 1100))
    with pytest.raises(CommandError, match="--supply"):
        command(path)


def test_an_empty_deddie_answer_is_noted_and_a_broken_one_refused(account, tmp_path):
    (path := tmp_path / "curves.json").write_text('{"curves": []}')
    assert "curves.json has no intervals" in command(path, "--supply", account.supply)
    for text, cause in [
        ('{"curves": [{', "not valid JSON"),
        ("// {}", "not valid JSON"),
        ('{"error": 1}', "no list named"),
    ]:
        path.write_text(text)
        with pytest.raises(CommandError, match=cause):
            command(path, "--supply", account.supply)


def test_a_profile_keeps_the_layout_but_not_the_supply(load, account):
    rows, header = ["14/01/2026,10:15,4,in", "14/01/2026,10:15,9,out", "14/01/2026,10:30,,in"], "Day,Hour,Load,Way"
    options = ["--time-column=Day", "--time-column=Hour", "--value-column=Load", "--unit=kw", "--stamps=end"]
    options += ["--where=Way=in", "--blanks=zero", "--timezone=UTC", f"--supply={account.supply}"]
    load(rows, *options, "--save-profile=ours", "--dry-run", header=header)
    assert not IntervalProfile.objects.exists()
    load(rows, *options, "--save-profile=ours", header=header)
    assert stored()[47:51] == [MISSING, 1000, 0, MISSING]
    assert "supply" not in IntervalProfile.objects.get().options
    assert "2 already there" in load(rows, "--profile=ours", header=header)
    assert "1 changed" in load(rows, "--profile=ours", "--where=Way=out", header=header)


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        ("--profile=theirs", "no profile named “theirs”"),
        ("--timezone=Athens", "not a time zone"),
        ("--timezone=Europe", "not a time zone"),
        ("--value-column=Load_kW", "is not in kWh"),
        ("--value-column=start", "two purposes"),
        ("--supply=987654321", "but the import is for 987654321"),
    ],
)
def test_a_wrong_option_is_explained(load, option, cause):
    with pytest.raises(CommandError, match=cause):
        load(lines(), option)


def test_days_are_stored_in_bulk_in_a_few_queries(account, django_assert_max_num_queries):
    curves = [DayCurve(account.supply_id, PLAIN_DAY + DAY * n, 60, np.arange(24)) for n in range(60)]
    with django_assert_max_num_queries(4):
        assert store_days(curves) == 60
    assert store_days(curves) == 0
    assert stored() == list(range(24))
    with pytest.raises(ValueError, match="has 23 intervals"):
        store_days([DayCurve(account.supply_id, SPRING, 60, np.arange(24))])
