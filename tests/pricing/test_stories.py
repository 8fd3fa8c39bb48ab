"""Accounts billed over months.

Each test asserts its rule, with figures worked out from the rule. Its bills must also match its file in `stories/`.
That is the code's own output, kept so that no other change to a line or to what is carried goes unseen.
`STORIES=write ./run test tests/pricing/test_stories.py` writes the files again; read the difference before keeping it.
"""

import os
from decimal import Decimal
from pathlib import Path

import pytest
from msgspec.structs import replace

from revma.pricing.catalogue import PriceNotice
from revma.pricing.discounts import Promotion, Subsidy
from revma.pricing.facts import Counts
from revma.pricing.holds import Held
from revma.pricing.metered import Restart
from revma.pricing.money import cents, euros
from revma.pricing.rates import Rate
from revma.pricing.site import Category, CustomerClass
from tests.pricing.account import Account, d
from tests.pricing.pure import JANUARY, SHIPPED, SteadyMarket, amounts, catalogue, curve, days, flat_tariff

PREMISES = {
    "area_m2": Decimal(73),
    "dt_rate": Decimal("1.5"),
    "df_rate": Decimal("0.2"),
    "zone_price": Decimal(1000),
    "age_factor": Decimal("0.8"),
    "tap_rate": Decimal("0.00035"),
}


@pytest.fixture
def story(request):
    """Gives a function that compares an account's bills with the test's file."""

    def compare(account):
        path, printed = Path(__file__).with_name("stories") / f"{request.node.name[5:]}.txt", list(account.printed())
        if os.environ.get("STORIES") == "write":
            path.write_text("\n".join([*printed, ""]), "utf-8")
        assert printed == path.read_text("utf-8").splitlines()

    return compare


def held(account, through, on=None):
    with pytest.raises(Held) as hold:
        account.draft(through, on)
    return hold.value.cause, hold.value.facts


def test_an_estimate_is_netted_by_the_share_of_its_days_that_is_cleared(story):
    account = Account("flat", terms=catalogue(flat_tariff()), **PREMISES)
    assert account.bill("2026-01-31").supply.lines[1].amount == 3100  # 10 kWh a day at 0.10, and 5.17 fixed
    part, rest = account.read("2026-01-10", 90).bill("2026-02-05"), account.read("2026-02-28", 600).bill("2026-02-28")
    assert (amounts(part, "estimate_supply"), amounts(rest, "estimate_supply")) == (["-11.67"], ["-24.50"])
    assert (amounts(part, "ert"), amounts(rest, "ert")) == (
        [],
        ["2.76"],
    )  # January's days were billed with the estimate
    story(account)


def test_a_final_bill_gives_back_all_that_was_billed_beyond_the_end(story):
    account = Account(category="Γ1Ν", annual_night_wh=1_825_000, phases=3, **PREMISES)
    first, second = account.bill("2026-01-31"), account.bill("2026-02-28")
    account.end("2026-01-21")
    assert account.draft("2026-02-28") is None  # it waits for the last reading
    final = account.read("2026-01-21", 200, 80).bill("2026-03-01")
    assert final.netting.supply[0].amount == -sum(line.amount for bill in (first, second) for line in bill.supply.lines)
    assert amounts(final, "ert") == ["-3.75"]  # 38 days
    assert amounts(final, "guarantee_refund") == [f"-{amounts(first, 'guarantee')[0]}"]
    assert account.draft("2026-04-30") is None
    story(account)


def test_an_end_learnt_after_its_day_was_cleared_gives_a_final_bill_of_no_days(story):
    account = Account("home-index").read("2026-01-31", 300)
    account.pay(account.bill("2026-01-31"))
    account.end("2026-01-31")
    assert [(line.code, line.amount) for line in account.bill("2026-02-28").lines] == [("guarantee_refund", -5000)]
    story(account)


def test_consistency_follows_the_verdict_each_time_it_changes(story):
    account = Account("home-index")
    account.pay(account.bill("2026-01-31"))
    payment = account.pay(cleared := account.read("2026-02-28", 700).bill("2026-02-28"))
    earned = euros(cents(sum(map(Decimal, amounts(cleared, "energy"))) / 20))
    assert amounts(account.bill("2026-03-20"), "consistency") == []  # it is not yet due
    assert amounts(account.bill("2026-04-10"), "consistency") == [f"-{earned}"]
    assert amounts(account.bill("2026-04-30"), "consistency") == []
    account.send_back(payment, "2026-05-05")
    assert amounts(account.bill("2026-05-31"), "consistency") == [f"{earned}"]
    story(account)


