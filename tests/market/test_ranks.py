from datetime import date
from decimal import Decimal
from importlib import import_module
from itertools import permutations
from types import SimpleNamespace

import pytest
from django.apps import apps
from django.db import connection

from revma.core.importing import BadFiles
from revma.market.days import DayPrices, DayUplift
from revma.market.models import PriceDay, Rank, UpliftDay
from revma.market.storing import store_prices, store_uplift
from tests.market.files import (
    a44,
    doubted,
    imbabe,
    import_prices,
    import_uplift,
    results,
    results_name,
    results_rows,
    save,
    series,
    stored,
    told,
    workbook,
)

pytestmark = pytest.mark.django_db
DAY = date(2026, 1, 15)
PRICES = [100, 110] * 48


@pytest.fixture
def exchange(tmp_path):
    return save(tmp_path, results_name(DAY), results(DAY, PRICES))


@pytest.fixture
def zeros(tmp_path):
    return save(tmp_path, "zeros.xml", a44(series(DAY, {1: 0})))


@pytest.fixture
def table(tmp_path):
    return save(tmp_path, "table.csv", "start,eur_per_mwh\n2026-01-15T00:00+01:00,196\n")


@pytest.mark.parametrize("at_once", [False, True])
@pytest.mark.parametrize("order", list(permutations(range(3))))
def test_the_exchanges_prices_stand_in_any_order_and_the_disagreement_is_told(exchange, zeros, table, order, at_once):
    paths = [(exchange, zeros, table)[at] for at in order]
    reports = [import_prices(*paths)] if at_once else [import_prices(path) for path in paths]
    assert stored(DAY).prices.tolist() == [100 * price for price in PRICES]
    assert "It disagrees with" in "".join(told(report) + doubted(report) for report in reports)


def test_strictness_refuses_the_lesser_source_and_never_the_exchange(exchange, zeros, table):
    import_prices(zeros)
    assert "105.00 against 0.00" in told(import_prices(exchange, strict=True))
    with pytest.raises(BadFiles, match=r"table\.csv: It disagrees with the exchange"):
        import_prices(table, strict=True)


def test_a_lesser_source_fills_a_missing_load_without_a_warning(tmp_path, zeros):
    import_prices(save(tmp_path, "day.xlsx", workbook(results_rows(DAY, PRICES)[:97])))
    report = import_prices(save(tmp_path, "load.csv", "start,eur_per_mwh,lv_load_mw\n2026-01-15T00:00+01:00,100,2500"))
    assert (stored(DAY).load[0], doubted(report)) == (2_500_000, "")
    import_prices(zeros)
    assert stored(DAY).mean == 105


@pytest.mark.parametrize("order", [1, -1])
def test_lesser_quarters_do_not_hide_in_the_mean_of_the_exchanges_hour(tmp_path, order):
    hours = save(tmp_path, "day.xlsx", results(DAY, 100, minutes=60))
    for path in [hours, save(tmp_path, "a.xml", a44(series(DAY, {1: 90, 2: 110, 3: 100})))][::order]:
        import_prices(path)
    assert set(stored(DAY).prices) == {10_000}


def test_a_correction_on_purpose_stands_until_the_exchange_reissues(tmp_path, exchange, zeros, table):
    import_prices(exchange)
    assert "It replaces values that the exchange" in told(import_prices(table, restore=True, strict=True))
    import_prices(exchange, zeros)
    assert stored(DAY).mean == 106
    import_prices(save(tmp_path, results_name(DAY, 2), results(DAY, 90, 2)))
    assert stored(DAY).mean == 90
    import_prices(exchange, zeros, restore=True)
    assert stored(DAY).mean == 105


def test_a_setting_lets_a_table_correct_the_exchange_with_a_warning(settings, exchange, zeros, table):
    settings.REVMA_TABLES_CORRECT_PRICES = True
    assert "table.csv: It replaces values" in doubted(import_prices(exchange, table, zeros))
    assert stored(DAY).mean == 106


def test_a_table_that_replaces_admies_uplift_is_doubted(tmp_path):
    import_uplift(save(tmp_path, "week.xlsx", imbabe(DAY)))
    report = import_uplift(save(tmp_path, "u.csv", "date,eur_per_mwh\n2026-01-15,9.5\n"))
    assert "9.50 against 6.01" in doubted(report)


def test_days_stored_without_a_rank_get_it_from_their_history(tmp_path, exchange, zeros):
    def copy(number, prices, source, version=0):
        store_prices(days=[DayPrices.of(DAY.replace(day=number), prices * 12)], source=source, version=version)

    for number in (1, 2, 3):
        copy(number, [1, 2], "renamed.xlsx", 1)
    copy(2, [3, 4], "ENTSO-E API")
    copy(3, [3, 4], "fix.csv")
    copy(4, [3, 4], "prices.csv")
    import_prices(exchange)
    import_prices(zeros, restore=True)
    import_uplift(save(tmp_path, "week.xlsx", imbabe(DAY)))
    store_uplift(days=[DayUplift.of(day, Decimal(9)) for day in (DAY, DAY.replace(day=16))], source="u.csv")
    migration = import_module("revma.market.migrations.0002_ranks")
    ranks = []
    for model, infer in ((PriceDay, migration.rank_prices), (UpliftDay, migration.rank_uplift)):
        model.objects.update(rank=Rank.LESSER)
        infer(apps, SimpleNamespace(connection=connection))
        ranks.append([row.day.day for row in model.objects.filter(current=True, rank=Rank.PUBLISHER).order_by("day")])
    assert ranks == [[1, 3], [15]]
    import_prices(exchange)
    assert stored(DAY).mean == 105, "the exchange's file mends the day, though it has been here before"
