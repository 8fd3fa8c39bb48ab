"""Tables that say more than a start and a number: a unit, an end, a time zone. All are made up."""

from datetime import timedelta

import pytest
import xlsxwriter

from revma.core.importing import BadFiles, run_import
from revma.metering.intervals import Layout, load_intervals, store_intervals
from revma.metering.models import IntervalDay
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY
from tests.metering.interval_meters import AUTUMN, PLAIN_DAY, SPRING, open_meter, starts, stored

pytestmark = pytest.mark.django_db

APART = {"time_columns": ("Day", "Hour")}


@pytest.fixture
def load(tmp_path):
    """Imports lines under a header, or a file, for a meter without data."""
    supply = open_meter().supply.number

    def run(header, lines=(), **options):
        IntervalDay.objects.all().delete()
        path, layout = tmp_path / "curve.csv", Layout(supply=supply, **options)
        if isinstance(header, str):
            path.write_text("\n".join([header, *lines]))
        else:
            path = header
        return run_import(lambda paths, report: load_intervals(paths, report, layout=layout), [path])

    return run


def day_of(cells):
    return [f"{start:%d/%m/%Y %H:%M};{cells}" for start in starts(PLAIN_DAY, 15)]


def test_the_unit_that_a_file_names_is_used(load):
    for title, cell, unit in [
        ("Κατανάλωση (kW)", "2", "kWh"),
        ("Κατανάλωση (kW)", "2", "kW"),
        ("Κατανάλωση [W]", "2000", "kWh"),
        ("Ενέργεια (MWh)", "0,0005", "kWh"),
        ("Ενέργεια σε Wh", "500", "kWh"),
        ("consumption_MW", "0,002", "Wh"),
        ("Ισχύς (W)", "2000", "kW"),
        ("kWh", "0,5", "kW"),
        ("Wh", "500", "kWh"),
        ("Κατανάλωση", "2 kW", "kWh"),
        ("Κατανάλωση", "500 Wh", "kWh"),
        ("Κατανάλωση", "0,0005", "MWh"),
        ("Κατανάλωση;Μονάδα", "2;kW", "kWh"),
        ("Ενέργεια (kvarh);Ενέργεια (kWh)", "9;0,5", "kWh"),
    ]:
        report = load(f"Έναρξη;{title}", day_of(cell), unit=unit)
        assert (title, stored(), report.read.wh) == (title, [500] * 96, 48_000)


def test_reactive_energy_has_a_unit_of_its_own(load):
    report = load("start;kW;Άεργος (varh);Status", day_of("2;10;ok"))
    assert IntervalDay.objects.values_list("wh", "reactive_varh").get() == (48_000, 960)
    assert (report.problems.rows_read, report.read.days) == (96, {PLAIN_DAY})
    assert (report.problems.left_out, report.notes) == ({"curve.csv": ["Status"]}, ["Supplies read: 1."])
    assert "mean power" in report.problems.remarks[-1].cause()


def test_a_title_that_contradicts_the_reading_is_refused(load):
    for header, cell, options, cause in [
        ("start;Ενέργεια (kvarh)", "1", {}, "another unit"),
        ("start;Κατανάλωση (kVA)", "1", {}, "another unit"),
        ("start;Κατανάλωση", "1 kvarh", {}, "not in this column's unit"),
        ("start;Κατανάλωση;Μονάδα", "1;kvarh", {}, "kvarh"),
        ("start;Ενέργεια (άεργος)", "1", {}, "is not the energy drawn"),
        ("start;Reactive", "1", {"value_column": "Reactive"}, "is not the energy drawn"),
        ("start;Ενέργεια (έγχυση)", "1", {}, "is not the energy drawn"),
        ("start;kWh (cumulative)", "1", {}, "is not the energy drawn"),
        ("Λήξη;kWh", "1", {}, "column start: This column is missing"),
        ("Λήξη;kWh", "1", {"time_columns": ("Λήξη",)}, "--stamps end"),
        ("IntervalEnd;kWh", "1", {"time_columns": ("IntervalEnd",)}, "--stamps end"),
        ("Ημερομηνία και ώρα (τέλος διαστήματος);kWh", "1", {}, "--stamps end"),
        ("timestamp (start);kWh", "1", {"stamps": "end"}, "--stamps start"),
        ("start (UTC);kWh", "1", {}, "--timezone"),
        ("Έναρξη (ώρα Γκρίνουιτς);kWh", "1", {}, "--timezone"),
        ("All times are CET\nstart;kWh", "1", {}, "row 1.*--timezone"),
        ("Αριθμός παροχής:;987654321\nstart;kWh", "1", {}, "names supply 987654321"),
        ("Day;kWh", "1", {}, "--time-column"),
        ("start (CET);kWh", "1", {"timezone": "UTC"}, "--timezone"),
    ]:
        with pytest.raises(BadFiles, match=cause):
            load(header, day_of(cell), **options)
    load("start (UTC);kWh", day_of("1"), timezone="UTC")
    assert stored()[7:9] == [MISSING, 1000]