def test_a_netted_estimate_that_was_paid_late_loses_the_consistency_discount():
    account = Account("home-index")
    account.pay(account.bill("2026-01-31"), days_late=1)
    account.pay(account.read("2026-02-28", 700).bill("2026-02-28"))
    assert amounts(account.bill("2026-03-31"), "consistency") == []


def test_a_clawback_is_charged_shrunk_and_put_right(story):
    account = Account("maxi-business-1-save", category="Γ21", annual_day_wh=7_300_000)
    estimate = account.bill("2026-01-31")  # 620 kWh
    assert amounts(account.bill("2026-02-28"), "on_time_clawback") == ["37.20"]
    # 1,180 kWh were estimated and 590 used, so half of each estimate's discount was never earned.
    assert amounts(account.read("2026-02-28", 590).bill("2026-03-25"), "on_time_clawback") == ["-18.60", "16.80"]
    account.pay(estimate)
    assert amounts(account.bill("2026-04-20"), "on_time_clawback") == ["-18.60"]
    story(account)


def test_a_clearing_bill_claws_back_only_what_its_estimates_had_not_given(story):
    account = Account("maxi-business-1-save", category="Γ23", annual_night_wh=365_000)
    account.pay(account.bill("2026-01-31"))  # 341 kWh
    account.read("2026-02-28", 900, 100).bill("2026-02-28")
    assert amounts(account.read("2026-03-31", 1000, 110).bill("2026-03-31"), "on_time_clawback") == ["39.54"]
    story(account)


def test_a_provisional_month_is_corrected_once_and_its_consistency_follows(story):
    market = SteadyMarket(months={"2025-12": "100.00"})
    account = Account("home-index", market=market).read("2026-01-31", 1000)
    account.pay(account.bill("2026-01-31"))
    market.months |= {"2026-01": "120.00"}
    second = account.read("2026-02-28", 1300).bill("2026-02-28")
    assert amounts(second, "tea_correction") == ["22.71"]  # 1,000 kWh × 1.1357 × 0.02
    assert amounts(second, "consistency") == ["-8.31"]  # 5% of 166.28
    market.months |= {"2026-02": "120.00"}
    assert amounts(account.bill("2026-03-31"), "tea_correction") == []
    story(account)


def test_an_estimate_is_corrected_by_an_estimate_but_not_once_netting_has_begun(story):
    account = Account("maxi-business-1-save", category="Γ21", annual_day_wh=7_300_000)
    account.pay(first := account.bill("2026-01-31"))
    account.market = SteadyMarket("110.00", "12.00")
    account.pay(second := account.bill("2026-02-28"))
    assert amounts(second, "tea_correction") == ["4.50"]  # 310 kWh × 1.21 × 0.012
    account.market = SteadyMarket("90.00", "12.00")
    cleared = account.read("2026-01-31", 620).bill("2026-03-05")
    assert amounts(cleared, "tea_correction") == []
    assert cleared.netting.supply[0].amount == -sum(line.amount for line in first.supply.lines) - 450
    assert [each.number for each in account.bill("2026-03-31").facts.corrections] == ["B2"]
    story(account)


def test_revised_hourly_prices_and_free_hours_announced_late_are_corrected_apart(story):
    account = Account("happy-hour-business-l", category="Γ21", interval_meter=True)
    account.facts.metered_days = curve(days("2026-01-01", "2026-01-04"), lambda day, hour: 250 * (1 + (hour == 9)))
    account.bill("2026-01-02")
    account.market = SteadyMarket("200.00")
    account.terms = catalogue(free_hours=((d("2026-01-02"), 8),))
    second = account.bill("2026-01-04")
    assert amounts(second, "tea_correction") == ["5.63"]  # 44 kWh that were paid for × 1.28 × 0.1
    assert amounts(second, "free_hours")[1:] == ["-0.32"]  # one more kWh at 0.3195
    story(account)


def test_details_learnt_late_are_put_right_by_the_next_clearing_bill_and_only_once(story):
    account = Account("flat", terms=catalogue(flat_tariff()), **PREMISES).read("2026-01-31", 310)
    account.bill("2026-01-31")
    account.change("2026-01-11", kva=Decimal(12), social="C", area_m2=Decimal(146), ert_exempt=True)
    account.change("2026-01-21", social_limit_kwh=600, zone_price=Decimal(2000), efk_exempt=True)
    assert not account.bill("2026-02-28").facts.corrections
    account.change(
        "2026-02-10", dt_rate=Decimal(2), df_rate=Decimal("0.3"), tap_rate=Decimal("0.00025"), age_factor=Decimal(1)
    )
    late = {(line.code, line.detail): line.amount for line in account.read("2026-02-28", 590).bill("2026-03-05").lines}
    assert late["distribution_power", "B1"] == 136 + 429 - 422
    assert late["social_discount", "B1"] == -(100 + 55) * 10
    assert (late["ert", "B1"], late["dt", "B2"]) == (99 - 306, 540 + 1520 - 1680)
    assert not account.read("2026-03-31", 900).bill("2026-03-31").facts.corrections
    story(account)


