from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from revma.pricing.carried import carry_forward
from revma.pricing.catalogue import Contract
from revma.pricing.facts import Carried, Kind
from revma.pricing.holds import Held
from revma.pricing.period import Period
from revma.pricing.rates import Rate
from revma.pricing.rules import Rules
from revma.pricing.site import CustomerClass
from tests.making import site
from tests.pricing.pure import JANUARY, amounts, bill, catalogue, curve, days, flat_tariff

ACROSS_MARCH = days("2026-02-19", "2026-03-10")


def hourly_class(period, wh_at, minutes=15):
    metered = curve(period, wh_at, minutes)
    return bill("special-business", period=period, metered=metered, category="Γ22", customer_class=CustomerClass.HOURLY)


def test_a_charge_is_split_only_where_its_own_rate_changes():
    priced = bill(kwh=200, period=ACROSS_MARCH)
    assert (amounts(priced, "transmission"), amounts(priced, "etmear")) == (["1.00", "1.15"], ["3.40"])


def test_a_rate_restated_at_the_same_value_splits_nothing():
    priced = bill("special-business", 200, ACROSS_MARCH, category="Γ21", customer_class=CustomerClass.PUBLIC)
    assert amounts(priced, "transmission") == ["2.00"]


def test_a_missing_rate_holds_the_account():
    with pytest.raises(Held, match="no household transmission rate on 2023-12-01"):
        bill(period=days("2023-12-01", "2023-12-31"))


def test_household_yko_is_tiered_for_each_register_apart():
    priced = bill(kwh=600, night=450, period=days("2026-01-01", "2026-01-30"), category="Γ1Ν")
    assert [(line.detail, line.quantity) for line in priced.lines if line.code == "yko"] == [
        ("day, tier 1", 400),
        ("day, tier 2", 100),
        ("day, tier 3", 100),
        ("night, tier 1", 400),
        ("night, tier 2", 50),
    ]


def test_social_tariff_a_pays_no_network_charges():
    assert not {"transmission", "distribution_power", "distribution_energy"} & {
        line.code for line in bill(social="A").lines
    }


def test_distribution_energy_is_divided_by_cos_phi():
    priced = bill("special-business", 4000, kvarh=3000, category="Γ22")
    assert amounts(priced, "distribution_energy") == ["16.95"]  # 4000 × 0.00339 / 0.8


def test_hourly_class_pays_transmission_on_the_highest_peak_quarters():
    def load(day, hour):
        # 40 kW for 40 peak quarters; far more on a holiday and at noon, which are not peak periods; else 4 kW.
        if day == date(2026, 1, 6) or hour == 12:
            return 50_000
        return 10_000 if day.day in (7, 8) and 17 <= hour < 22 else 1000

    priced = hourly_class(JANUARY, load)
    assert amounts(priced, "transmission") == ["89.45"]  # 22 kW × 4.066
    assert amounts(priced, "distribution_power") == ["135.38"]  # 7.6 kW over 400 quarters × 209.741 × 31 / 365


@pytest.mark.parametrize("minutes", [15, 30, 60])
def test_hourly_class_transmission_is_pro_rata_by_month_at_any_resolution(minutes):
    priced = hourly_class(ACROSS_MARCH, lambda day, hour: 10_000 * minutes // 60, minutes)
    assert amounts(priced, "transmission") == ["14.52", "17.68"]  # 10 kW × 4.066 × 10 / 28, and × 5.482 × 10 / 31


def test_an_estimate_bears_no_excise_or_special_fee():
    assert not {"efk", "fee_5_per_mille"} & {line.code for line in bill(kind=Kind.ESTIMATED).lines}


def test_vulnerable_customers_have_forty_days_to_pay():
    assert (bill().due_on, bill(vulnerable=True).due_on) == (date(2026, 2, 24), date(2026, 3, 13))


def test_a_final_bill_takes_back_the_last_rounding_and_is_not_rounded():
    terms = catalogue(flat_tariff(), rates=[Rate("round_total", "", date(2024, 1, 1), "yes")])
    priced = bill("flat", terms=terms, kind=Kind.FINAL, carried=Carried(JANUARY.start, JANUARY.start, rounding=46))
    assert (amounts(priced, "rounding_reversal"), amounts(priced, "rounding")) == (["-0.46"], [])


def test_the_guarantee_is_sixty_days_value_or_the_minimum():
    assert amounts(bill(annual_day_wh=7_300_000), "guarantee") == ["179.08"]  # 1200 kWh × 0.1409 + 10
    assert amounts(bill(annual_day_wh=1_000_000, phases=3), "guarantee") == ["130.00"]
    assert amounts(bill(kwh=0, annual_day_wh=90_000_000), "guarantee") == ["100.00"]


def test_a_fallback_continues_the_guarantee_and_requires_none_when_chosen():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=12_000, guarantee_amount=12_000)
    assert bill(start=date(2024, 6, 1), carried=held).guarantee.held == 12_000
    assert amounts(bill("special-home", carried=held), "guarantee_refund") == ["-120.00"]


