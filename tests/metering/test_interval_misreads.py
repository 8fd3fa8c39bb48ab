"""Files that could pass for quarter-hours of use, and are something else. All are made up."""

import json
from datetime import timedelta

import pytest

from revma.core.importing import BadFiles, run_import
from revma.metering.intervals import Layout, deddie, load_intervals
from revma.metering.models import IntervalDay
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY
from tests.metering.interval_meters import PLAIN_DAY, open_meter, starts, stored

pytestmark = pytest.mark.django_db

DAYS = (PLAIN_DAY, PLAIN_DAY + DAY)
USE = [500] * 96


class Meter:
    """25 kVA, and 20,000 kWh a year. It starts with two days of 48 kWh."""

    def __init__(self, folder):
        self.folder, self.number = folder, open_meter().supply.number
        self.table([line for day in DAYS for line in rows(day, "0.5")])

    def files(self, *texts, **layout):
        paths = [self.folder / f"file{n}.txt" for n, _text in enumerate(texts)]
        for path, text in zip(paths, texts, strict=True):
            path.write_text(text)
        return run_import(lambda paths, report: load_intervals(paths, report, layout=Layout(**layout)), paths)

    def table(self, lines, header="start;kwh", **layout):
        return self.files("\n".join([header, *lines]), supply=self.number, **layout)

    def answer(self, value, ends=None, **asked):
        ends = ends or [start + timedelta(minutes=15) for start in starts(PLAIN_DAY, 15)]
        curves = [{"meterDate": f"{end:%d/%m/%Y %H:%M}", "consumption": value, "certifiedFlag": True} for end in ends]
        asked = {"supplyNumber": self.number, "classType": "active", "analysisType": 1} | asked
        return json.dumps({"curveSearchParameters": asked, "curves": curves})

    def is_untouched(self):
        return [stored(day) for day in DAYS] == [USE, USE] and IntervalDay.objects.count() == 2


@pytest.fixture
def meter(tmp_path):
    return Meter(tmp_path)


def rows(day, value, minutes=15):
    return [f"{start:%d/%m/%Y %H:%M};{value}" for start in starts(day, minutes)]


def hour_ends(day=PLAIN_DAY):
    return [start + timedelta(hours=1) for start in starts(day, 60)]


def doubts(report):
    return [each.cause() for each in report.problems.doubts]


def test_reactive_energy_from_deddie_is_kept_beside_the_use(meter):
    report = meter.files(meter.answer("0.010", classType="Reactive"))
    assert meter.is_untouched() and IntervalDay.objects.get(day=PLAIN_DAY).reactive_varh == 960
    assert (report.added, report.read.wh, report.problems.rows_read) == (96, 0, 96)
    assert meter.files(meter.answer("0.010", classType="reactive")).unchanged == 96
    with pytest.raises(BadFiles, match="daily or monthly total"):
        meter.files(meter.answer("0.960", hour_ends()[-1:], classType="reactive"))
    assert "would draw 80 kvar" in doubts(meter.files(meter.answer("20", classType="reactive")))[0]


@pytest.mark.parametrize("together", [True, False])
def test_reactive_quarter_hours_may_come_before_hours_of_use(meter, together):
    IntervalDay.objects.all().delete()
    texts = [meter.answer("0.010", classType="reactive"), meter.answer("2", hour_ends(), analysisType=2)]
    for some in [texts] if together else [texts[:1], texts[1:]]:
        meter.files(*some)
    assert (stored(), IntervalDay.objects.get().reactive_varh) == ([2000] * 24, 960)


def test_deddie_answers_that_are_not_this_meters_use_never_replace_it(meter):
    midnights = [hour_ends(day)[-1] for day in DAYS]
    for text, cause in [
        (meter.answer("1", supplyNumber="100000777"), "for supply 100000777, but the import is for"),
        (meter.answer("1", supplyNumber=100000777), "for supply 100000777"),
        (meter.answer("1", supplyNumber="n/a"), "is not a supply number"),
        (meter.answer("1", classType="apparent"), "classType is “apparent”"),
        (meter.answer("1", unit="kW"), "unit as “kW”"),
        (meter.answer("48", midnights, analysisType=3), "daily or monthly total"),
        (meter.answer("48", midnights[:1]), "daily or monthly total"),
        (meter.answer("2", hour_ends()[9:10], analysisType=2), "too few to show how long"),
        (meter.answer("1").replace('"active"', '"reactive", "classType": "active"'), "“classType” twice"),
    ]:
        with pytest.raises(BadFiles, match=cause):
            meter.files(text, supply=meter.number)
    for kind in ("produced", "injected"):
        report = meter.files(meter.answer("1", classType=kind))
        assert f"Passed over: its classType is “{kind}”" in report.problems.remarks[0].cause()
    assert "No entry has a value" in meter.files(meter.answer("")).problems.remarks[0].cause()
    assert meter.is_untouched()


@pytest.mark.parametrize("asked", [{"analysisType": 2}, {"hourAnalysisFlag": True}])
def test_hours_from_deddie_are_hours_even_if_few(meter, asked):
    report = meter.files(meter.answer("3", hour_ends()[:5], **asked), minutes=15)
    assert stored() == [3000] * 5 + [2000] * 19
    assert report.problems.left_out == {"file0.txt": ["certifiedFlag"]}


