from datetime import date
from fractions import Fraction

import pytest

from revma.core.importing import BadFiles
from revma.market.days import MISSING
from revma.market.models import PriceDay, UpliftDay
from revma.market.prices import price_book
from revma.pricing.holds import Held
from revma.pricing.hours import ATHENS, CET, clock_hours
from tests.market.files import (
    a44,
    archive,
    imbabe,
    import_prices,
    import_uplift,
    one_day,
    results,
    results_rows,
    save,
    series,
    stored,
    told,
    workbook,
)

pytestmark = pytest.mark.django_db
DAY, SPRING, AUTUMN = date(2026, 1, 15), date(2026, 3, 29), date(2025, 10, 26)
HEADER = "start,eur_per_mwh\n"
EXPORT = "MTU (CET/CEST),Area,Day-ahead Price (EUR/MWh)\n"


def hourly_table(day):
    return HEADER + "".join(f"{day} {hour:02}:00,{place}\n" for place, hour in enumerate(clock_hours(day)))


@pytest.mark.parametrize(("day", "hours"), [(DAY, 24), (SPRING, 23), (AUTUMN, 25), (date(2025, 6, 1), 24)])
def test_a_plain_table_is_in_athens_time(tmp_path, day, hours):
    import_prices(save(tmp_path, "prices.csv", hourly_table(day)))
    assert price_book().hourly(one_day(day)).tolist() == [100 * place for place in range(hours)]


def test_parts_of_a_cet_day_are_merged_and_a_gap_is_never_zero(tmp_path):
    report = import_prices(save(tmp_path, "a.csv", hourly_table(DAY)))
    assert "2026-01-14, 2026-01-15" in report.notes[0]
    with pytest.raises(Held):
        price_book().day_mean(DAY)
    import_prices(save(tmp_path, "b.csv", hourly_table(date(2026, 1, 16))))
    assert price_book().day_mean(DAY) == Fraction(23, 2)


@pytest.mark.parametrize("backwards", [False, True])
@pytest.mark.parametrize("interleaved", [False, True])
def test_the_repeated_hour_comes_in_blocks_or_interleaved(tmp_path, interleaved, backwards):
    stamps = [f"{AUTUMN} {hour:02}:{minute:02}" for hour in clock_hours(AUTUMN) for minute in (0, 15, 30, 45)]
    rows = [(stamp, place) for place, stamp in enumerate(stamps)]
    rows = sorted(rows) if interleaved else rows
    lines = [f"{stamp},{price}\n" for stamp, price in (rows[::-1] if backwards else rows)]
    import_prices(save(tmp_path, "prices.csv", HEADER + "".join(lines)))
    assert stored(AUTUMN).prices[:96].tolist() == [100 * place for place in range(4, 100)]


def test_one_row_corrects_one_quarter(tmp_path):
    import_prices(save(tmp_path, "day.xlsx", results(DAY, 100)))
    import_prices(save(tmp_path, "fix.csv", HEADER + "2026-01-15T00:00+01:00,-5\n"), restore=True)
    assert stored(DAY).prices[:2].tolist() == [-500, 10_000]


def test_a_table_may_be_greek(tmp_path):
    text = "Έναρξη;Τιμή (€/MWh);Φορτίο ΧΤ (MW)\r\n15/01/2026 01:00;1.104,05;3.454,605\r\n15/01/2026 01:15;;\r\n"
    import_prices(save(tmp_path, "τιμές.csv", text.encode("cp1253")))
    assert (stored(DAY).prices[:2].tolist(), stored(DAY).load[0]) == ([110_405, MISSING], 3_454_605)
    import_uplift(save(tmp_path, "λπ.csv", "Ημερομηνία;ΛΠ\n15/01/2026;12,3456\n"))
    assert UpliftDay.objects.get().values.mean == Fraction("12.3456")


