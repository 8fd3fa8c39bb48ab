from datetime import date
from io import StringIO

import pytest
from django.core.management import call_command

from revma.contracts.lifecycle import terminate_account
from revma.core.refusals import Refused
from revma.ledger.actions import adjust_balance
from revma.payments.audit import check_bank
from revma.payments.bank.matching import supply_numbers
from revma.payments.bank.queue import assign_line, assign_return, put_line_back, set_line_aside, split_line
from revma.payments.models import BankLine
from tests.making import open_account
from tests.payments.files import balance, camt, entry, rf, suspense, tx

ON = date(2026, 3, 1)


@pytest.fixture
def waiting(load):
    def waiting(amount="50.00", currency="EUR", **detail):
        load(camt(entry(amount, tx(**detail), value="2026-02-09", currency=currency)))
        return BankLine.objects.waiting().latest("pk")

    return waiting


@pytest.mark.parametrize(
    "text",
    ["ΠΑΡΟΧΗ 712345678", "παροχή712345678", "7 12345678-01", "712345678012", "ρεύμα 02 712345678 10/02/2026 50,00"],
)
def test_a_supply_number_is_found_as_people_write_it(text):
    assert supply_numbers(text) == {"712345678"}


@pytest.mark.parametrize(
    "text", ["ΑΦΜ 712345678", "Α.Φ.Μ.: 712345678", "6971234567", "INV712345678", "712345678,00", "7123456780123"]
)
def test_other_numbers_are_not_supply_numbers(text):
    assert supply_numbers(text) == set()


def test_an_rf_code_is_found_in_free_text_and_outweighs_a_supply_number(account, load):
    other = open_account()
    code = " ".join(rf(other)[at : at + 4] for at in range(0, 25, 4))
    load(camt(entry("5.00", tx(text=f"for 712345678 {code} thanks")), entry("7.00", tx(text="for 712345678"))))
    assert (balance(other), balance(account)) == (-5_00, -7_00)


def test_what_could_be_for_two_accounts_waits(account, waiting):
    other = open_account()
    twin_of_tax_id = open_account(supply=other.customer.tax_id)
    for text in (f"712345678, {other.supply.number}", f"{rf(account)} {rf(other)}", twin_of_tax_id.supply.number):
        assert waiting(text=text).why == "ambiguous"
    assert suspense() == 150_00


def test_a_mistyped_rf_code_waits(account, waiting):
    assert waiting(code=rf(account)[:-3] + "777").why == "unknown_payer"


def test_a_supply_number_is_ambiguous_while_its_former_customer_owes(account, load, waiting):
    terminate_account(account=account, last_day=date(2026, 1, 15))
    successor = open_account(start=date(2026, 1, 16), supply="712345678")
    load(camt(entry("5.00", tx(text="712345678"))))
    adjust_balance(account=account, amount=10_00, reason="a fee", on=date(2026, 1, 20))
    assert (balance(successor), waiting(text="712345678").why) == (-5_00, "ambiguous")


def test_a_split_keeps_the_value_date_and_must_add_up(account, waiting):
    line, other = waiting(), open_account()
    with pytest.raises(Refused, match=r"come to 49\.99"):
        split_line(line=line, shares=[(account, 30_00), (other, 19_99)], on=ON)
    entries = split_line(line=line, shares=[(account, 30_00), (other, 20_00)], on=ON)
    assert [(each.day, each.amount) for each in entries] == [(date(2026, 2, 9), -30_00), (date(2026, 2, 9), -20_00)]
    assert (suspense(), list(check_bank())) == (0, [])
    with pytest.raises(Refused, match="no longer waiting"):
        assign_line(line=line, account=account, on=ON)


def test_a_line_assigned_by_mistake_can_be_put_back(account, waiting):
    line, other = waiting(), open_account()
    assign_line(line=line, account=account, on=ON)
    put_line_back(line=line, reason="wrong customer", on=ON)
    assert (balance(account), suspense()) == (0, 50_00)
    assign_line(line=line, account=other, on=ON)
    assert (balance(other), suspense(), list(check_bank())) == (-50_00, 0, [])


def test_a_line_is_set_aside_only_with_a_reason(waiting):
    line = waiting()
    with pytest.raises(Refused, match="reason"):
        set_line_aside(line=line, reason=" ", on=ON)
    set_line_aside(line=line, reason="rent", on=ON)
    assert (suspense(), BankLine.objects.get().note) == (0, "rent")


def test_another_currency_is_never_taken_as_euros(account, waiting):
    line = waiting(currency="CHF", code=rf(account))
    with pytest.raises(Refused, match="CHF"):
        assign_line(line=line, account=account, on=ON)
    assert (balance(account), suspense()) == (0, 0)


def test_staff_say_which_payment_a_return_takes_back_and_its_fee_waits(account, waiting):
    payment = assign_line(line=waiting(), account=account, on=ON)
    assign_return(line=waiting("-53.00", returned="FOCR"), entry=payment, on=ON)
    assert (balance(account), suspense(), list(check_bank())) == (0, -3_00, [])


def test_money_paid_out_under_an_rf_code_reverses_nothing_by_itself(account, load, waiting):
    load(camt(entry("50.00", tx(code=rf(account)))))
    assert (waiting("-50.00", code=rf(account)).why, balance(account)) == ("paid_out", -50_00)


def test_the_audit_finds_a_line_that_left_the_queue_unposted(waiting):
    BankLine.objects.filter(pk=waiting().pk).update(state="assigned", amount=49_00)
    assert len(list(check_bank())) == 3


def test_the_queue_is_exported(waiting):
    waiting(text="=1+1")
    call_command("export_bank_queue", stdout=(out := StringIO()))
    assert "2026-02-09,50.00,EUR,nothing in it names an account,,,'=1+1" in out.getvalue()
