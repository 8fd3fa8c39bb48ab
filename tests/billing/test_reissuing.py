"""A reissued bill takes the place of the one cancelled."""

from decimal import Decimal

import pytest

from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.billing.holds import release_hold
from revma.contracts.changes import change_details
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.standing import read_carried
from revma.documents.bills import bill_data
from revma.ledger.actions import record_payment, reverse_payment
from revma.ledger.balances import position_of
from revma.market.models import PriceDay
from revma.market.publishing import publish_tea
from revma.payments.arrears.plans import agree_plan, review_plans
from revma.payments.debits.collecting import collect_debits
from revma.payments.debits.failures import fail_debit
from revma.pricing.money import divide
from revma.pricing.period import DAY, Period, month_start
from revma.sample.people import made_up_iban
from revma.sample.supplier import found_made_up_supplier
from tests.billing.running import assert_books_in_order, cleared, d, eur, last_bill, line, pay, read, run, steady_prices
from tests.making import open_account

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def prices(db):
    steady_prices()


def rebill(bill, on):
    return cancel_and_rebill(bill=bill, reason="Made up", on=d(on)).bills


def debts(account, on):
    return [(str(each.due_on), each.unpaid) for each in position_of(account, d(on)).debts if each.unpaid]


def test_only_an_increase_gets_a_new_due_date_and_it_makes_nobody_late():
    account = open_account("home-index")
    first = cleared(account, 1)
    pay(first)
    read(account, "2026-01-31", 400)
    (again,) = rebill(first, "2026-03-02")
    assert (again.issued_on, again.due_on) == (d("2026-03-02"), d("2026-03-23"))
    assert debts(account, "2026-03-02") == [("2026-03-23", again.total - first.total)]
    assert "by 24/02/2026" in " ".join(bill_data(again, "en")["notes"])
    assert line(cleared(account, 2), "consistency") == eur("-2.87")
    assert_books_in_order()


def test_a_decrease_counts_from_the_first_day_so_that_paying_the_right_amount_was_on_time():
    account = open_account("home-index")
    read(account, "2026-01-31", 900), run("2026-01-31")
    first = last_bill(account)
    record_payment(account=account, amount=first.total // 2, on=first.due_on)
    read(account, "2026-01-31", 300)
    (again,) = rebill(first, "2026-03-02")
    assert (again.due_on, debts(account, "2026-03-02")) == (first.due_on, [])
    assert position_of(account, d("2026-03-01")).balance == first.total - first.total // 2
    assert line(cleared(account, 2), "consistency") == eur("-2.15")


def test_an_increase_that_is_cancelled_again_leaves_the_first_due_date():
    account = open_account()
    first = cleared(account, 1)
    for kwh, on in ((400, "2026-03-02"), (300, "2026-03-05")):
        read(account, "2026-01-31", kwh)
        (again,) = rebill(last_bill(account), on)
    assert (again.due_on, debts(account, "2026-03-05")) == (first.due_on, [("2026-02-24", first.total)])


def test_a_cancellation_settles_only_its_own_bill():
    account = open_account()
    first, second = cleared(account, 1), cleared(account, 2)
    cancel_bill(bill=second, reason="Wrong", on=d("2026-03-10"))
    assert debts(account, "2026-03-10") == [("2026-02-24", first.total)]


def test_a_price_that_was_provisional_stays_so_though_its_prices_have_come():
    PriceDay.objects.filter(day=d("2026-01-20")).delete()
    account = open_account("home-index")
    first = cleared(account, 1)
    steady_prices("2026-01-20", "2026-01-20", eur_per_mwh=410)
    second = cleared(account, 2)
    assert first.provisional and line(second, "tea_correction") == eur("3.41")
    assert [(each.total, each.provisional) for each in rebill(first, "2026-03-10")] == [
        (first.total, True),
        (second.total, False),
    ]


def test_a_figure_since_mended_is_used_as_mended_and_one_published_later_is_not():
    account = open_account("home-index")
    publish_tea(month=d("2026-01-01"), eur_per_mwh=Decimal(1100), on=d("2026-02-02"))
    first, second = cleared(account, 1), cleared(account, 2)
    for month in (1, 2):
        publish_tea(month=d(f"2026-0{month}-01"), eur_per_mwh=Decimal(110), on=d("2026-03-08"))
    assert [line(each, "energy") for each in rebill(first, "2026-03-10")] == [eur("46.48"), line(second, "energy")]


def with_mandate():
    found_made_up_supplier()
    account = open_account()
    confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(1), on=account.start), on=account.start)
    return account


def test_a_plan_outlasts_a_rebill_and_its_debt_is_not_debited():
    account = with_mandate()
    first = cleared(account, 1)
    agree_plan(account=account, instalments=3, first_due=d("2026-04-01"), on=d("2026-03-01"))
    cancel_bill(bill=first, reason="Wrong name", on=d("2026-03-02"))
    assert review_plans(on=d("2026-03-03")) == 0
    run("2026-01-31", "2026-03-04")
    assert (review_plans(on=d("2026-03-20")), collect_debits(on=d("2026-03-20"))) == (0, None)


def test_a_debit_on_its_way_and_a_refusal_follow_the_bill_and_only_an_increase_is_debited():
    account = with_mandate()
    first = cleared(account, 1)
    debit = collect_debits(on=d("2026-02-18")).debits.get()
    (again,) = rebill(first, "2026-02-19")
    assert collect_debits(on=d("2026-02-19")) is None
    fail_debit(debit, "rejected", "MS02", d("2026-02-24"))
    read(account, "2026-01-31", 400)
    (higher,) = rebill(again, "2026-02-25")
    assert [each.amount for each in collect_debits(on=d("2026-03-12")).debits.all()] == [higher.total - first.total]


