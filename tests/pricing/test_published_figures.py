"""The tariff sheets' tables and examples, and two real bills."""

import json
import re
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import pytest

from revma.pricing.discounts import Subsidy
from revma.pricing.facts import Carried
from revma.pricing.formulas import Band
from revma.pricing.lines import GROUP_OF, Group
from revma.pricing.money import cents, euros
from revma.pricing.rates import Rate
from tests.pricing.pure import SteadyMarket, amounts, bill, catalogue, days, flat_tariff

CATEGORY = {"home-easy": "Γ1", "business-3-zero": "Γ23"}


def unit_price(tariff, tea):
    priced = bill(tariff, category=CATEGORY[tariff], market=SteadyMarket(Decimal(tea) * 1000))
    return next(line.unit_price for line in priced.lines if line.code == "energy")


@pytest.mark.parametrize("tariff", CATEGORY)
def test_the_sheets_price_table_is_reproduced(shared, tariff):
    sheet = (shared / "tariff-sheets" / f"{tariff}.txt").read_text(encoding="utf-8")
    rows = re.findall(r"\b(0,0\d{3})[ \t](0,\d{4})\b", sheet.partition("Γ. Διαμόρφωση")[2])
    assert len(rows) == 42
    for tea, printed in rows:
        price = unit_price(tariff, tea.replace(",", "."))
        assert str(price.quantize(Decimal("0.0001"), ROUND_HALF_UP)) == printed.replace(",", ".")


@pytest.mark.parametrize(("tariff", "price"), [("home-easy", "0.0819"), ("business-3-zero", "0.1077")])
def test_the_sheets_worked_example_at_five_cents(tariff, price):
    assert unit_price(tariff, "0.05") == Decimal(price)


def test_below_the_threshold_the_base_price_holds():
    assert unit_price("home-easy", "-0.01") == Decimal("0.076")


def test_200_kwh_in_15_days_puts_150_in_the_fixed_tier():
    priced = bill("maxi-business-1-save", 200, days("2026-01-17", "2026-01-31"), category="Γ21")
    energy = [(line.quantity, line.unit_price) for line in priced.lines if line.code == "energy"]
    assert energy == [(150, Decimal("0.159")), (50, Decimal("1.21") * Decimal("0.110") + Decimal("0.070"))]
    assert amounts(priced, "on_time_discount") == ["-12.00"]


@pytest.fixture(scope="module")
def published(shared):
    return json.loads((shared / "data" / "real-bills.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("month", range(3))
def test_published_special_tariff_prices(published, month):
    given = published["special_tariff_months"][month]
    base, alpha, lower, upper, t1, t2 = (
        Decimal(given[key]) for key in ("base", "alpha", "ll", "lu", "tea_m1", "tea_m2")
    )
    band = Band(formula="band", base=base, alpha=alpha, lower=lower, upper=upper)
    assert band.unit_price(t1, t1 if given["beta_is_zero"] else t2) == Decimal(given["printed_final"])


@pytest.mark.parametrize("which", range(2))
def test_every_printed_line_of_a_real_bill(published, which):
    given, printed = published["bills"][which]["inputs"], published["bills"][which]["printed"]
    period = days(given["period_start"], given["period_end"])
    # The bill prints each month's price, latest first, but not its working. This tariff charges just that price.
    prices = list(zip(period.months(), reversed(given["energy"]), strict=True))
    market = SteadyMarket(months={f"{month.start:%Y-%m}": Decimal(energy["rate"]) * 1000 for month, energy in prices})
    monthly = flat_tariff().replace('"flat"\nprice = 0.100', '"linear"\nindex = "month"\nslope = 1\nbase = 0')
    # Only the subsidy's total is printed; these two monthly rates are fitted to it.
    subsidies = (
        Subsidy(date(2024, 8, 1), "household", Decimal("0.016")),
        Subsidy(date(2024, 9, 1), "household", Decimal("0.014")),
    )
    priced = bill(
        "flat",
        int(given["kwh_day"]),
        period,
        terms=catalogue(monthly, rates=[Rate("round_total", "", date(2024, 1, 1), "yes")], subsidies=subsidies),
        market=market,
        carried=Carried(period.start, period.start, rounding=-cents(Decimal(given["rounding_brought_forward"]))),
        area_m2=Decimal(given["fitted"]["m2"]),
        dt_rate=Decimal(given["dt_per_m2_year"]),
        df_rate=Decimal(given["df_per_m2_year"]),
        zone_price=Decimal(2200),
        age_factor=Decimal("0.6"),
        tap_rate=Decimal("0.00035"),
    )

    def of(*codes):
        return sum(line.amount for line in priced.lines if line.code in codes or GROUP_OF[line.code] in codes)

    misc, municipal = of("efk", "fee_5_per_mille", "rounding", "rounding_reversal"), of("dt", "df", "tap")
    ours = {
        "supply_total": of(Group.SUPPLY),
        "distribution": of("distribution_power", "distribution_energy"),
        "regulated_total": of(Group.REGULATED),
        "rounding_this_bill": of("rounding"),
        "rounding_previous_bill": of("rounding_reversal"),
        "misc_total": misc,
        "vat_base": sum(cents(line.quantity) for line in priced.lines if line.code == "vat"),
        "municipal_total": municipal,
        "misc_municipal_ert_total": misc + municipal + of("ert"),
        "total": priced.total,
    }
    assert {name: str(euros(ours[name] if name in ours else of(name))) for name in printed} == printed
    assert [str(line.quantity) for line in priced.lines if line.code == "energy"] == [each["kwh"] for _, each in prices]