@pytest.mark.parametrize(
    ("day", "minutes", "periods"), [(AUTUMN, 15, 100), (SPRING, 15, 92), (date(2024, 10, 27), 60, 25)]
)
def test_results_are_placed_by_the_number_of_the_period(tmp_path, day, minutes, periods):
    import_prices(save(tmp_path, "renamed.dat", results(day, list(range(periods)), minutes=minutes)))
    assert stored(day).prices[:: minutes // 15].tolist() == [100 * place for place in range(periods)]
    assert (stored(day).minutes, set(stored(day).load)) == (minutes, {3_000_500})


def border(number, price, asset="BG-GR"):
    return ["DAM", "Mainland Greece", "Sell", f"{DAY:%Y%m%d}", asset, "Imports", 15, number, price, 50, 1]


@pytest.mark.parametrize("place", [1, 100, 193])
def test_a_border_a_cent_off_yields_to_the_zone_wherever_it_stands(tmp_path, place):
    rows = results_rows(DAY, 100)
    rows[place:place] = [border(5, 100.01), border(5, 100.01, "IT-GR"), border(6, 99.99), border(7, 100)]
    report = import_prices(save(tmp_path, "day.xlsx", workbook(rows)), strict=True)
    assert (set(stored(DAY).prices), report.problems.rows_read) == ({10_000}, 196)
    assert f"row {place + 1}, column MCP: A border's price is a cent off" in told(report)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        (border(5, 100.02), "100.02, is more than a cent from the Greek zone's, 100.00"),
        (results_rows(DAY, 100.01)[5], "twice"),
        (["", *results_rows(DAY, 100)[5][1:]], "where DAM is expected"),
        (["Total", *results_rows(DAY, 100)[5][1:]], "where DAM is expected"),
    ],
)
def test_a_row_that_really_disagrees_or_is_damaged_refuses_the_results(tmp_path, row, cause):
    with pytest.raises(BadFiles, match=f"row 194.*{cause}"):
        import_prices(save(tmp_path, "day.xlsx", workbook([*results_rows(DAY, 100), row])))


def test_every_sheet_row_and_column_of_the_results_is_accounted_for(tmp_path):
    first, second = results_rows(DAY, 100), results_rows(SPRING, 50)
    first[0].append("Checked by")
    intraday = results_rows(DAY, 7, market="IDA1")[1:4]
    sheets = [["Made-up results"]], first[:50], first[50:] + intraday, [*second, ["Total", "", 9200]]
    report = import_prices(save(tmp_path, "days.xlsx", workbook(*sheets)))
    assert (stored(DAY).mean, stored(SPRING).mean, stored(DAY).load[95]) == (100, 50, 3_000_500)
    for words in ("holds no results", "row 186: The row is a total", "intraday market were passed over: 3", "376 rows"):
        assert words in told(report)
    assert report.problems.left_out == {"days.xlsx": ["Checked by"]}


def summary(price, title="Day-Ahead Market"):
    return [[title], [str(DAY), *range(1, 25), "Mean"], ["Market Clearing Price"], ["Greece Mainland", *[price] * 25]]


def test_a_summary_is_of_the_day_ahead_market_and_its_sheets_agree(tmp_path):
    assert "Other rows: 6" in told(import_prices(save(tmp_path, "a.xlsx", workbook(summary(80), summary(80)))))
    assert stored(DAY).mean == 80
    for name, sheets, cause in [
        ("a.xlsx", [summary(80), summary(81)], "twice"),
        ("a.xlsx", [summary(80, "Local Intraday Auction 1")], "not of the day-ahead"),
        ("20260115_EL-CRIDA1_ResultsSummary_EN_v01.xlsx", [summary(80, "Results")], "not of the day-ahead"),
    ]:
        with pytest.raises(BadFiles, match=cause):
            import_prices(save(tmp_path, name, workbook(*sheets)))


@pytest.mark.parametrize(
    "text",
    [
        "Έναρξη;Τιμή (€/kWh);Φορτίο ΧΤ (GW)\n15/01/2026 01:00;0,10405;3,4546\n",
        "Έναρξη;Τιμή (λεπτά/kWh);Φορτίο ΧΤ (kW)\n15/01/2026 01:00;10,4050;3454600\n",
        "Έναρξη;Τιμή (€/kWh);Φορτίο ΧΤ\n15/01/2026 01:00;0,10405 €;3454,6\n",
        "start,eur_per_mwh,lv_load_mw\n2026-01-15 01:00,€104.05,3454.6\n",
        "start,eur_per_mwh,lv_load_mw\n2026-01-15 01:00,0.10405 €/kWh,3.4546 GW\n",
    ],
)
def test_a_unit_in_a_header_or_a_cell_is_converted(tmp_path, text):
    import_prices(save(tmp_path, "prices.csv", text), strict=True)
    assert (stored(DAY).prices[0], stored(DAY).load[0]) == (10_405, 3_454_600)