def test_a_guarantee_is_worked_out_again_for_a_tariff_that_the_customer_chooses():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=5000, guarantee_amount=5000)
    before = Contract("home-index", date(2025, 1, 1), Period(date(2025, 1, 1), JANUARY.start))
    facts = {
        "carried": held,
        "contracts": (before, Contract("home-easy", JANUARY.start, JANUARY)),
        "annual_day_wh": 7_300_000,
    }
    assert amounts(bill(**facts), "guarantee") == ["129.08"]
    assert amounts(bill(**facts, rules=Rules.FIRST), "guarantee") == ["50.00"]


def test_a_setting_moves_the_guarantee_to_the_second_bill_but_the_first_fixes_it():
    terms = catalogue(rates=[Rate("guarantee_on_second_bill", "", date(2024, 1, 1), "yes")])
    first = bill(terms=terms, annual_day_wh=7_300_000)
    assert (amounts(first, "guarantee"), first.guarantee.amount) == ([], 17_908)
    second = bill(terms=terms, carried=Carried(JANUARY.start, JANUARY.start, bills=1, guarantee_amount=17_908))
    assert amounts(second, "guarantee") == ["179.08"]


def test_island_vat_is_four_percent():
    assert {line.unit_price for line in bill(vat_percent=Decimal(4)).lines if line.code == "vat"} == {Decimal("0.04")}


def test_a_guarantee_is_the_minimum_until_a_bill_with_kwh_fixes_it():
    february, first = days("2026-02-01", "2026-02-28"), bill(kwh=0, annual_day_wh=7_300_000)
    second = bill(period=february, start=JANUARY.start, carried=carry_forward(first, "A"), annual_day_wh=7_300_000)
    third = bill(period=february, start=JANUARY.start, carried=carry_forward(second, "B"), annual_day_wh=99_000_000)
    assert [amounts(each, "guarantee") for each in (first, second, third)] == [["100.00"], ["79.08"], []]


def test_a_guarantee_brought_over_stays_below_the_minimum_too():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=6000, guarantee_amount=6000, brought_over=True)
    assert bill(start=date(2025, 6, 1), carried=held).guarantee.held == 6000


def test_a_new_class_splits_only_the_charges_whose_rate_it_changes():
    own = site("Γ21")
    history = ((date.min, own), (date(2026, 1, 11), replace(own, customer_class=CustomerClass.INDUSTRIAL)))
    priced = bill("special-business", 310, category="Γ21", history=history)
    assert {line.code for line in priced.lines if line.period != JANUARY} == {
        "transmission",
        "distribution_power",
        "distribution_energy",
    }


def test_farm_use_pays_no_excise_from_its_day():
    history = ((date.min, site()), (date(2026, 1, 11), site(efk_exempt=True)))
    assert amounts(bill(kwh=310, history=history), "efk") == ["0.22"]


def test_a_councils_rate_wins_for_its_class_from_its_day_and_tta_replaces_df_and_tap():
    premises = {name: Decimal(100) for name in ("area_m2", "zone_price", "age_factor")}
    rates = [
        Rate("dt", "", date(2026, 12, 27), "7.30", "made-up"),
        Rate("dt", "commercial", date(2024, 1, 1), "99", "made-up"),
        Rate("tta", "", date(2027, 1, 6), "0.00073", "made-up"),
    ]
    own = {"dt_rate": Decimal("3.65"), "df_rate": Decimal("0.365"), "municipality": "made-up", **premises}
    priced = bill("flat", 0, days("2026-12-22", "2027-01-10"), terms=catalogue(flat_tariff(), rates=rates), **own)
    assert [amounts(priced, code) for code in ("dt", "df", "tta")] == [["5.00", "30.00"], ["1.00"], ["4.11", "10.00"]]


def test_a_fallback_does_not_raise_a_guarantee_to_the_minimum():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=6000, guarantee_amount=6000)
    assert bill(start=date(2024, 6, 1), carried=held).guarantee.held == 6000