def test_json_past_a_limit_is_refused_before_it_is_parsed(meter, monkeypatch):
    assert meter.files(meter.answer("0.5", note='\\"' + "[" * 99)).unchanged == 96
    with pytest.raises(BadFiles, match="limit of 1000 fields"):
        meter.files(json.dumps(dict.fromkeys(range(1001))))
    monkeypatch.setattr(deddie.json, "loads", None)
    with pytest.raises(BadFiles, match="limit of 32 levels"):
        meter.files('{"curves": ' + "[" * 32)
    with pytest.raises(BadFiles, match="limit of 3000000 values"):
        meter.files('{"curves": [' + "[]," * 1_500_000)


def test_totals_never_pass_for_an_interval(meter):
    for lines, layout in [
        (["14/01/2026;48", "15/01/2026;48"], {}),
        (["14/01/2026 00:00;0,9", "15/01/2026 00:00;0,8"], {}),
        (["14/01/2026 00:00;0,9", "15/01/2026 00:00;0,8"], {"minutes": 15}),
        (["14/01/2026;48"], {"minutes": 15}),
        (["14/01/2026 00:00;3"], {}),
        (["14/01/2026 12:00;48"], {}),
        (["2026-01-20T00:00Z;48", "2026-01-21T00:00Z;48"], {}),
        (["01/11/2025;1400", "01/12/2025;1500"], {}),
        (["20/01/2026;48"], {}),
        (["15/01/2026 00:00;48", "16/01/2026 00:00;48"], {"stamps": "end"}),
        (["14/01/2026 00:00;3", "15/01/2026 00:00;3"], {"unit": "kW"}),
        ([*rows(DAYS[1], "0,5")[1:], "16/01/2026 00:00;0,5", "15/01/2026;48"], {"stamps": "end"}),
    ]:
        with pytest.raises(BadFiles, match="daily or monthly total") as refusal:
            meter.table(lines, f"timestamp;{layout.get('unit', 'kWh')}", **layout)
        assert refusal.value.count == 1
    with pytest.raises(BadFiles, match="row 97, column kwh: This is the sum of the other rows"):
        meter.table([*rows(PLAIN_DAY, "0,02")[1:], "14/01/2026;1,9"])
    assert meter.is_untouched()


def test_one_interval_at_midnight_can_still_be_given(meter):
    assert not doubts(meter.table([*rows(DAYS[1], "0,5"), "16/01/2026 00:00;0,4"]))
    assert not doubts(meter.table(["14/01/2026 00:00;0,7"], minutes=15))
    assert "may be the day's total" in doubts(meter.table(["20/01/2026 00:00;0,6"]))[0]
    assert [stored(PLAIN_DAY + DAY * n)[:2] for n in (0, 2, 6)] == [[700, 500], [400, MISSING], [600, MISSING]]


def test_hours_never_replace_single_quarter_hours(meter):
    hours = rows(PLAIN_DAY, "3", 60)
    for lines, layout in [
        (hours[:6], {}),
        (hours[::4], {}),
        (rows(PLAIN_DAY, "1,5", 30)[:5], {}),
        (hours, {"minutes": 15}),
        (hours[:12] + rows(PLAIN_DAY, "0,5")[48:], {}),
    ]:
        with pytest.raises(BadFiles, match="minutes apart on 2026-01-14, but would replace intervals of 15"):
            meter.table(lines, **layout)
    assert meter.is_untouched()
    meter.table(hours + rows(DAYS[1], "3", 60)[:6])
    assert [stored(day) for day in DAYS] == [[3000] * 24, [3000] * 6 + [2000] * 18]


def test_part_of_a_day_in_hours_is_known_by_its_sums_or_else_doubted(meter):
    assert meter.table(rows(PLAIN_DAY, "2", 60)[3:7]).unchanged == 4
    assert meter.is_untouched()
    (doubt,) = doubts(meter.table(rows(PLAIN_DAY + 5 * DAY, "2", 60)[3:7]))
    assert "60 minutes apart on 2026-01-19, but are read as intervals of 15" in doubt


def test_a_running_count_is_noticed(meter):
    def count(first):
        return [f"{start:%d/%m/%Y %H:%M};{first + n // 2}" for n, start in enumerate(starts(PLAIN_DAY, 15))]

    with pytest.raises(BadFiles, match="running count") as refusal:
        meter.table(count(15_000))
    assert refusal.value.count == 1
    (doubt,) = doubts(meter.table(count(0)))
    assert "running count" in doubt


@pytest.mark.parametrize(
    ("value", "doubt"),
    [
        ("125", "would draw 500 kW on 2026-01-14, with an agreed power of 25 kVA"),
        ("0,0015", "would use 0.288 kWh in 48 hours, where its declared annual use gives about 109.589"),
        ("0", "Zeros would replace 48 kWh"),
        ("0,02", None),
        ("6", None),
    ],
)
def test_use_that_can_hardly_be_meant_is_doubted_once(meter, value, doubt):
    lines = [line for day in DAYS for line in rows(day, value)]
    assert [doubt in each for each in doubts(meter.table(lines))] == [True] * bool(doubt)
    assert not doubts(meter.table(lines))