def test_rates_offers_gas_and_a_version_learnt_late_each_name_their_cause(story):
    account = Account("home-index", municipality="here", **PREMISES).read("2026-01-31", 310)
    account.bill("2026-01-31")
    account.facts.gas = (days("2026-01-17", "2026-01-26"),)
    account.terms = catalogue(
        rates=[
            Rate("etmear", "", d("2026-01-22"), "0.027"),
            Rate("yko", "industrial", d("2026-01-01"), "1"),
            Rate("dt", "", d("2026-01-01"), "3", "here"),
            Rate("dt", "", d("2026-01-01"), "9", "elsewhere"),
            Rate("days_to_pay", "", d("2026-01-05"), "25"),
        ],
        promotions=(Promotion("Winter", days("2026-01-01", "2026-01-15"), "fixed", Decimal(2), False),),
        subsidies=(Subsidy(d("2026-01-01"), "household", Decimal("0.01")),),
    )
    late = {
        line.code: line.amount
        for line in account.read("2026-02-28", 590).bill("2026-02-28").lines
        if line.detail == "B1"
    }
    assert late == {"etmear": 100, "dt": 930, "promotion": -100, "subsidy": -310, "dual_energy": -72}
    story(account)


def test_a_backdated_version_and_a_class_learnt_late_are_corrected(story):
    account = Account("flat", terms=catalogue(flat_tariff()), category="Γ21").read("2026-01-31", 310)
    account.bill("2026-01-31")
    account.terms = catalogue(flat_tariff(), flat_tariff("0.080", valid_from="2026-01-22"))
    account.change("2026-01-01", customer_class=CustomerClass.INDUSTRIAL)
    second = account.read("2026-02-28", 590).bill("2026-02-28")
    assert amounts(second, "energy") == ["22.40", "-2.00"]
    story(account)


def test_a_large_correction_waits_until_its_amount_is_accepted():
    account = Account(**PREMISES).read("2026-01-31", 300)
    account.bill("2026-01-31")
    account.change("2026-01-01", dt_rate=Decimal("33.758"))  # 209.30 € instead of 9.30
    account.read("2026-02-28", 600)
    assert amounts(account.draft("2026-02-28"), "dt")[1] == "200.00"
    account.change("2026-01-01", dt_rate=Decimal("33.76"))
    account.facts.accepted_corrections = 20000
    assert held(account, "2026-02-28") == ("corrections", {"amount": "200.01"})
    account.facts.accepted_corrections = 20001
    assert amounts(account.draft("2026-02-28"), "dt")[1] == "200.01"


def test_a_category_or_vat_rate_learnt_late_corrects_no_earlier_bill():
    account = Account().read("2026-01-31", 300)
    account.bill("2026-01-31")
    account.change("2026-01-01", category=Category.G1N, vat_percent=Decimal(4), kva=Decimal(9))
    (correction,) = account.read("2026-02-28", 600).bill("2026-02-28").facts.corrections
    assert [each.code for each in correction.differences] == ["distribution_power"]
    assert (correction.restated.site.category, correction.restated.site.vat_percent) == ("Γ1", 6)


def test_a_bill_ends_where_the_category_changes_and_needs_that_days_reading(story):
    account = Account("flat", terms=catalogue(flat_tariff()), category="Γ1Ν", annual_night_wh=365_000)
    account.change("2026-01-21", category=Category.G1)
    account.change("2026-03-01", category=Category.G1N)
    assert held(account.read("2026-01-31", 330, 60), "2026-01-31") == ("changeover", {"day": "2026-01-20"})
    account.readings.clear()
    assert account.read("2026-01-20", 200, 50).read("2026-01-31", 330, 60).bill("2026-01-31").facts.usage.wh == 250_000
    assert account.bill("2026-02-01").facts.usage.day_wh == 140_000  # what the night register advances is use too
    assert account.bill("2026-02-20").facts.usage.night_wh == 0
    account.facts.restarts = [Restart(d("2026-02-10"), Counts(400_000), Counts(1000, 2000))]
    assert account.read("2026-02-28", 101, 7).bill("2026-02-28").facts.usage.wh == 170_000
    assert account.read("2026-03-31", 201, 57).bill("2026-03-31").facts.usage.night_wh == 50_000
    story(account)


