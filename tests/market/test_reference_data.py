import csv
import json
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from revma.core.importing import BadFiles
from revma.market.models import PriceDay
from revma.market.prices import price_book
from revma.market.publishing import publish_tea
from revma.market.summary import tea_summary
from revma.pricing.money import round_index
from revma.pricing.period import Period
from tests.market.files import import_prices, save, stored

pytestmark = pytest.mark.django_db
LATER = date(2026, 6, 1)


@pytest.fixture
def market(shared):
    return shared / "data" / "market"


def rounded(text):
    return str(round_index(Fraction(text)))


def test_real_files_give_every_expected_index(market):
    expected = json.loads((market / "expected.json").read_text())
    assert import_prices(market / "entsoe/gr-2025.csv", market / "entsoe/gr-2026.csv", strict=True).added == 485
    before = dict(PriceDay.objects.values_list("day", "prices"))
    assert import_prices(market / "henex", strict=True).changed == 90
    after = dict(PriceDay.objects.filter(current=True).values_list("day", "prices"))
    assert after == before, "the two sources differ only in the load"
    assert [stored(day).minutes for day in (date(2025, 10, 26), date(2026, 3, 29))] == [15, 15]
    assert [len(stored(day).prices) for day in (date(2025, 10, 26), date(2026, 3, 29))] == [100, 92]

    months = tea_summary(Period(date(2025, 1, 1), date(2026, 4, 1)), LATER)["months"]
    assert months == {month: rounded(value) for month, value in expected["month"].items()}
    for month, indices in expected["periods"].items():
        summary = tea_summary(Period.month_of(date.fromisoformat(f"{month}-01")), LATER)
        assert {name: summary[name] for name in indices} == {name: rounded(value) for name, value in indices.items()}

    days = list(csv.reader((market / "daily-weighted.csv").read_text().splitlines()))[1:]
    book = price_book()
    assert len(days) == 90
    for day, value in days:
        assert abs(book.weighted_day(date.fromisoformat(day)) - Fraction(value)) < Fraction(1, 10**10)

    publish_tea(month=date(2025, 10, 1), eur_per_mwh=Decimal("112.36"), on=LATER)
    assert tea_summary(Period(date(2025, 8, 1), date(2026, 3, 1)), LATER)["months"] == expected["published"]


@pytest.mark.parametrize(("day", "version"), [("20260101", 1), ("20260101", 2), ("20260329", 1)])
def test_a_summary_gives_the_prices_and_load_of_the_results(market, day, version):
    import_prices(market / f"henex-summary/{day}_EL-DAM_ResultsSummary_EN_v0{version}.xlsx", strict=True)
    summary = PriceDay.objects.get()
    assert (summary.version, summary.load is not None) == (version, True)
    report = import_prices(market / f"henex/{day}_EL-DAM_Results_EN_v01.xlsx")
    assert (report.unchanged, report.notes) == (1, [])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("entsoe/BE_60M_15M_mix.xml", "another bidding zone, 10YBE"),
        ("entsoe/DE_60M_15M_overlap.xml", "another bidding zone, 10Y1001A1001A82H"),
        ("entsoe/acknowledgement_no_data.xml", "has no data"),
        ("daily-weighted.csv", "start"),
        ("expected.json", "start"),
    ],
)
def test_a_file_that_is_not_greek_prices_is_refused_with_the_cause(market, name, cause):
    with pytest.raises(BadFiles, match=cause):
        import_prices(market / name)
    assert not PriceDay.objects.exists()


@pytest.mark.parametrize(
    ("name", "zone"), [("BE_60M_15M_mix.xml", "10YBE----------2"), ("DE_60M_15M_overlap.xml", "10Y1001A1001A82H")]
)
def test_real_a44_answers_give_whole_days_once_relabelled_as_greek(market, tmp_path, name, zone):
    text = (market / "entsoe" / name).read_text().replace(zone, "10YGR-HTSO-----Y")
    import_prices(save(tmp_path, name, text))
    first_price = text.partition("<price.amount>")[2].partition("<")[0]
    assert stored(date(2024, 10, 6)).prices[0] == Decimal(first_price) * 100
    assert all(row.eur_per_mwh is not None for row in PriceDay.objects.all())
