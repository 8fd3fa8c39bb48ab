"""A setting that moves issued bills says so before it is saved."""

import pytest

from revma.contracts.models import Rate, TariffVersion
from revma.contracts.rates import add_municipality
from tests.admin.test_settings import TARIFFS, dated, errors
from tests.billing.running import cleared, steady_prices
from tests.making import open_account

RATES = "/admin/contracts/rate/"


@pytest.fixture(autouse=True)
def billed(db, operator):
    steady_prices()
    add_municipality(code="made-up", name="Made up")
    cleared(open_account(municipality="made-up", area_m2=100), 1)
    operator.defaults["HTTP_ACCEPT_LANGUAGE"] = operator.cookies["django_language"] = "en"


@pytest.mark.parametrize(
    ("page", "fields", "euros"),
    [
        (RATES, {"name": "etmear", "value": "0.027"}, "3.00"),
        ("/admin/contracts/municipalrate/", {"municipality": "made-up", "name": "dt", "value": "3.65"}, "31.00"),
    ],
)
def test_a_backdated_rate_is_saved_only_once_its_figures_are_confirmed(operator, page, fields, euros):
    backdated = fields | {"valid_from": "2026-01-01"}
    assert f"moves: 1, by {euros} €" in errors(operator.post(f"{page}add/", backdated))["moves_bills"]
    assert operator.post(f"{page}add/", fields | {"valid_from": "2026-02-01"}).status_code == 302
    assert operator.post(f"{page}add/", backdated | {"moves_bills": "on"}).status_code == 302


def test_a_rate_ten_times_the_last_is_a_question_here_too(operator):
    fields = {"name": "etmear", "valid_from": "2027-01-01", "value": "17"}
    assert "ten times the last value, 0.017" in errors(operator.post(f"{RATES}add/", fields))["moves_bills"]
    assert operator.post(f"{RATES}add/", fields | {"moves_bills": "on"}).status_code == 302


def test_a_backdated_tariff_version_waits_to_be_confirmed(operator):
    source = dated(TariffVersion.objects.get(tariff="home-easy"), "2026-01-01").replace("0.076", "0.066")
    assert "by -3.00 €" in errors(operator.post(f"{TARIFFS}add/", {"source": source}))["moves_bills"]
    operator.post(f"{TARIFFS}add/", {"source": source, "moves_bills": "on"})
    assert TariffVersion.objects.filter(tariff="home-easy").count() == 2


def test_removing_a_rate_says_what_it_moves(operator):
    rate = Rate.objects.get(name="transmission", value="0.00999", customer_class="household")
    assert "moves: 1, by -0.47 €" in operator.get(f"{RATES}{rate.pk}/delete/").text
    assert Rate.objects.filter(pk=rate.pk).exists()
