from datetime import date
from decimal import Decimal

import pytest

from revma.pricing.discounts import Promotion, Subsidy
from revma.pricing.holds import Cause, Held
from revma.pricing.period import Period
from tests.pricing.pure import JANUARY, SHIPPED, SteadyMarket, amounts, bill, catalogue, curve, days, flat_tariff

HOME_INDEX = next(source for source in SHIPPED.tariffs if 'code = "home-index"' in source)
DEARER_INDEX = HOME_INDEX.replace("valid_from = 2024-01-01", "valid_from = 2026-01-01").replace("0.030", "0.130")


def promotion(target, value, percent=False, period=JANUARY, tariffs=()):
    return Promotion("Sample campaign", period, target, Decimal(value), percent, tariffs)


def happy_hour(period=JANUARY, wh_at=lambda day, hour: 250, **more):
    return bill("happy-hour-business-l", period=period, metered=curve(period, wh_at), category="Γ21", **more)


def test_a_monthly_price_gives_a_line_for_each_month_and_register():
    market = SteadyMarket(months={"2025-12": "100.00", "2026-01": "200.00"})
    priced = bill("home-index", 200, days("2025-12-22", "2026-01-10"), night=100, category="Γ1Ν", market=market)
    assert amounts(priced, "energy") == ["14.36", "25.71", "6.68", "12.36"]


def test_an_unknown_month_takes_the_one_before_and_says_so():
    (line,) = [
        each for each in bill("home-index", market=SteadyMarket(months={"2025-12": "100.00"})).lines if each.provisional
    ]
    assert line.explanation == "300 kWh × (1.1357 × 0.10000 + 0.030); provisional price"


def test_two_unknown_months_hold_the_account():
    with pytest.raises(Held) as hold:
        bill("home-index", market=SteadyMarket(months={}))
    assert hold.value.cause is Cause.MONTH


@pytest.mark.parametrize(
    ("month", "last", "before", "price"),
    [
        ("2026-01", "60.00", "200.00", "0.095"),
        ("2026-01", "100.00", "90.00", "0.1499"),
        ("2026-01", "50.00", "60.00", "0.0767"),
        ("2024-01", "100.00", "90.00", "0.1377"),
    ],
)
def test_the_band_formula_has_no_trend_inside_the_band_or_in_its_first_month(month, last, before, price):
    year = int(month[:4]) - 1
    market = SteadyMarket(months={f"{year}-12": last, f"{year}-11": before})
    priced = bill("special-home", period=days(f"{month}-01", f"{month}-31"), market=market)
    assert [line.unit_price for line in priced.lines if line.code == "energy"] == [Decimal(price)]


def test_a_new_version_splits_the_bill_on_its_date():
    terms = catalogue(flat_tariff("0.1"), flat_tariff("0.2", valid_from="2026-01-11", fixed="6"))
    priced = bill("flat", 310, terms=terms)
    assert (amounts(priced, "fixed"), amounts(priced, "energy")) == (["1.67", "4.20"], ["10.00", "42.00"])


def test_a_new_version_waits_for_the_end_of_the_price_lock():
    priced = bill("home-index", 310, terms=catalogue(DEARER_INDEX), signed=date(2025, 7, 11), start=date(2025, 8, 1))
    energy = [(line.period.start.day, line.unit_price) for line in priced.lines if line.code == "energy"]
    assert energy == [(1, Decimal("0.14357")), (11, Decimal("0.24357"))]
    assert len(amounts(priced, "welcome_gift")) == 1


def test_the_fallback_begins_the_day_after_the_term():
    priced = bill("home-easy", 310, start=date(2025, 1, 15))
    assert [(line.tariff, line.quantity) for line in priced.lines if line.code == "energy"] == [
        ("home-easy", 140),
        ("special-home", 170),
    ]


def test_the_welcome_gift_adds_up_to_sixty_euros():
    year = days("2025-01-01", "2025-12-31")
    gifts = [amounts(bill("home-index", period=month, start=year.start), "welcome_gift") for month in year.months()]
    assert sum(Decimal(gift) for (gift,) in gifts) == -60