def test_vat_and_the_days_to_pay_are_those_of_the_issue_date():
    account = Account().read("2026-01-31", 300)
    account.change("2026-02-03", vat_percent=Decimal(4), vulnerable=True)
    early, late = account.draft("2026-01-31", "2026-02-02"), account.draft("2026-01-31", "2026-02-03")
    assert [(bill.facts.site.vat_percent, str(bill.due_on)) for bill in (early, late)] == [
        (6, "2026-02-24"),
        (4, "2026-03-16"),
    ]


@pytest.mark.parametrize(("through", "kind"), [("2026-01-14", None), ("2026-01-15", "estimated"), ("2025-12-31", None)])
def test_an_estimate_needs_fifteen_days(through, kind):
    bill = Account().draft(through)
    assert (bill and bill.facts.kind) == kind


@pytest.mark.parametrize(
    ("annual", "used", "accepted", "expected"),
    [
        (3650, 2310, 0, None),
        (3650, 2311, 0, "310"),
        (7300, 3100, 0, None),
        (7300, 3101, 0, "620"),
        (7300, 3101, 3101, None),
    ],
)
def test_use_is_held_above_five_times_and_2000_kwh_over_the_estimate(annual, used, accepted, expected):
    account = Account(annual_day_wh=annual * 1000).read("2026-01-31", used)
    account.facts.accepted_wh = accepted * 1000
    if expected:
        assert held(account, "2026-01-31") == (
            "high_use",
            {"kwh": str(used), "expected": expected, "day": "2026-01-31"},
        )
    else:
        assert account.draft("2026-01-31").facts.usage.wh == used * 1000


def test_what_is_missing_or_wrong_holds_the_account_and_is_named():
    account = Account(category="Γ1Ν", kvarh=0).read("2026-01-31", 300, 100, 50)
    account.bill("2026-01-31")
    assert held(account, "2026-02-28", "2026-02-02") == ("issue_date", {"day": "2026-02-03"})
    assert account.draft("2026-02-28", "2026-02-03")
    for register, counts, before in [
        ("day", (299, 100, 50), 300),
        ("night", (300, 99, 50), 100),
        ("reactive", (300, 100, 49), 50),
    ]:
        account.readings.clear()
        facts = {"register": register, "before": str(before), "after": str(before - 1), "day": "2026-02-28"}
        assert held(account.read("2026-02-28", *counts), "2026-02-28") == ("backwards", facts)
    account.facts.carried = replace(account.facts.carried, counts=None)
    assert held(account, "2026-02-28") == ("changeover", {"day": "2026-01-31"})

    successor = Account().read("2026-01-31", 300)
    successor.facts.carried = replace(successor.facts.carried, counts=None)
    assert held(successor, "2026-01-31") == ("opening", {"day": "2025-12-31"})
    assert held(Account("home-index", market=SteadyMarket(months={})), "2026-01-31") == ("month", {"month": "2026-01"})
    uncovered = Account()
    uncovered.facts.contracts = [replace(uncovered.facts.contracts[0], period=days("2026-01-02", "2026-12-31"))]
    assert held(uncovered, "2026-01-31") == ("tariff", {"day": "2026-01-01"})


def test_the_guarantee_follows_the_mandate_the_arrears_and_the_tariff(story):
    account = Account("home-index")
    guarantees = []

    def bill(through):
        issued = account.bill(through)
        guarantees.append(amounts(issued, "guarantee") + amounts(issued, "guarantee_refund"))

    bill("2026-01-31")
    account.facts.mandate = True
    bill("2026-02-28")  # one bill is unpaid
    bill("2026-03-31")  # two are
    account.switch("2026-04-01", "home-easy")
    account.facts.mandate = False
    bill("2026-04-30")  # 600 kWh at 0.1409 and twice 5 € are below the minimum
    account.switch("2026-05-01", "special-home")
    bill("2026-05-31")
    assert guarantees == [["50.00"], ["-50.00"], ["50.00"], ["50.00"], ["-100.00"]]
    story(account)


def test_an_hourly_tariff_takes_its_guarantee_while_anything_is_overdue(story):
    account = Account(
        "happy-hour-business-l",
        category="Γ22",
        interval_meter=True,
        customer_class=CustomerClass.HOURLY,
        annual_day_wh=36_500_000,
    )
    account.facts.metered_days = curve(days("2026-01-01", "2026-02-28"), lambda day, hour: 1000 + 10 * hour + day.day)
    account.facts.mandate = True
    assert amounts(account.bill("2026-01-31"), "guarantee") == []
    assert amounts(account.bill("2026-02-28"), "guarantee") == ["1149.00"]  # 6,000 kWh at 0.1915
    story(account)


