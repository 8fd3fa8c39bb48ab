import io
from datetime import date
from itertools import permutations

import pytest
from django.core.management import call_command

from revma.market.days import DayPrices
from revma.market.models import PriceDay, Receipt, UpliftDay
from revma.market.storing import store_prices
from tests.market.files import a44, imbabe, import_prices, import_uplift, results, results_name, save, series, stored

pytestmark = pytest.mark.django_db
DAY = date(2026, 1, 15)


@pytest.fixture
def henex(tmp_path):
    return lambda price, version: save(tmp_path, results_name(DAY, version), results(DAY, price, version))


@pytest.fixture
def entsoe(tmp_path):
    return lambda price: save(tmp_path, "a44.xml", a44(series(DAY, {1: price})))


def history():
    return [(row.eur_per_mwh, row.current) for row in PriceDay.objects.order_by("revision")]


def test_a_revision_replaces_prices_and_the_old_stay_on_record(henex):
    import_prices(henex(100, 1))
    assert import_prices(henex(110, 2)).changed == 1
    assert history() == [(100, False), (110, True)]


@pytest.mark.parametrize("order", list(permutations([(100, 1), (110, 2), (100, 3)])))
def test_the_highest_version_wins_in_any_order(henex, order):
    for price, version in order:
        import_prices(henex(price, version))
    assert history()[-1] == (100, True)


def test_a_file_that_changed_nothing_cannot_later_undo_a_revision(henex, entsoe):
    import_prices(henex(100, 1))
    assert import_prices(entsoe(100)).unchanged == 1
    store_prices(days=[DayPrices.of(DAY, [12_000] * 24)], source="A correction")
    report = import_prices(entsoe(100), henex(100, 1))
    assert history() == [(100, False), (120, True)]
    assert "later values were kept" in report.notes[0]


def test_restore_brings_an_earlier_file_back(entsoe):
    import_prices(entsoe(100))
    import_prices(entsoe(120))
    call_command("import_prices", entsoe(100), "--restore", stdout=io.StringIO())
    assert history() == [(100, False), (120, False), (100, True)]


def test_a_dry_run_leaves_no_trace(entsoe):
    call_command("import_prices", entsoe(100), "--dry-run", stdout=io.StringIO())
    assert not PriceDay.objects.exists() and not Receipt.objects.exists()


def test_a_file_without_load_keeps_the_load(henex, entsoe):
    import_prices(henex(100, 1))
    import_prices(entsoe(105), restore=True)
    assert (stored(DAY).prices[0], stored(DAY).load[0]) == (10_500, 3_000_500)


def test_entsoe_does_not_undo_a_reissue_of_the_exchange(henex, entsoe):
    import_prices(henex(110, 2), entsoe(100))
    assert history() == [(110, True)]


@pytest.mark.parametrize("quarters", [[100] * 4, [90, 110, 99, 100]])
def test_equal_prices_at_another_resolution_are_no_revision(quarters):
    store_prices(days=[DayPrices.of(DAY, quarters * 24)], source="Quarters")
    assert store_prices(days=[DayPrices.of(DAY, [100] * 24)], source="Hours").unchanged == 1
    assert stored(DAY).prices.tolist() == quarters * 24


def test_uplift_is_revised_by_the_same_rules(tmp_path):
    first, second = (save(tmp_path, f"20260112_IMBABE_0{n}.xlsx", imbabe(DAY, third=n)) for n in (1, 2))
    table = save(tmp_path, "uplift.csv", "date,eur_per_mwh\n2026-01-15,9.5\n")
    for path in (second, first, table, second):
        import_uplift(path)
    rows = UpliftDay.objects.order_by("revision")
    assert [(str(row.eur_per_mwh), row.current) for row in rows] == [("5.01", False), ("9.50", True)]