def test_no_discount_takes_energy_below_zero():
    priced = bill("home-index", 20, social="C", gas=(JANUARY,))
    assert [amounts(priced, code) for code in ("energy", "social_discount", "welcome_gift", "dual_energy")] == [
        ["2.87"],
        ["-2.00"],
        ["-0.87"],
        [],
    ]
    assert priced.supply.earnable.amount == 0


def test_the_social_discount_stops_at_the_scaled_limit_and_skips_the_night():
    assert amounts(bill(kwh=500, night=300, category="Γ1Ν", social="B"), "social_discount") == ["-16.29"]


def test_dual_energy_counts_only_the_days_with_gas():
    priced = bill("home-index", 310, gas=(days("2026-01-22", "2026-01-31"),))
    assert amounts(priced, "dual_energy") == ["-0.72"]


def test_a_subsidy_is_for_its_month_and_class():
    terms = catalogue(subsidies=(Subsidy(date(2026, 1, 1), "household", Decimal("0.02")),))
    period = days("2025-12-22", "2026-01-10")
    assert amounts(bill(kwh=200, period=period, terms=terms), "subsidy") == ["-2.00"]
    assert amounts(bill("business-3-zero", 200, period, category="Γ23", terms=terms), "subsidy") == []


@pytest.mark.parametrize(
    ("campaign", "expected"),
    [
        (promotion("fixed", "3"), ["-3.10"]),
        (promotion("fixed", "9"), ["-5.17"]),
        (promotion("fixed", "50", percent=True, period=days("2026-01-20", "2026-06-30")), ["-1.00"]),
        (promotion("base", "0.01"), ["-3.10"]),
        (promotion("base", "10", percent=True), ["-2.36"]),
        (promotion("base", "10", percent=True, period=days("2026-01-01", "2026-01-10")), ["-0.76"]),
        (promotion("base", "0.01", tariffs=("home-index",)), []),
        (promotion("base", "0.01", period=days("2026-02-01", "2026-02-10")), []),
    ],
)
def test_promotions(campaign, expected):
    assert amounts(bill(kwh=310, terms=catalogue(promotions=(campaign,))), "promotion") == expected


def test_a_stacking_tariff_takes_percentages_of_what_the_fixed_amounts_leave():
    terms = catalogue(promotions=(promotion("base", "10", percent=True),))
    priced = bill("maxi-business-1-save", 100, category="Γ21", terms=terms)
    assert amounts(priced, "promotion") == ["-0.99"]  # 10% of 15.90 − 6.00


def test_tiers_count_both_registers_together():
    priced = bill("maxi-business-1-save", 200, night=200, category="Γ23")
    assert [line.quantity for line in priced.lines if line.code == "energy"] == [310, 90]


def test_free_hours_follow_a_days_announcement():
    def evenings(day, hour):
        return 250 * (18 <= hour < 21)

    assert amounts(happy_hour(wh_at=evenings), "free_hours") == []
    announced = catalogue(free_hours=((date(2026, 1, 5), 18),))
    assert amounts(happy_hour(wh_at=evenings, terms=announced), "free_hours") == ["-0.57"]


@pytest.mark.parametrize(("day", "hours"), [(date(2026, 3, 29), 23), (date(2025, 10, 26), 25)])
def test_a_clock_change_day_bills_its_real_hours_and_three_free_ones(day, hours):
    priced = happy_hour(Period.inclusive(day, day))
    assert [line.quantity for line in priced.lines if line.code in ("energy", "free_hours")] == [hours, 3]


def test_hourly_prices_may_make_energy_negative():
    assert amounts(happy_hour(market=SteadyMarket("-100.00")), "energy") == ["-47.99"]


@pytest.mark.parametrize(("day", "night_hours"), [("2025-01-31", 8), ("2025-02-01", 6), ("2024-07-01", 8)])
def test_an_interval_meters_night_follows_the_operators_hours(day, night_hours):
    period = days(day, day)
    usage = bill(period=period, metered=curve(period, lambda day, hour: 250), category="Γ1Ν").facts.usage
    assert (usage.day_wh, usage.night_wh) == ((24 - night_hours) * 1000, night_hours * 1000)


def test_consistency_is_earned_on_the_days_of_the_version_that_offers_it():
    plain = flat_tariff(code="home-index", valid_from="2026-01-01")
    assert bill("home-index", 310, terms=catalogue(plain), start=date(2025, 7, 21)).supply.earnable.amount == 144
