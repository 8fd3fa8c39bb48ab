"""Files that the first release read, and may have read rightly. All are made up."""

from datetime import date
from decimal import Decimal

import pytest

from revma.core.importing import BadFiles, DoubtfulFiles
from revma.tables import Column, cells
from tests.market import files as market
from tests.metering.interval_meters import PLAIN_DAY, stored
from tests.metering.test_interval_misreads import Meter, rows

PAYMENTS = [
    Column("date", cells.day(), required=True),
    Column("amount", cells.number(places=2), required=True, unit="€"),
    Column("reference", cells.text(), default=""),
]
HEADER = "date,amount,reference\n"


@pytest.fixture
def relent(monkeypatch):
    return lambda: monkeypatch.setenv("REVMA_LENIENT_IMPORTS", "1")


@pytest.mark.parametrize(
    ("text", "amounts", "said"),
    [
        (
            HEADER + "2026-02-01,10,a\n2026-02-02,20,b\nTotal,31,\n",
            ["10", "20"],
            "row 4, column amount: The total is 31",
        ),
        (HEADER + "2026-02-01,7,a\n2026-02-01, 1.250,b\n", ["7", "1.25"], "row 3, column amount: “1.250” could mean"),
        (HEADER + "2026-02-01,1.250,a\n2026-02-02,80.50,b\n", ["1.25", "80.5"], "row 2, column amount: “1.250” could"),
        (HEADER + "2026-02-01,50,17\n2026-02-02,30,42\n", ["50", "30"], "row 2, column amount: “50” and “17” look"),
        ("Νόμισμα: USD\n" + HEADER + "2026-02-01,10,a\n", ["10"], "USD"),
    ],
)
def test_a_lenient_import_reads_with_a_doubt_what_is_otherwise_refused(save, told, relent, text, amounts, said):
    assert said in told(save(text), PAYMENTS).problems
    relent()
    lenient = told(save(text), PAYMENTS)
    assert ([row["amount"] for row in lenient.rows], lenient.problems) == ([*map(Decimal, amounts)], "")
    assert said in lenient.doubts


@pytest.mark.parametrize("row", ["2026-02-01,50,17,a", "2026-02-01,1.255,a", "2026-02-01,10%,a"])
def test_leniency_lets_nothing_in_that_cannot_be_right(save, told, relent, row):
    relent()
    assert "row 2" in told(save(HEADER + row + "\n"), PAYMENTS).problems


def test_euros_with_their_sign_are_thousands_even_when_lenient(save, read, relent):
    relent()
    assert read(save(HEADER + "2026-02-01,1.250 €,a\n"), PAYMENTS) == ([(date(2026, 2, 1), 1250, "a")], [])


def test_a_count_that_reads_two_ways_has_a_likely_value_when_lenient(save, told, relent):
    path, columns = save("a,count\n1,4.200\n2,850\n"), [Column("count", cells.number(places=3), both_ways=True)]
    assert told(path, columns).rows[0]["count"].likely is None
    relent()
    assert told(path, columns).rows[0]["count"].likely == Decimal("4.2")
    assert "row 2, column count: “4.200” could mean" in told(path, columns).doubts


def test_what_looks_like_a_span_is_an_offset_if_the_whole_column_has_it(save, read, relent):
    columns = [Column("start", cells.moment(), required=True), Column("price", cells.number(), required=True)]
    offsets = "".join(f"2026-01-15 {hour:02}:00-05:00,1\n" for hour in range(24))
    found, problems = read(save("start,price\n" + offsets), columns)
    assert ([each.isoformat() for each, _ in found], problems) == (
        [f"2026-01-15T{hour:02}:00:00-05:00" for hour in range(24)],
        [],
    )
    relent()
    for spans in ("2026-01-15 04:00-05:00,1\n", "2026-03-29T02:00-04:00,1\n2026-03-29T03:00-04:00,1\n"):
        assert "is a span of time" in read(save("start,price\n" + spans), columns)[1][0]
    assert "is a span" in read(save("start,price\n" + offsets + "2026-01-16 06:00-07:00,1\n"), columns)[1][-1]


@pytest.mark.django_db
def test_lenient_intervals_are_read_as_the_layout_says_whatever_their_titles_and_spacing(tmp_path, relent):
    meter = Meter(tmp_path)
    hours, quarters = rows(PLAIN_DAY, "3", 60), rows(PLAIN_DAY, "0.5")
    tables = {
        "minutes apart": (hours[:6], "start;kwh"),
        "has one row": (rows(PLAIN_DAY, "0.7")[:1], "start;kwh"),
        "--stamps end": (quarters, "Ημερομηνία και ώρα (τέλος διαστήματος);kWh"),
        "--timezone": (quarters, "start (UTC);kWh"),
        "names supply 987654321": (quarters, "Αριθμός παροχής:;987654321\nstart;kWh"),
        "--value-column": (quarters, "start;kWh (cumulative)"),
    }
    for said, table in tables.items():
        with pytest.raises(BadFiles, match=said):
            meter.table(*table)
    relent()
    assert "minutes apart" in market.doubted(meter.table(*tables["minutes apart"]))
    assert stored()[:5] == [3000, 500, 500, 500, 3000]
    for said, table in [*tables.items()][1:]:
        assert said in market.doubted(meter.table(*table))
    assert meter.is_untouched()
    with pytest.raises(BadFiles, match="is not the energy drawn"):
        meter.table(quarters, "start;Reactive", value_column="Reactive")


@pytest.mark.django_db
def test_a_strict_import_refuses_what_leniency_lets_in(tmp_path, relent):
    path = market.save(tmp_path, "prices.csv", "Zone: RO\nstart,eur_per_mwh\n2026-01-15 03:00,99\n")
    relent()
    with pytest.raises(DoubtfulFiles, match="not the Greek bidding zone"):
        market.import_prices(path, strict=True)
    assert market.import_prices(path).added == 1
