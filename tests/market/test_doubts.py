import io
from datetime import date

import pytest
from django.core.management import CommandError, call_command

from revma.market.days import DayPrices
from revma.market.models import MonthFigure
from revma.market.storing import store_prices
from revma.pricing.period import Period
from tests.market.files import doubted, import_prices, import_uplift, results, save

pytestmark = pytest.mark.django_db
DAY = date(2026, 1, 15)
USUAL = [90 + hour for hour in range(24)]


def table(prices, load=3000):
    rows = (f"{DAY}T{hour:02}:00+01:00,{price},{load}\n" for hour, price in enumerate(prices))
    return "start,eur_per_mwh,lv_load_mw\n" + "".join(rows)


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (table([0] * 24), "Every price of 2026-01-15 is zero"),
        (results(DAY, 0), "is zero"),
        (table([95] * 24), "the same, 95.00"),
        (table([round(price / 1000, 2) for price in USUAL]), "above 0.11 €/MWh. Are they in €/kWh"),
        (table([0.09, 0.12]), "€/kWh"),
        (table([-price for price in USUAL]), "sign"),
        (table([*USUAL[1:], 9900]), "9900.00 €/MWh, is outside"),
        (table([-700, 90]), "-700.00 €/MWh, is outside"),
        (table([price * 10 for price in USUAL]), "mean price of 2026-01-15 is 1015.00"),
        (table(USUAL, load=3.2), "is 3.2 MW"),
        (table(USUAL, load=32000), "is 32000 MW"),
        ("start,eur_per_mwh\n2026-01-15,100\n", "whole day"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "file",
)
def test_prices_that_can_hardly_be_meant_are_doubted(tmp_path, content, doubt):
    assert doubt in doubted(import_prices(save(tmp_path, "prices", content)))


@pytest.mark.parametrize("prices", [USUAL, [120] * 7 + [0] * 8 + [-50] + [940] * 8, [0] * 6, [-5], [95, 95]])
def test_a_sunny_day_a_spike_or_a_short_correction_is_not_doubted(tmp_path, prices):
    assert not doubted(import_prices(save(tmp_path, "prices", table(prices).replace("T00:00", "T00:15"))))


def test_absurd_uplift_is_doubted_once_for_the_file(tmp_path):
    rows = "".join(f"2026-01-0{day},{value}\n" for day, value in enumerate([12, 0.012, 0, -3, 950], 1))
    report = import_uplift(save(tmp_path, "u.csv", "date,eur_per_mwh\n" + rows))
    assert "2026-01-02 is 0.012 €/MWh" in doubted(report) and doubted(report).endswith("Such days: 3.")
    months = save(tmp_path, "m.csv", "date,eur_per_mwh\n2026-02-01,10\n2026-03-01,12\n")
    assert "whole month" in doubted(import_uplift(months))


@pytest.mark.parametrize(
    ("month", "figure", "doubt"),
    [
        ("2026-02", "0.11", "hardly be meant"),
        ("2026-02", "1123.60", "hardly be meant"),
        ("2026-02", "112.36", ""),
        ("2026-01", "132.36", "come to 112.00 €/MWh"),
        ("2026-01", "112.36", ""),
    ],
)
def test_a_tea_that_can_hardly_be_meant_warns_a_script_and_is_refused_if_strict(month, figure, doubt):
    store_prices(days=[DayPrices.of(day, [11_200] * 24) for day in Period.month_of(DAY)], source="Made up")
    if doubt:
        with pytest.raises(CommandError, match=doubt):
            call_command("publish_tea", month, figure, "--strict")
    call_command("publish_tea", month, figure, stdout=io.StringIO(), stderr=(warnings := io.StringIO()))
    assert (MonthFigure.objects.count(), bool(warnings.getvalue())) == (1, bool(doubt))


def test_the_admin_asks_before_it_saves_a_doubtful_tea(admin_client):
    url, form = "/admin/market/monthfigure/add/", {"month": "2026-01-01", "price": "0.11", "known_from": "2026-02-03"}
    assert 'name="meant"' in admin_client.post(url, form).text and not MonthFigure.objects.exists()
    admin_client.post(url, form | {"meant": "on"})
    assert MonthFigure.objects.get().cents_per_mwh == 11