@pytest.mark.parametrize(("clock", "quarter"), [("UTC", 44), ("CET/CEST", 40), ("UTC+3", 32), ("ώρα Ελλάδας", 36)])
def test_a_clock_that_the_header_names_is_followed(tmp_path, clock, quarter):
    import_prices(save(tmp_path, "p.csv", f"Έναρξη ({clock}),eur_per_mwh\n2026-01-15 10:00,80\n"))
    assert stored(DAY).prices[quarter] == 8000


def test_a_table_goes_on_over_sheets_and_may_end_with_its_mean(tmp_path):
    rows = [[f"{DAY} {hour:02}:00", 90 + hour] for hour in range(1, 24)]
    book = workbook([["Έναρξη", "Τιμή"], *rows[:12]], [*rows[12:], ["Μέση τιμή", 102]])
    assert "23 rows, 1 day (2026-01-15), mean 102.00" in told(
        import_prices(save(tmp_path, "p.xlsx", book), strict=True)
    )


def test_an_import_says_what_it_read(tmp_path):
    text = "start,eur_per_mwh,volume\n2026-01-15 10:00,80,1\n2026-01-15 11:00,-5.5,1\n2026-01-15 12:00,,1\n"
    report = told(import_prices(save(tmp_path, "p.csv", text)))
    assert "Read: 3 rows, 1 day (2026-01-15), mean 37.25, least -5.50 and most 80.00 €/MWh." in report
    assert "without a price were passed over: 1" in report and "p.csv: “volume”" in report
    report = told(import_uplift(save(tmp_path, "u.csv", "Ημερομηνία;ΛΠ (€/kWh)\n15/01/2026;0,01\n16/01/2026;0,0205\n")))
    assert "2 rows, 2 days (2026-01-15 to 2026-01-16), mean 15.25, least 10.00 and most 20.50 €/MWh" in report


def test_a03_repeats_a_price_to_the_end_of_the_day(tmp_path):
    import_prices(save(tmp_path, "a.xml", a44(series(AUTUMN, {1: 10, 3: -1.5, 97: 7}))))
    assert stored(AUTUMN).prices.tolist() == [1000] * 2 + [-150] * 94 + [700] * 4


def test_a01_leaves_a_gap_where_a_point_is_missing(tmp_path):
    import_prices(save(tmp_path, "a.xml", a44(series(DAY, {1: 10, 3: 20}, curve="A01"))))
    assert stored(DAY).prices[:4].tolist() == [1000, MISSING, 2000, MISSING]


@pytest.mark.parametrize("order", [1, -1])
def test_quarters_win_over_hours_of_the_same_day(tmp_path, order):
    both = [series(DAY, {1: 50}, "PT60M"), series(DAY, {1: 10, 2: 20})][::order]
    assert "Where two series differ" in told(import_prices(save(tmp_path, "a.xml", a44(*both))))
    assert stored(DAY).prices[:3].tolist() == [1000, 2000, 2000]


def test_a_title_above_a_plain_table_names_its_clock(tmp_path):
    import_prices(save(tmp_path, "a.csv", f"Ώρα Κεντρικής Ευρώπης\n{HEADER}2026-01-15 00:15,70\n"))
    assert stored(DAY).prices[:2].tolist() == [MISSING, 7000]


