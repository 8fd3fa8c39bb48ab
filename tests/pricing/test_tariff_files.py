from decimal import Decimal

import pytest

from revma.pricing.tariff import BadTariff, parse_tariff
from tests.pricing.pure import SHIPPED, amounts, bill, catalogue, flat_tariff

GOOD = flat_tariff()
HEAD = GOOD.partition("[[energy]]")[0]
THRESHOLD = f'{HEAD}[[energy]]\nformula = "threshold"\nindex = "month"\nbase = 0.1\nslope = 1\n'


def test_shipped_tariffs_have_their_colours():
    assert {tariff.code: tariff.colour for tariff in map(parse_tariff, SHIPPED.tariffs)} == {
        "business-3-zero": "yellow",
        "happy-hour-business-l": "orange",
        "home-easy": "yellow",
        "home-index": "yellow",
        "maxi-business-1-save": "yellow",
        "protect-4-business-l": "yellow",
        "special-business": "green",
        "special-home": "green",
    }


def test_numbers_are_read_as_decimals():
    assert parse_tariff(flat_tariff("0.1")).energy[0].price == Decimal("0.1")


def test_categories_may_be_typed_in_latin_letters():
    assert parse_tariff(GOOD.replace('"Γ1", "Γ1Ν"', '"G1", "Γ1N"')).categories[:2] == ("Γ1", "Γ1Ν")


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        (GOOD.replace("price =", "prize ="), "energy[1].prize: is not a key"),
        (GOOD.replace("price = 0.100", ""), "energy[1].price: is missing"),
        (GOOD.replace("0.100", '"0,100"'), "energy[1].price: must be a number"),
        (GOOD.replace("0.100", "nan"), "energy[1].price"),
        (GOOD.replace("0.100", "-1"), "energy[1].price"),
        (GOOD.replace("0.100", "0,100"), "not valid TOML"),
        (GOOD.replace('formula = "flat"', 'formula = "cubic"'), "energy[1]: formula must be one of"),
        (THRESHOLD, "energy[1].threshold: is missing"),
        (THRESHOLD.replace("month", "year") + "threshold = 0", "energy[1].index"),
        (GOOD.replace('"Γ21"', '"Γ9"'), "categories[3]"),
        (GOOD.replace("2024-01-01", '"2024-01-01"'), "valid_from: must be a date"),
        (GOOD.replace('code = "flat"', 'code = "My Tariff"'), "code: must be lower-case"),
        (flat_tariff(more="term_months = 12"), "fallback: a tariff with term_months"),
        (flat_tariff(more="[discounts.free_hours]\nhours = 3\nstart = 12"), "free_hours: needs an hourly price"),
        (flat_tariff(more="[guarantee]"), "guarantee: give days or a minimum"),
        (flat_tariff(more='assumed = ["energy.slope"]'), "assumed: the file has no key energy.slope"),
        (GOOD + 'register = "day"', "no table prices the night register"),
        (GOOD + "up_to_kwh_per_30_days = 300", "must price each kWh exactly once"),
        (GOOD + '[[energy]]\nformula = "flat"\nprice = 1', "must price each kWh exactly once"),
        (HEAD + "energy = []", "energy:"),
    ],
)
def test_a_bad_file_is_refused_with_the_key_and_the_reason(source, problem):
    with pytest.raises(BadTariff) as refusal:
        parse_tariff(source)
    assert any(problem in each for each in refusal.value.problems), refusal.value.problems


def test_a_table_for_one_register_overrides_the_general_one():
    terms = catalogue(GOOD + '[[energy]]\nregister = "night"\nformula = "flat"\nprice = 0.05')
    assert amounts(bill("flat", 100, night=100, category="Γ1Ν", terms=terms), "energy") == ["10.00", "5.00"]
