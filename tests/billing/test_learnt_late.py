"""Facts that turn out otherwise on days already billed."""

from decimal import Decimal

import pytest
from django.utils import translation

from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.billing.loading import load_accounts
from revma.billing.models import Hold, PendingCorrection
from revma.billing.tasks import find_corrections
from revma.billing.wording import line_explanation
from revma.contracts.catalogue import current_catalogue
from revma.contracts.gas import end_gas, start_gas
from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Rate
from revma.contracts.rates import add_municipality, set_rate
from revma.documents.bills import bill_data
from revma.ledger.balances import position_of
from revma.market.prices import market_on
from revma.market.publishing import publish_tea
from revma.payments.arrears.plans import agree_plan, review_plans
from tests.billing.running import (
    assert_books_in_order,
    change,
    cleared,
    d,
    eur,
    last_bill,
    line,
    pay,
    read,
    run,
    steady_prices,
)
from tests.commands import command, refusal
from tests.making import open_account
from tests.pricing.pure import flat_tariff

pytestmark = pytest.mark.django_db
PREMISES = {"area_m2": Decimal(100), "dt_rate": Decimal("3.65")}


@pytest.fixture(autouse=True)
def prices(db):
    steady_prices()


def corrections(bill):
    return [(each.code, each.detail, each.amount) for each in bill.lines.filter(detail__startswith="A-")]


def test_a_correction_has_the_code_the_days_and_the_number_of_its_bill_and_names_the_fact():
    account = open_account()
    first = cleared(account, 1)
    change(account, "2026-01-22", kva=12)
    found = cleared(account, 2).lines.get(detail=first.number)
    assert (found.code, found.first_day, found.last_day) == ("distribution_power", first.first_day, first.last_day)
    assert found.explanation == (
        f"4.90 − 4.22; {first.number} priced again; kVA 8 → 12 from 2026-01-22; "
        "4.90 = 8 kVA × 6.210 × 21 days / 365 + 12 kVA × 6.210 × 10 days / 365"
    )
    with translation.override("el"):
        assert "kVA 8 → 12 από 22/01/2026" in line_explanation(found)
    assert corrections(cleared(account, 3)) == []
    assert_books_in_order()


def test_a_changed_index_is_applied_first_with_the_old_facts():
    account = open_account("home-index")
    first = cleared(account, 1)
    start_gas(account=account, tax_id=account.customer.tax_id, start=account.start)
    publish_tea(month=account.start, eur_per_mwh=Decimal(200), on=d("2026-02-10"))
    second = cleared(account, 2)
    assert (line(second, "tea_correction"), corrections(second)) == (
        eur("34.07"),
        [("dual_energy", first.number, -386)],
    )
    publish_tea(month=account.start, eur_per_mwh=Decimal(100), on=d("2026-03-10"))
    assert line(cleared(account, 3), "tea_correction") == eur("-32.36")  # and from then on with the new


def test_gas_that_had_ended_takes_its_discount_back():
    account = open_account("home-index")
    start_gas(account=account, tax_id=account.customer.tax_id, start=account.start)
    first = cleared(account, 1)
    end_gas(account=account, last_day=account.start)
    assert corrections(cleared(account, 2)) == [("dual_energy", first.number, 215 - 7)]


def test_a_consistency_discount_already_credited_stays():
    account = open_account("home-index")
    pay(cleared(account, 1))
    assert line(cleared(account, 2), "consistency") == eur("-2.15")
    change(account, "2026-01-01", social="C")
    assert line(cleared(account, 3), "consistency") == 0


def test_one_council_decision_reaches_all_its_supplies_and_no_others():
    add_municipality(code="made-up", name="Made up")
    inside = [open_account(municipality="made-up", **PREMISES) for _ in range(2)]
    outside = open_account(**PREMISES)
    run("2026-01-31")
    words = ("set_rate", "dt", "7,30", "2026-01-22", "--municipality", "made-up")
    assert command(*words, "--dry-run").startswith("Issued bills that this moves: 2, by 20.00 € in all")
    command(*words)
    for account in (*inside, outside):
        read(account, "2026-02-28", 600)
    run("2026-02-28")
    assert [line(last_bill(each), "dt") for each in (*inside, outside)] == [eur("66.00"), eur("66.00"), eur("28.00")]


def test_a_backdated_rate_says_what_it_moves_before_it_is_stored():
    staying, leaving, other = open_account(), open_account(), open_account("special-business", category="Γ21")
    terminate_account(account=leaving, last_day=d("2026-01-31"))
    read(leaving, "2026-01-31", 300), read(other, "2026-01-31", 300), cleared(staying, 1)
    words = ("set_rate", "transmission", "0.01999", "2026-01-01", "--customer-class", "household")
    printed = command(*words, "--dry-run")
    assert "moves: 2, by 6.00 €" in printed and "followed by a final bill: 1" in printed
    assert not Rate.objects.filter(value="0.01999")
    command(*words)
    assert [amount for *_words, amount in corrections(cleared(staying, 2))] == [300]
    assert command("set_rate", "etmear", "0.02", "2026-03-01", "--dry-run") == "Dry run: nothing was stored.\n"
    assert "is not a number" in refusal("set_rate", "etmear", "much", "2026-03-01")