def test_a_total_is_rounded_to_the_euro_and_the_next_bill_takes_that_back(story):
    terms = catalogue(rates=[Rate("round_total", "", d("2026-01-01"), "yes")])
    account = Account(
        "special-home",
        terms=terms,
        market=SteadyMarket(months={"2025-11": "40.00", "2025-12": "50.00", "2026-01": "60.00", "2026-02": "70.00"}),
    )
    bills = [account.bill(through) for through in ("2026-01-31", "2026-02-28", "2026-03-31")]
    assert [bill.total % 100 for bill in bills] == [0, 0, 0]
    assert [Decimal(each) for bill in bills[1:] for each in amounts(bill, "rounding_reversal")] == [
        -Decimal(each) for bill in bills[:2] for each in amounts(bill, "rounding")
    ]
    story(account)


def test_campaigns_stack_across_tiers_versions_and_the_fallback(story):
    maxi = next(source for source in SHIPPED.tariffs if 'code = "maxi-business-1-save"' in source)
    dearer = maxi.replace("valid_from = 2024-01-01", "valid_from = 2026-01-11").replace("14.90", "18.00")
    campaigns = (
        Promotion("Half", days("2026-01-06", "2026-01-15"), "fixed", Decimal(50), True),
        Promotion("Tenth", days("2026-01-06", "2026-01-15"), "base", Decimal(10), True),
        Promotion("Cent", JANUARY, "base", Decimal("0.01"), False, ("maxi-business-1-save",)),
        Promotion("Euro", JANUARY, "fixed", Decimal(1), False),
        Promotion("All", JANUARY, "fixed", Decimal(9), False, ("special-business",)),
    )
    account = Account(
        "maxi-business-1-save", "2025-01-21", terms=catalogue(dearer, promotions=campaigns), category="Γ21", kvarh=0
    )
    account.facts.carried = replace(account.facts.carried, billed_until=d("2026-01-01"), cleared_until=d("2026-01-01"))
    bill = account.read("2026-01-31", 620, kvarh=465).bill("2026-01-31")
    assert amounts(bill, "fixed") == ["4.97", "6.00", "1.83"]
    assert amounts(bill, "promotion")[:3] == ["-4.00", "-0.67", "-2.41"]  # half of 2.48 + 3.00 − 0.67
    assert amounts(bill, "distribution_energy") == ["2.63"]  # cos φ is 0.8
    story(account)


def test_a_rise_waits_for_its_notice_and_a_cut_does_not():
    def prices(price, notice, **contract):
        notices = (PriceNotice("flat", d("2026-01-11"), notice),)
        account = Account(
            "flat", terms=catalogue(flat_tariff(), flat_tariff(price, valid_from="2026-01-11"), notices=notices)
        )
        account.facts.contracts = [replace(account.facts.contracts[0], **contract)]
        lines = account.bill("2026-01-31").supply.lines
        return [(line.period.start.day, str(line.unit_price)) for line in lines if line.code == "energy"]

    notice, signed = days("2026-01-01", "2026-01-20"), {"version": d("2024-01-01")}
    assert prices("0.2", notice, **signed) == prices("0.2", notice) == [(1, "0.10000"), (21, "0.20000")]
    assert prices("0.05", notice, **signed) == [(1, "0.10000"), (11, "0.05000")]
    assert prices("0.2", days("2025-12-01", "2025-12-20"), **signed) == [(1, "0.10000"), (11, "0.20000")]
    # A fallback that began on the new version was owed no notice.
    assert prices("0.2", notice, signed=d("2026-01-11")) == [(1, "0.10000"), (11, "0.20000")]
    assert prices("0.2", notice, signed=d("2026-01-10")) == [(1, "0.10000"), (21, "0.20000")]
    assert prices("0.2", days("2026-01-15", "2026-01-20"), signed=d("2026-01-15")) == [(1, "0.10000"), (21, "0.20000")]


def test_tta_takes_the_place_of_df_and_tap_at_the_new_year(story):
    account = Account("flat", "2026-12-22", terms=catalogue(flat_tariff()), **PREMISES)
    account.change("2027-01-11", tta_rate=Decimal("0.0007"))
    bill = account.bill("2027-01-20")
    assert [amounts(bill, code) for code in ("df", "tap", "tta")] == [["0.40"], ["0.56"], ["0.48", "1.12"]]
    story(account)
