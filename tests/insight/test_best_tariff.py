import json

import pytest

from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.tariffs import add_tariff
from revma.core.refusals import Refused
from revma.insight.best_tariff import compare_tariffs
from revma.jobs.daily import run_daily
from tests.billing.running import d, last_bill, read, run
from tests.commands import command, refusal
from tests.insight.book import (
    ON,
    amount_of,
    charged_for_supply,
    meter,
    moving_prices,
    prices,
    shop,
    supply_lines,
    tariff_file,
)
from tests.making import open_account

pytestmark = pytest.mark.django_db


def options(account, on=ON, **days):
    return {each.tariff: each for each in compare_tariffs(account=account, on=on, **days).options}


def test_own_tariff_gives_what_was_billed_through_estimates_corrections_renewal_and_discounts(book):
    seen = set(supply_lines().values_list("code", flat=True))
    assert seen >= {"estimate_supply", "tea_correction", "welcome_gift", "free_hours", "social_discount"}
    cancel_and_rebill(bill=last_bill(book["social"]), reason="A test", on=ON)
    prices("2026-04-10", "2026-04-10", 900)  # revised, but no bill has carried it
    for name, account in book.items():
        comparison = compare_tariffs(account=account, on=ON)
        assert comparison.own.charged == comparison.billed == charged_for_supply(bill__account=account), name
        (current,) = (each for each in comparison.options if each.current)
        assert (current.cost == comparison.own) is (name != "renewed")


def test_paying_on_time_or_late_gives_what_later_bills_then_carried(book):
    run("2026-05-31")
    for name, figure in (("index", "on_time"), ("renewed", "on_time"), ("late", "late")):
        account = book[name]
        own = compare_tariffs(account=account, on=d("2026-06-05")).own
        estimate = supply_lines(bill=last_bill(account)).exclude(code__in=["consistency", "on_time_clawback"])
        assert getattr(own, figure) == amount_of(supply_lines(bill__account=account)) - amount_of(estimate), name
        assert own.on_time < own.late


def test_another_tariff_costs_what_a_twin_on_it_was_billed():
    moving_prices()
    twins = {code: open_account(code, d("2025-11-10")) for code in ("home-easy", "home-index", "special-home")}
    for end, kwh in (("2025-12-20", 500), ("2026-02-28", 1300)):
        for account in twins.values():
            read(account, end, kwh)
        run(end, on="2026-03-03")
    for account in twins.values():
        costs = {code: each.cost.charged for code, each in options(account).items()}
        assert costs == {code: charged_for_supply(bill__account=twin) for code, twin in twins.items()}


def test_hourly_prices_revised_twice_still_give_what_was_billed():
    moving_prices()
    meter(account := shop(), "2025-11-01", "2025-12-31", lambda hour: 500)
    run("2025-11-30")
    prices("2025-11-10", "2025-11-10", 500)
    run("2025-12-31")
    prices("2025-11-11", "2025-11-11", 700)
    assert supply_lines(code="tea_correction").exists()
    assert options(account)["happy-hour-business-l"].cost.charged == charged_for_supply()


def test_tariff_without_its_prices_says_so_and_the_rest_are_compared():
    moving_prices(load=False)
    read(account := open_account("special-business", category="Γ21"), "2026-01-31", 900)
    run("2026-01-31")
    *priced, last = compare_tariffs(account=account, on=ON).options
    assert (last.tariff, last.cost) == ("maxi-business-1-save", None)
    assert "load is missing for 2026-01-01" in last.problem
    assert len(priced) == 2
    assert priced[0].cost.on_time < priced[1].cost.on_time


def test_tariff_sold_only_later_is_priced_at_its_first_prices(book):
    add_tariff(source=tariff_file("home-easy", code=('"home-easy"', '"new"'), day=("2023-12-01", "2026-05-01")))
    found = options(book["index"])
    assert found["new"].backdated
    assert found["new"].cost == found["home-easy"].cost


def test_best_free_hours_are_where_the_use_is_dearest(book):
    windows = compare_tariffs(account=book["shop"], on=ON).free_hours
    assert (len(windows), windows[0].start, windows[0].wh) == (22, 18, 181 * 9000)
    (usual,) = (each for each in windows if each.usual)
    assert usual.worth == -amount_of(supply_lines(code="free_hours"))
    assert compare_tariffs(account=book["index"], on=ON).free_hours == []


def test_household_with_an_interval_meter_gets_its_busiest_hours():
    moving_prices()
    account = open_account(interval_meter=True)
    meter(account, "2026-01-01", "2026-01-31", lambda hour: 900 if hour >= 21 else 100)
    run("2026-01-31")
    best = compare_tariffs(account=account, on=ON).free_hours[0]
    assert (best.start, best.worth) == (21, None)


def test_only_bills_that_end_in_the_days_asked_are_compared(book):
    comparison = compare_tariffs(account=book["shop"], on=ON, first_day=d("2026-01-20"), last_day=d("2026-03-15"))
    assert (comparison.first_day, comparison.last_day) == (d("2026-01-01"), d("2026-02-28"))
    with pytest.raises(Refused, match="No cleared bill"):
        compare_tariffs(account=book["shop"], on=d("2027-04-30"))
    supply = book["shop"].supply.number
    assert "18:00–21:00" in command("best_tariff", supply, "--on", ON)
    assert json.loads(command("best_tariff", supply, "--on", ON, "--json"))["wh"] == 181 * 17_400 - 400
    assert "after the last" in refusal("best_tariff", supply, "--since", "2027-01-01", "--on", ON)


def expiry_notice(language):
    moving_prices()
    account = open_account("home-index", d("2025-05-01"), billed_through=d("2025-12-31"), language=language)
    read(account, "2026-02-28", 1200)
    run("2026-02-28")
    assert run_daily(on=d("2026-04-01")).failures == {}
    return account.notices.get(kind="expiry").body


@pytest.mark.parametrize(("language", "words"), [("en", "you used 1,200 kWh"), ("el", "καταναλώσατε 1.200 kWh")])
def test_expiry_notice_carries_the_comparison_in_the_accounts_language(language, words):
    body = expiry_notice(language)
    assert words in body
    assert "- Power On! Home Easy: " in body


def test_expiry_notice_is_written_even_if_the_comparison_fails(monkeypatch):
    monkeypatch.setattr("revma.insight.best_tariff.price_bill", lambda *_: 1 / 0)
    body = expiry_notice("en")
    assert "right to change supplier" in body
    assert "you used" not in body
