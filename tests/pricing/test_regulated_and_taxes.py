from datetime import date
from decimal import Decimal

import pytest

from revma.pricing.carried import carry_forward
from revma.pricing.facts import Carried, Conduct, Kind
from revma.pricing.holds import Held
from revma.pricing.rates import Rate
from revma.pricing.site import CustomerClass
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


def test_a_fixed_guarantee_is_raised_to_a_chosen_tariffs_minimum():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=5000, guarantee_amount=5000)
    assert amounts(bill(carried=held, annual_day_wh=9_000_000), "guarantee") == ["50.00"]


@pytest.mark.parametrize(("overdue", "required"), [(False, False), (True, True)])
def test_the_dynamic_tariff_wants_a_guarantee_despite_a_mandate_while_anything_is_overdue(overdue, required):
    metered, conduct = curve(JANUARY, lambda day, hour: 100), Conduct(mandate=True, overdue=overdue)
    priced = bill("happy-hour-business-l", metered=metered, category="Γ21", conduct=conduct)
    assert bool(amounts(priced, "guarantee")) is required


def test_a_setting_moves_the_guarantee_to_the_second_bill_but_the_first_fixes_it():
    terms = catalogue(rates=[Rate("guarantee_on_second_bill", "", date(2024, 1, 1), "yes")])
    first = bill(terms=terms, annual_day_wh=7_300_000)
    assert (amounts(first, "guarantee"), first.guarantee.amount) == ([], 17_908)
    second = bill(terms=terms, carried=Carried(JANUARY.start, JANUARY.start, bills=1, guarantee_amount=17_908))
    assert amounts(second, "guarantee") == ["179.08"]


def test_island_vat_is_four_percent():
    assert {line.unit_price for line in bill(vat_percent=Decimal(4)).lines if line.code == "vat"} == {Decimal("0.04")}


def test_the_first_bill_fixes_the_guarantee_even_if_its_tariff_has_none():
    first = bill("flat", terms=catalogue(flat_tariff("0.3", fixed="8")), annual_day_wh=7_300_000)
    later = bill(period=days("2026-02-01", "2026-02-28"), carried=carry_forward(first, "A"), annual_day_wh=7_300_000)
    assert amounts(later, "guarantee") == ["376.00"]  # 1200 kWh × 0.3 + 16


def test_a_fallback_does_not_raise_a_guarantee_to_the_minimum():
    held = Carried(JANUARY.start, JANUARY.start, guarantee_held=6000, guarantee_amount=6000)
    assert bill(start=date(2024, 6, 1), carried=held).guarantee.held == 6000