def test_an_older_export_names_its_zone_in_the_header(tmp_path):
    text = "MTU (UTC),Day-ahead Price [EUR/MWh],Currency,BZN|GR\n"
    text += "14.01.2026 23:00 - 15.01.2026 00:00,80.5,EUR\n15.01.2026 00:00 - 15.01.2026 01:00,-,\n"
    import_prices(save(tmp_path, "old.csv", text))
    assert stored(DAY).prices[:5].tolist() == [8050] * 4 + [MISSING]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (HEADER + "2026-03-29 03:00,1\n", "row 2, column start: There is no such time"),
        (HEADER + "2026-01-15 03:10,1\n", "row 2, column start: .* cannot start"),
        (HEADER + "2026-01-15 03:00,1\n2026-01-15 03:00,2\n", "row 3, .*twice"),
        (HEADER + "2026-01-15 03:00,0.10405\n", "These prices look like €/kWh"),
        (HEADER + "2026-01-15 00:00-01:00,1\n", "row 2, column start: .* is a span of time"),
        ("Intraday auction 1\n" + HEADER + "2026-01-15 03:00,1\n", "not of the day-ahead market"),
        (workbook([HEADER.split(",")], [["IDA2"], HEADER.split(",")]), "“Sheet2” is of the intraday"),
        (HEADER + "2026-01-15,100\n2026-01-16,101\n", "not each day"),
        (HEADER + "2026-01-15 12:00,100\n2026-01-16 12:00,101\n2026-01-17 12:00,99\n", "not each day"),
        (HEADER + "2026-03-27T22:00Z,100\n2026-03-28T22:00Z,101\n2026-03-29T21:00Z,99\n", "not each day"),
        ("Έναρξη;Τιμή (€/kWh)\n15/01/2026 03:00;99\n", "row 2.*the most allowed"),
        ("start,eur_per_mwh (USD/MWh)\n2026-01-15 03:00,99\n", "USD"),
        (EXPORT + "15/01/2026 00:00:00 - 16/01/2026 00:00:00,BZN|GR,1\n", "row 2, column MTU"),
        ("start,eur_per_mwh,Area\n2026-01-15 03:00,99,RO\n", "not the Greek bidding zone"),
        (HEADER, "no values"),
        ("", "empty"),
        (EXPORT + "15/01/2026 00:00:00 - 15/01/2026 00:15:00,BZN|BG,1\n", r"another bidding zone, BZN\|BG"),
        (EXPORT + "15/01/2026 00:00:00,BZN|GR,1\n", "row 2, column MTU"),
        (results(DAY, 1, market="IDA1"), "IDA1, not of the day-ahead market"),
        (results(DAY, 1, zone="Cyprus"), "another bidding zone"),
        (results(DAY, [1] * 95), "every period"),
        (results(SPRING, [1] * 93), "no period 93"),
        (results(DAY, 1)[:3000], "damaged"),
        (a44(series(DAY, {97: 1})), "do not agree"),
        (a44(series(DAY, {1: 1})).replace(">EUR<", ">BGN<"), "BGN/MWH"),
        (a44(series(DAY, {1: 1})).replace("A44", "A65"), "not a document of day-ahead prices"),
        (archive({"notes.pdf": ""}), "no CSV"),
    ],
    ids=lambda value: value[:30] if isinstance(value, str) else "file",
)
def test_a_bad_file_is_named_with_its_cause_and_nothing_is_stored(tmp_path, content, cause):
    with pytest.raises(BadFiles, match=f"bad.*{cause}"):
        import_prices(save(tmp_path, "good.xml", a44(series(DAY, {1: 1}))), save(tmp_path, "bad", content))
    assert not PriceDay.objects.exists()


@pytest.mark.parametrize("clock", [CET, ATHENS])
@pytest.mark.parametrize(("day", "quarters"), [(DAY, 96), (SPRING, 92), (AUTUMN, 100)])
def test_imbabe_gives_each_days_exact_mean_on_either_clock(tmp_path, clock, day, quarters):
    import_uplift(save(tmp_path, "week.xlsx", imbabe(day, days=2, clock=clock)))
    assert [row.values.mean for row in UpliftDay.objects.order_by("day")] == [6 + Fraction(1, quarters), 6]


def test_uplift_with_a_gap_or_a_contradiction_is_refused(tmp_path):
    with pytest.raises(BadFiles, match="2026-01-15 has 95 rows"):
        import_uplift(save(tmp_path, "week.xlsx", imbabe(DAY, without=1)))
    with pytest.raises(BadFiles, match=r"row 3.*twice"):
        import_uplift(save(tmp_path, "u.csv", "date,eur_per_mwh\n2026-01-15,1\n2026-01-15,2\n"))
