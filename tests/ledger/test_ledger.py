import pytest

from revma.core.refusals import Refused
from revma.ledger.actions import adjust_balance, record_payment, refund_credit, reverse_payment
from revma.ledger.balances import position_of, statement_of
from revma.pricing.period import DAY, Period
from tests.billing.running import assert_books_in_order, d, last_bill, line, pay, read, run, steady_prices
from tests.commands import command, refusal
from tests.making import open_account

pytestmark = pytest.mark.django_db


@pytest.fixture
def bill():
    steady_prices()
    account = open_account("home-index")
    read(account, "2026-01-31", 300)
    run("2026-01-31")
    return last_bill(account)


def test_a_part_payment_leaves_the_rest_overdue(bill):
    pay(bill, short=2500)
    assert [position_of(bill.account, bill.due_on + days * DAY).overdue for days in (0, 1)] == [0, 2500]


@pytest.mark.parametrize(("utc", "on_time"), [("21:59:59", True), ("22:00:01", False)])
def test_a_payment_just_after_midnight_in_athens_is_a_day_late(bill, tmp_path, utc, on_time):
    path = tmp_path / "payments.csv"
    path.write_text(f"date,supply,amount\n{bill.due_on}T{utc}Z,{bill.supply},{bill.total / 100:.2f}\n")
    command("import_payments", path)
    run("2026-02-28")
    assert bool(line(last_bill(bill.account), "consistency")) is on_time


def test_only_credit_can_be_refunded_and_only_once(bill):
    pay(bill, short=-3000)
    with pytest.raises(Refused, match=r"only 30\.00 € in credit"):
        refund_credit(account=bill.account, amount=3001, on=d("2026-03-10"))
    refund_credit(account=bill.account, amount=3000, on=d("2026-03-10"))
    with pytest.raises(Refused, match=r"only 0\.00 € in credit"):
        refund_credit(account=bill.account, amount=3000, on=d("2026-03-01"))
    position = position_of(bill.account, d("2026-04-01"))
    assert (position.balance, position.overdue, position.paid_on_time(bill.number)) == (0, 0, True)


def test_an_adjustment_needs_a_reason_and_a_charge_falls_due_like_a_bill(bill):
    with pytest.raises(Refused, match="reason"):
        adjust_balance(account=bill.account, amount=500, reason="", on=d("2026-03-02"))
    entry = adjust_balance(account=bill.account, amount=500, reason="Reconnection", on=d("2026-03-02"))
    assert entry.due_on == d("2026-03-23")
    assert_books_in_order()


def test_a_payment_is_reversed_once(bill):
    payment = pay(bill)
    reverse_payment(entry=payment, reason="Returned", on=d("2026-03-01"))
    with pytest.raises(Refused, match="already"):
        reverse_payment(entry=payment, reason="Returned", on=d("2026-03-02"))
    with pytest.raises(Refused, match="Only a payment"):
        reverse_payment(entry=bill.entry, reason="No", on=d("2026-03-02"))
    assert position_of(bill.account, d("2026-03-01")).overdue == bill.total


@pytest.mark.parametrize("amount", [0, -1, 10**15])
def test_a_payment_is_a_positive_sum(bill, amount):
    with pytest.raises(Refused):
        record_payment(account=bill.account, amount=amount, on=d("2026-03-01"))


def test_a_statement_runs_from_the_balance_brought_forward(bill):
    pay(bill, short=100)
    statement = statement_of(bill.account, Period(d("2026-02-10"), d("2026-03-01")))
    assert (statement.opening, [balance for _entry, balance in statement.rows], statement.closing) == (
        bill.total,
        [100],
        100,
    )
    assert command("export_statement", bill.supply, "--on=2026-03-01").splitlines()[-1].endswith(",1.00")


def test_a_refused_export_leaves_the_earlier_file_as_it_was(bill, tmp_path):
    path = tmp_path / "statement.csv"
    command("export_statement", bill.supply, "--on=2026-03-01", "--output", path)
    assert "no supply point" in refusal("export_statement", "999999999", "--output", path)
    assert bill.number in path.read_text()