@pytest.mark.parametrize("day", [PLAIN_DAY, SPRING, AUTUMN])
@pytest.mark.parametrize("minutes", [15, 60])
def test_a_row_with_both_ends_is_placed_by_them(load, day, minutes):
    times = starts(day, minutes)
    by_old_clock = [each.replace(tzinfo=None) + timedelta(minutes=minutes) for each in times]
    by_new_clock = [*times[1:], starts(day + DAY, minutes)[0]]
    for header, pattern, ends, options in [
        ("start", "{0:%d/%m/%Y %H:%M}-{1:%H:%M}", by_new_clock, {}),
        ("start", "{0:%Y-%m-%dT%H:%M}-{1:%H:%M}", by_new_clock, {}),
        ("timestamp", "{0:%Y-%m-%d %H:%M} - {1:%H:%M}", by_old_clock, {"stamps": "end"}),
        ("start", "{0:%d.%m.%Y %H:%M} – {1:%d.%m.%Y %H:%M}", by_new_clock, {}),
        ("Day;Hour", "{0:%d/%m/%Y;%H:%M}-{1:%H:%M}", by_old_clock, APART),
        ("Από;Έως", "{0:%d/%m/%Y %H:%M};{1:%d/%m/%Y %H:%M}", by_new_clock, {}),
        ("Day;Hour;Έως", "{0:%d/%m/%Y;%H:%M};{1:%H:%M}", by_new_clock, APART),
        ("Day;Από;Hour", "{0:%d/%m/%Y;%H:%M};{1:%H:%M}", by_old_clock, APART | {"stamps": "end"}),
    ]:
        lines = [f"{pattern.format(*pair)};0,{n:03}" for n, pair in enumerate(zip(times, ends, strict=True))]
        load(f"{header};kWh", lines, **options)
        assert (pattern, stored(day)) == (pattern, list(range(len(times))))


def test_a_span_gives_the_length_of_a_lone_row(load):
    for span, count in [("23:45-24:00", 96), ("23:30 έως 00:00", 48), ("23:00-23:59", 24)]:
        load("start;kW", [f"14/01/2026 {span};4"])
        assert stored() == [MISSING] * (count - 1) + [96_000 // count]


def test_a_span_that_is_no_interval_is_refused(load):
    for lines, options, cause in [
        (["14/01/2026;00:00-24:00;9"], {}, "row 2, column Hour: From 2026-01-14 00:00 to 2026-01-15 00:00 is not"),
        (["14/01/2026;00:00-00:00;9"], {}, "is not an interval"),
        (["14/01/2026;07:00-23:00;9"], {}, "is not an interval"),
        (["14/01/2026;10:15-11:15;9"], {}, "not on the grid of 60"),
        (["14/01/2026;10:00-11:00;9"], {"minutes": 15}, "lasts 60 minutes, but the import is for 15"),
        (["14/01/2026;10:00-11:00;9", "14/01/2026;11:00-11:15;9"], {}, "different lengths"),
        (["14/01/2026;10:00-11:00;9", "14/01/2026;10:00-10:15;9"], {}, "different lengths"),
    ]:
        with pytest.raises(BadFiles, match=cause):
            load("Day;Hour;kWh", lines, **APART, **options)


def test_a_day_may_end_with_midnight_under_its_own_date(load):
    ends = [start + timedelta(minutes=15) for start in starts(PLAIN_DAY, 15)]
    load("Day;Hour;kWh", [f"14/01/2026;{end:%H:%M};0,{n:03}" for n, end in enumerate(ends)], **APART, stamps="end")
    assert stored() == list(range(96)) and IntervalDay.objects.count() == 1


def test_a_workbook_goes_on_over_its_sheets_past_each_days_total(load, tmp_path):
    with xlsxwriter.Workbook(path := tmp_path / "curve.xlsx") as book:
        for days in range(2):
            rows = [[f"{start:%d/%m/%Y %H:%M}", 500] for start in starts(PLAIN_DAY + DAY * days, 15)]
            sheet = book.add_worksheet()
            for at, row in enumerate([["Έναρξη", "Ενέργεια (Wh)"]] * (not days) + rows + [["Σύνολο", 48_000]]):
                sheet.write_row(at, 0, row)
    report = load(path)
    assert (report.problems.rows_read, report.read.wh, stored(PLAIN_DAY + DAY)) == (192, 96_000, [500] * 96)


def test_rows_from_a_program_account_for_their_fields():
    row = {"supply": open_meter().supply.number, "start": "2026-01-14 00:00", "end": "2026-01-14 00:30"}
    report = store_intervals(rows=[row | {"kwh": "700 Wh", "status": "ok", "note": ""}])
    assert (stored()[:2], report.problems.left_out) == ([700, MISSING], {"rows": ["status"]})
    with pytest.raises(BadFiles, match="gives its unit as “Wh”"):
        store_intervals(rows=[row | {"kwh": 1, "unit": "Wh"}])
    with pytest.raises(BadFiles, match="would draw 500 kW"):
        store_intervals(rows=[row | {"kwh": 250}], strict=True)
