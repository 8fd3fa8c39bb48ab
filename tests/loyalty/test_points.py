import pytest

from revma.contracts.accounts import amend_account
from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.loyalty.awards import award_points
from revma.loyalty.members import join_loyalty
from tests.billing.running import assert_books_in_order, d, last_bill, pay, run, steady_prices
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.django_db


def member(tariff="business-3-zero", start="2026-01-01", joined="2025-01-01", **fields):
    join_loyalty(mobile="6940000001", on=d(joined))
    fields.setdefault("mobile", "6940000001")
    return open_account(tariff, d(start), category="Γ1" if "home" in tariff else "Γ23", **fields)


def awards(account, on, **only):
    award_points(on=d(on))
    return [
        (str(each.day), each.points, each.reason) for each in account.awards.filter(**only).order_by("day", "points")
    ]


def test_a_whole_term_earns_the_welcome_and_twelve_months():
    earned = awards(member(), "2028-01-01", status="granted")
    assert (sum(points for _day, points, _reason in earned), earned[-1][0]) == (3000 + 12 * 200, "2027-01-01")


def test_months_from_the_31st_fall_due_the_day_after_each_full_month():
    earned = awards(member(start="2025-12-31"), "2026-05-01", points=200)
    assert [day for day, *_rest in earned] == ["2026-01-31", "2026-03-01", "2026-03-31", "2026-05-01"]


def test_each_award_lost_or_cancelled_has_its_reason():
    assert awards(member(joined="2026-04-02"), "2026-05-01") == [
        ("2026-02-01", 200, "not_member"),
        ("2026-03-01", 200, "not_member"),
        ("2026-04-01", 200, "not_member"),
        ("2026-04-02", 3000, "joined_late"),
        ("2026-05-01", 200, "month"),
    ]
    assert len(command("export_points").splitlines()) == 2
    assert "0,3000 cancelled: joined too long after signing" in command("export_points", "--all")


def test_a_month_lost_to_arrears_is_won_back_by_a_payment_recorded_late():
    steady_prices()
    account = member()
    run("2026-01-31")
    assert awards(account, "2026-03-01")[-1] == ("2026-03-01", 200, "overdue")
    pay(last_bill(account))
    assert awards(account, "2026-03-02")[-1] == ("2026-03-01", 200, "month")


def test_points_go_only_to_the_mobile_on_the_contract():
    assert awards(member(mobile="6940000002"), "2026-06-01") == []


def test_an_account_brought_over_earns_only_what_falls_due_later():
    account = member(start="2025-06-10", billed_through=d("2025-12-31"))
    assert awards(account, "2026-01-31") == [("2026-01-10", 200, "month")]


def test_choosing_the_tariff_again_brings_no_second_welcome():
    account = member()
    change_tariff(account=account, tariff="business-3-zero", start=d("2027-01-01"))
    assert len(awards(account, "2027-06-01", points=3000)) == 1


def test_a_households_points_start_on_its_first_day_as_a_member_in_the_month_after_its_first_bill():
    steady_prices()
    account = member("home-easy", joined="2026-03-17")
    assert awards(account, "2026-04-01") == []
    run("2026-01-31")
    terminate_account(account=account, last_day=d("2026-04-20"))
    assert awards(account, "2026-12-01") == [
        ("2026-03-17", 200, "month"),
        ("2026-03-17", 3000, "welcome"),
        ("2026-04-01", 200, "month"),
        ("2026-05-31", 200, "not_supplied"),
    ]


def test_each_award_is_in_one_file_which_can_be_printed_again():
    account = member()
    awards(account, "2026-01-01")
    first = command("export_new_awards", "--on=2026-01-01")
    assert first.splitlines()[1].endswith(",6940000001,2026-01-01,3000,welcome")
    awards(account, "2026-02-01")
    assert [len(command("export_new_awards", "--on=2026-02-01").splitlines()) for _ in range(2)] == [2, 1]
    assert command("export_new_awards", "--again", account.awards.get(points=3000).file_id) == first


def test_the_welcome_does_not_come_again_to_the_same_customer_at_the_same_supply():
    first = member()
    terminate_account(account=first, last_day=d("2026-02-15"))
    same = {"supply": first.supply.number, "tax_id": first.customer.tax_id}
    back, elsewhere = member(start="2026-04-01", **same), member(tax_id=same["tax_id"])
    assert [len(awards(each, "2026-06-01", points=3000)) for each in (first, back, elsewhere)] == [1, 0, 1]
    assert_books_in_order()


def test_a_mobile_added_later_earns_only_from_that_day():
    account = member(mobile="")
    amend_account(account=account, on=d("2026-03-01"), mobile="6940000001")
    assert awards(account, "2026-04-01") == [("2026-03-01", 200, "month"), ("2026-04-01", 200, "month")]
    assert_books_in_order()


def test_points_that_fell_due_before_a_mobile_was_changed_go_to_its_member_however_late_the_job():
    account = member()
    amend_account(account=account, on=d("2026-02-10"), mobile="6940000002")
    assert awards(account, "2026-06-01") == [("2026-01-01", 3000, "welcome"), ("2026-02-01", 200, "month")]
