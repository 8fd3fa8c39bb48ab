"""Rules that the second version corrected, and what a version of a tariff may reach."""

from datetime import date
from decimal import Decimal

import pytest
from msgspec.structs import replace

from revma.pricing.carried import carry_forward
from revma.pricing.discounts import Promotion
from revma.pricing.facts import Conduct, Kind
from revma.pricing.rises import may_cost_more
from revma.pricing.rules import Rules
from revma.pricing.settlement import share_out
from revma.pricing.tariff import parse_tariff
from tests.pricing.pure import JANUARY, SHIPPED, amounts, bill, catalogue, curve, days, worked_out


@pytest.mark.parametrize(("is_percent", "value", "amount"), [(False, "0.01", "-6.51"), (True, "10", "-4.13")])
def test_a_promotion_is_not_given_on_free_hours(is_percent, value, amount):
    terms = catalogue(promotions=(Promotion("Made up", JANUARY, "base", Decimal(value), is_percent),))
    metered = {"metered": curve(JANUARY, lambda day, hour: 250), "category": "Γ21", "terms": terms}
    assert amounts(bill("happy-hour-business-l", **metered), "promotion") == [amount]
    assert amounts(bill("happy-hour-business-l", **metered, rules=Rules.FIRST), "promotion") != [amount]


def maxi(kwh, period, before=None, late=(), **facts):
    carried = {"carried": carry_forward(before, "E")} if before else {}
    own = {"category": "Γ21", "start": JANUARY.start, "conduct": Conduct(late=late)}
    return bill("maxi-business-1-save", kwh, period, **own, **carried, **facts)


@pytest.mark.parametrize(("used", "clawed_back"), [(100, "6.00"), (300, "18.00"), (400, "18.00"), (0, None)])
def test_no_more_is_clawed_back_than_the_cleared_use_earned(used, clawed_back):
    estimate = maxi(300, JANUARY, kind=Kind.ESTIMATED)
    clearing = maxi(used, JANUARY, estimate, late=("E",), issued_on=date(2026, 3, 3))
    assert amounts(clearing, "on_time_clawback") == ([clawed_back] if clawed_back else [])


def test_a_final_bill_credits_the_clawback_on_days_estimated_beyond_the_end():
    estimate = maxi(300, JANUARY, kind=Kind.ESTIMATED)
    carried = carry_forward(estimate, "E")
    charged = replace(carried, claims=tuple(replace(claim, billed=claim.amount) for claim in carried.claims))
    late = {"kind": Kind.FINAL, "issued_on": date(2026, 3, 3), "carried": charged}
    final = maxi(100, days("2026-01-01", "2026-01-10"), late=("E",), **late)
    (line,) = (line for line in final.lines if line.code == "on_time_clawback")
    assert line.amount == -1200 == worked_out(line.explanation) * 100


@pytest.mark.parametrize(
    ("old", "new", "rise"),
    [
        ("base = 0.030", "base = 0.031", True),
        ("base = 0.030", "base = 0.029", False),
        ("fixed_per_30_days = 5.00", "fixed_per_30_days = 6", True),
        ("per_30_days = 5\ndays", "per_30_days = 4\ndays", True),
        ("per_30_days = 5\ndays", "per_30_days = 6\ndays", False),
        ('index = "month"', 'index = "weighted"', True),
        ("term_months = 12", "term_months = 24", False),
    ],
)
def test_a_version_is_a_rise_unless_every_change_favours_the_customer(old, new, rise):
    source = next(each for each in SHIPPED.tariffs if 'code = "home-index"' in each)
    assert old in source
    assert may_cost_more(parse_tariff(source.replace(old, new)), parse_tariff(source)) is rise


@pytest.mark.parametrize(
    ("total", "kept", "increase"), [(170, [100, 50], 20), (120, [100, 20], 0), (60, [60, 0], 0), (-5, [-5, 0], 0)]
)
def test_a_decrease_comes_off_what_was_asked_last(total, kept, increase):
    assert share_out([100, 50], total) == (kept, increase)