def test_a_backdated_tariff_version_says_what_it_moves_and_is_put_right(tmp_path):
    for name, source in (("old", flat_tariff("0.100")), ("new", flat_tariff("0.090", valid_from="2026-01-01"))):
        (tmp_path / f"{name}.toml").write_text(source)
    command("import_tariff", tmp_path / "old.toml")
    account = open_account("flat")
    first = cleared(account, 1)
    assert "moves: 1, by -3.00 €" in command("import_tariff", tmp_path / "new.toml", "--dry-run")
    command("import_tariff", tmp_path / "new.toml")
    assert corrections(cleared(account, 2)) == [("energy", first.number, -300)]


def test_a_rate_that_is_removed_again_is_put_right_on_the_estimate_that_used_it():
    account = open_account()
    set_rate(name="ert", value="365", valid_from=account.start)
    run("2026-01-31")
    Rate.objects.filter(value="365").delete()
    assert [amount for *_words, amount in corrections(cleared(account, 2))] == [306 - 3100]


def test_staff_see_the_correction_until_a_clearing_bill_has_carried_it():
    account = open_account()
    cleared(account, 1)
    change(account, "2026-01-01", ert_exempt=True)
    find_corrections("2026-02-10")
    run("2026-02-28")
    assert [each.amount for each in PendingCorrection.objects.all()] == [-306]
    cleared(account, 3)
    assert not PendingCorrection.objects.exists()


def test_cancelling_the_bill_that_carried_a_correction_brings_it_back():
    account = open_account()
    first = cleared(account, 1)
    change(account, "2026-01-01", kva=12)
    cleared(account, 2)
    change(account, "2026-01-01", kva=16)
    cancel_bill(bill=cleared(account, 3), reason="Wrong", on=d("2026-04-05"))
    assert corrections(cleared(account, 4))[0] == ("distribution_power", first.number, 844 - 633)


def test_a_large_correction_waits_for_staff_and_may_be_paid_in_instalments():
    account = open_account(**PREMISES)
    pay(cleared(account, 1))
    change(account, "2026-01-01", area_m2=800)
    cleared(account, 2)
    assert "add 217.00 €" in Hold.objects.get().reason
    assert "Issued 1 bill" in command("accept_corrections", account.supply.number, "--on", "2026-03-04")
    bill = last_bill(account)
    assert any("instalments" in note for note in bill_data(bill, "en")["notes"])
    plan = agree_plan(account=account, instalments=4, first_due=d("2026-04-01"), on=d("2026-03-05"))
    assert (plan.amount, review_plans(on=d("2026-03-30"))) == (position_of(account, bill.issued_on).balance, 0)


def test_the_limit_itself_and_a_large_credit_hold_nothing():
    accounts = [open_account(area_m2=Decimal(area), dt_rate=Decimal("3.65")) for area in (100, 900)]
    for month in (1, 2):
        for account in accounts:
            read(account, f"2026-0{month}-25", 300 * month)
        run(f"2026-0{month}-25")
        if month == 1:
            change(accounts[0], "2026-01-01", area_m2=900), change(accounts[1], "2026-01-01", area_m2=1)
    assert [corrections(last_bill(each))[0][2] for each in accounts] == [200_00, -224_75]


def test_what_is_learnt_after_the_final_bill_needs_cancel_and_rebill(tmp_path):
    account = open_account("home-index")
    terminate_account(account=account, last_day=d("2026-01-31"))
    cleared(account, 1)
    (tmp_path / "gas.csv").write_text(
        f"date,supply,event,value\n2026-01-10,{account.supply.number},gas_started,{account.customer.tax_id}\n"
    )
    assert "the final bill has been issued. Cancel and rebill" in command("import_events", tmp_path / "gas.csv")
    assert "Cancel and rebill" in change(account, "2026-01-10", kva=12).warnings[0]


def test_no_earlier_bill_is_read_for_accounts_that_a_late_fact_does_not_reach():
    account = open_account()

    def bills_read():
        (loaded,) = load_accounts(
            [account.pk], d("2026-02-28"), d("2026-03-03"), current_catalogue(), market_on(d("2026-03-03"))
        )
        return len(loaded.facts.suspect_bills)

    cleared(account, 1), read(account, "2026-02-28", 600)
    set_rate(name="transmission", value="0.02", valid_from=account.start, customer_class="industrial")
    set_rate(name="etmear", value="0.02", valid_from=d("2026-02-01"))
    change(account, "2026-02-01", kva=12)
    assert bills_read() == 0
    set_rate(name="etmear", value="0.02", valid_from=d("2026-01-31"))
    assert bills_read() == 1


def test_reissuing_only_the_final_bill_puts_the_earlier_ones_right():
    account = open_account()
    first = cleared(account, 1)
    terminate_account(account=account, last_day=d("2026-02-28"))
    final = cleared(account, 2)
    change(account, "2026-01-01", ert_exempt=True)
    (again,) = cancel_and_rebill(bill=final, reason="Exempt", on=d("2026-03-10")).bills
    assert (corrections(again), line(again, "ert")) == ([("ert", first.number, -306)], eur("-3.06"))


@pytest.mark.parametrize(("how", "amount"), [("correct_gas {} 2026-01-01", -215 + 69), ("remove_gas {}", 69)])
def test_gas_that_was_entered_wrongly_is_put_right(how, amount):
    account = open_account("home-index")
    gas = start_gas(account=account, tax_id=account.customer.tax_id, start=d("2026-01-22"))
    first = cleared(account, 1)
    command(*how.format(gas.pk).split())
    assert corrections(cleared(account, 2)) == [("dual_energy", first.number, amount)]