def test_the_next_run_keeps_the_due_date_of_what_was_only_cancelled():
    account = open_account("home-index")
    run("2026-01-31")
    estimate = last_bill(account)
    pay(estimate)
    cancel_bill(bill=estimate, reason="Wrong", on=d("2026-02-26"))
    bill = cleared(account, 2)
    assert (bill.first_day, debts(account, "2026-03-03")) == (
        account.start,
        [("2026-03-23", bill.total - estimate.total)],
    )
    assert line(cleared(account, 3), "consistency") == 0  # its own days were not paid for


def test_a_rebill_that_is_held_goes_on_when_it_is_released():
    account = open_account()
    bills = [cleared(account, month) for month in (1, 2, 3)]
    read(account, "2026-02-28", 100)
    done = cancel_and_rebill(bill=bills[0], reason="Wrong", on=d("2026-04-10"))
    assert (len(done.bills), done.hold.cause) == (1, "backwards")
    read(account, "2026-02-28", 600)
    assert release_hold(account=account, on=d("2026-04-11")).issued == 2
    assert [(each.total, each.due_on) for each in account.bills.live().order_by("pk")] == [
        (each.total, each.due_on) for each in bills
    ]


def test_stored_bills_do_not_grow_with_age_and_an_old_return_is_still_put_right():
    steady_prices("2024-10-01", "2025-10-31")
    account, payments, sizes = open_account("maxi-business-1-save", d("2025-01-01"), category="Γ21"), [], []
    for number in range(10):
        last_day = Period.month_of(month_start(account.start, number)).last_day
        read(account, str(last_day), 300 * (number + 1)), run(str(last_day))
        payments.append(pay(bill := last_bill(account)))
        sizes.append(len(bill.facts.carried.claims))
    assert max(sizes) == 1 == len(read_carried(type(account).objects.get(pk=account.pk).standing.carried).claims)
    rebill(bill, "2025-11-10")
    reverse_payment(entry=payments[0], reason="Returned", on=bill.due_on + DAY)
    run("2025-11-30")
    assert line(last_bill(account), "on_time_clawback") == eur("180.00")  # each payment now settles the bill before


def split_in_two(account, first, on="2026-02-27", **details):
    """A category from 16 January is learnt after January was cleared."""
    change_details(account=account, holds_from=d("2026-01-16"), details=details or {"category": "Γ1Ν"}, on=d(on))
    read(account, "2026-01-15", 150)
    return rebill(first, on)


def test_a_bill_that_a_late_category_divides_is_reissued_as_two_which_keep_its_due_date():
    account = open_account("home-index")
    first = cleared(account, 1)
    halves = split_in_two(account, first)
    assert [str(each.last_day) for each in halves] == ["2026-01-15", "2026-01-31"]
    total, position = sum(each.total for each in halves), position_of(account, d("2026-02-27"))
    assert (position.balance, position.overdue) == (total, min(first.total, total))
    assert_books_in_order()

    again = rebill(halves[0], "2026-02-28") + rebill(last_bill(account), "2026-02-28")
    assert [each.total for each in again] == [halves[0].total, halves[1].total, halves[1].total]
    assert position_of(account, d("2026-02-28")).overdue == position.overdue


def test_both_halves_of_a_bill_that_was_paid_on_time_earn_their_discount():
    account = open_account("home-index")
    pay(first := cleared(account, 1))
    halves = split_in_two(account, first)
    earned = [divide(5 * sum(each.amount for each in half.lines.filter(code="energy")), 100) for half in halves]
    assert [-each.amount for each in cleared(account, 2).lines.filter(code="consistency")] == earned


def test_later_bills_and_a_final_one_follow_the_two_halves():
    staying, leaving = open_account("home-index"), open_account("home-index")
    terminate_account(account=leaving, last_day=d("2026-01-31"))
    for each in (staying, leaving):
        read(each, "2026-01-31", 300)
    run("2026-01-31")
    firsts = [last_bill(each) for each in (staying, leaving)]
    run("2026-02-28")
    kinds = [[each.kind for each in split_in_two(first.account, first, "2026-03-05")] for first in firsts]
    assert kinds == [["clearing", "clearing", "estimated"], ["clearing", "final"]]
    assert leaving.bills.live().latest("pk").lines.get(code="guarantee_refund").amount == -5000
    assert abs(position_of(leaving, d("2026-03-05")).balance - firsts[1].total) < 10  # each half is rounded apart
    assert_books_in_order()


def test_without_the_reading_of_the_eve_the_rebill_is_held_and_then_gives_both_halves():
    account = open_account("home-index")
    first = cleared(account, 1)
    change_details(account=account, holds_from=d("2026-01-16"), details={"category": "Γ1Ν"}, on=d("2026-02-27"))
    assert cancel_and_rebill(bill=first, reason="Made up", on=d("2026-02-27")).hold.cause == "changeover"
    read(account, "2026-01-15", 150)
    assert release_hold(account=account, on=d("2026-02-28")).issued == 2


def test_a_debit_for_a_bill_that_is_then_divided_is_not_raised_again():
    found_made_up_supplier()
    account = open_account("home-index")
    confirm_mandate(
        mandate=request_mandate(account=account, iban=made_up_iban(1), on=d("2026-01-01")), on=d("2026-01-01")
    )
    first = cleared(account, 1)
    (debit,) = collect_debits(on=d("2026-02-18")).debits.all()
    fail_debit(debit, "rejected", "MS02", d("2026-02-24"))
    split_in_two(account, first)
    assert collect_debits(on=d("2026-02-27")) is None
