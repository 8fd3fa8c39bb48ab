from decimal import Decimal

import pytest

from revma.pricing.formulas import FORMULAS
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


FLAT = '[[energy]]\nformula = "flat"\nprice = 0.1\n'
HOURLY = '[[energy]]\nformula = "linear"\nindex = "hourly"\nbase = 0\nslope = 1\n'
BAND = '[[energy]]\nformula = "band"\nbase = 0.1\nalpha = 1\nlower = 0.06\nupper = 0.06\n'
ONCE = "energy: the tables for the day register must price each kWh exactly once"
PLAIN = "energy[1]: an hourly price takes no uplift, register or tier"
HOW_MUCH = "guarantee: give days or a minimum, or else continues_previous = true"


def tiers(*limits):
    keys = ("above_kwh_per_30_days", "up_to_kwh_per_30_days")
    return HEAD + "".join(
        FLAT + "".join(f"{key} = {kwh}\n" for key, kwh in zip(keys, each, strict=True) if kwh) for each in limits
    )


@pytest.mark.parametrize(
    ("source", "problem"),
    [
        (GOOD + "prize = 1", "energy[1].prize: is not a key that Revma knows"),
        (GOOD.replace("price = 0.100", ""), "energy[1].price: is missing"),
        (
            GOOD.replace("0.100", '"0,100"'),
            "energy[1].price: must be a number, written with a decimal point and no quotes",
        ),
        (
            GOOD.replace("0.100", "true"),
            "energy[1].price: must be a number, written with a decimal point and no quotes",
        ),
        (GOOD.replace("0.100", "nan"), "energy[1].price: Input should be a finite number"),
        (GOOD.replace("0.100", "-1"), "energy[1].price: Input should be greater than or equal to 0"),
        (
            GOOD.replace("0.100", "0,100"),
            "not valid TOML: Expected newline or end of document after a statement (at line 9, column 10)",
        ),
        (
            GOOD.replace('formula = "flat"', 'formula = "cubic"'),
            f"energy[1]: formula must be one of {', '.join(FORMULAS)}",
        ),
        (GOOD.replace('formula = "flat"', ""), "energy[1]: formula is missing"),
        (THRESHOLD, "energy[1].threshold: is missing"),
        (
            THRESHOLD.replace("month", "year") + "threshold = 0",
            "energy[1].index: Input should be 'period_mean', 'month' or 'weighted'",
        ),
        (GOOD.replace('"Γ21"', '"Γ9"'), "categories[3]: Input should be 'Γ1', 'Γ1Ν', 'Γ21', 'Γ22' or 'Γ23'"),
        (GOOD.replace("2024-01-01", '"2024-01-01"'), "valid_from: must be a date like 2026-01-01, without quotes"),
        (
            GOOD.replace('code = "flat"', 'code = "My Tariff"'),
            "code: must be lower-case letters and digits, joined by dashes",
        ),
        (
            flat_tariff(more="term_months = 12"),
            "fallback: a tariff with term_months must name the tariff that follows it",
        ),
        (
            flat_tariff(more="[discounts.free_hours]\nhours = 3\nstart = 21"),
            "discounts.free_hours: needs an hourly price",
        ),
        (
            flat_tariff(more="[discounts.free_hours]\nhours = 3\nstart = 22"),
            "discounts.free_hours: the free hours must end by midnight",
        ),
        (flat_tariff(more="[guarantee]"), HOW_MUCH),
        (flat_tariff(more="[guarantee]\ndays = 60\ncontinues_previous = true"), HOW_MUCH),
        (
            flat_tariff(more='assumed = ["energy.price", "energy.slope", "points"]'),
            "assumed: the file has no key energy.slope",
        ),
        (flat_tariff(more='assumed = ["name.first"]'), "assumed: the file has no key name.first"),
        (GOOD + 'register = "day"', "energy: no table prices the night register"),
        (GOOD + HOURLY, "energy: an hourly price must be the only energy table"),
        (HEAD + HOURLY + "plus_uplift = true", PLAIN),
        (HEAD + HOURLY + 'register = "day"', PLAIN),
        (HEAD + HOURLY + "above_kwh_per_30_days = 1", PLAIN),
        (HEAD + BAND.replace("lower = 0.06", "lower = 0.07"), "energy[1]: lower must not be above upper"),
        (tiers((0, 300)), ONCE),
        (tiers((300, 0)), ONCE),
        (tiers((0, 0), (0, 0)), ONCE),
        (tiers((0, 300), (301, 0)), ONCE),
        (tiers((0, 300), (300, 300), (300, 0)), ONCE),
        (HEAD + "energy = []", "energy: Tuple should have at least 1 item after validation, not 0"),
    ],
)
def test_a_bad_file_is_refused_with_the_key_and_the_reason(source, problem):
    with pytest.raises(BadTariff) as refusal:
        parse_tariff(source)
    assert refusal.value.problems == [problem]


def test_every_problem_of_a_file_is_named():
    with pytest.raises(BadTariff, match=r"^name: is missing; energy\[1\]\.price: is missing$"):
        parse_tariff(GOOD.replace("price = 0.100", "").replace('name = "Flat"', ""))


@pytest.mark.parametrize(
    ("source", "colour"),
    [
        ("\ufeff" + GOOD, "blue"),
        (tiers((1, 300), (300, 0), (0, 1)), "blue"),
        (HEAD + BAND, "green"),
        (HEAD + HOURLY, "orange"),
        (GOOD + BAND + 'register = "night"', "yellow"),
        (flat_tariff(more='colour = "green"'), "green"),
        (GOOD.replace(', "Γ1Ν", "Γ21", "Γ23"', "") + 'register = "day"', "blue"),
    ],
)
def test_a_tariff_has_the_colour_of_its_formulas_unless_it_states_one(source, colour):
    assert parse_tariff(source).colour == colour


def test_a_number_with_an_exponent_is_written_out():
    assert str(parse_tariff(flat_tariff(fixed="1e1")).fixed_per_30_days) == "10"


def test_a_table_for_one_register_overrides_the_general_one():
    terms = catalogue(GOOD + '[[energy]]\nregister = "night"\nformula = "flat"\nprice = 0.05')
    assert amounts(bill("flat", 100, night=100, category="Γ1Ν", terms=terms), "energy") == ["10.00", "5.00"]
