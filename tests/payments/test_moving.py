from decimal import Decimal

import pytest

from revma.billing.codes import accounts_coded
from revma.contracts.identifiers import payment_code
from revma.contracts.models import Account, Supplier
from revma.core.refusals import Refused
from revma.jobs.audit import audit
from revma.ledger.actions import record_payment
from revma.ledger.balances import position_of
from revma.ledger.models import Entry
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.reminders import write_reminders
from revma.payments.bank.moving import move_payment
from revma.payments.models import BankLine
from revma.payments.payment_files import load_payments
from tests.billing.running import d, steady_prices
from tests.making import open_account
from tests.payments.files import balance, camt, entry, issue, rf, suspense, tx

PAID, MOVED = d("2026-02-10"), d("2026-03-10")


def move(payment, to, amount=None):
    moved = move_payment(entry=payment, to=to, amount=amount, reason="Made up", on=MOVED)
    assert list(audit()) == []
    return moved


def standing(account):
    return account.entries.get(kind=Entry.Kind.PAYMENT, reversals=None)


def test_moved_payment_comes_out_as_if_it_had_been_right_all_along():
    steady_prices()
    set_interest_rate(percent=Decimal(10), valid_from=d("2026-01-01"))
    wrong, right, paid_at_once, never_paid = accounts = [
        open_account("maxi-business-1-save", category="Γ21") for _ in range(4)
    ]
    (total,) = {issue(each, kwh=2000).total for each in accounts}
    payment = record_payment(account=wrong, amount=total, on=PAID)
    record_payment(account=paid_at_once, amount=total, on=PAID)
    charge_interest(on=d("2026-03-01"))
    assert balance(right) > total
    move(payment, right)
    assert [position_of(each, PAID).balance for each in (wrong, right)] == [total, 0]
    write_reminders(on=MOVED)
    assert [each.reminders.exists() for each in accounts] == [True, False, False, True]
    charge_interest(on=d("2026-04-01"))
    assert (balance(right), balance(wrong)) == (0, balance(never_paid))
    bills = [issue(each, through=d("2026-03-31"), on=d("2026-04-03"), kwh=4000) for each in accounts]
    assert bills[1].total == bills[2].total < bills[0].total == bills[3].total


def test_bank_line_the_same_files_again_and_a_return_all_follow_the_money(account, load):
    right, third = open_account(), open_account()
    statement = camt(entry("50.00", tx(code=rf(account)), ref="T"))
    table = f"date,supply,amount,reference\n2026-02-10,{account.supply},50.00,T\n"
    load(statement)
    move(standing(account), right)
    assert BankLine.objects.get().account == right
    move(standing(right), third, 2000)
    assert (load(statement).unchanged, load(table, loader=load_payments).unchanged) == (1, 1)
    assert [balance(each) for each in (account, right, third)] == [0, -3000, -2000]
    load(camt(entry("-50.00", tx(code=rf(account), returned="AC04"), ref="R", day="2026-02-20")))
    assert [balance(each) for each in (account, right, third)] + [suspense()] == [0, 0, 0, 0]


def test_payment_entered_from_a_table_and_moved_in_part_is_still_known_to_the_bank_file(account, load):
    right, table = open_account(), f"date,supply,amount,reference\n2026-02-10,{account.supply},50.00,T\n"
    load(table, loader=load_payments)
    move(standing(account), right, 1250)
    load(table, loader=load_payments)
    load(camt(entry("60.00", tx("50.00", code=rf(account)), tx("10.00", code=rf(right)), ref="T")))
    assert (balance(account), balance(right)) == (-3750, -2250)


def test_what_cannot_be_moved_is_refused(account):
    right, payment = open_account(), record_payment(account=account, amount=5000, on=PAID)
    with pytest.raises(Refused, match=r"only 50\.00"):
        move(payment, right, 5001)
    with pytest.raises(Refused, match="on this account already"):
        move(payment, account)
    move(payment, right)
    with pytest.raises(Refused, match="moved already"):
        move(payment, right)
    with pytest.raises(Refused, match="Only a payment"):
        move(payment.reversals.get(), right)


def test_codes_given_out_still_match_after_the_organisation_code_changes(account, load):
    steady_prices()
    Supplier.objects.update(rf_prefix="055550")  # which leaves no history
    codes = [issue(account).payment_code]
    for prefix in ("111110", "222220"):
        supplier = Supplier.get()
        supplier.rf_prefix = prefix
        supplier.save()
        codes.append(rf(account))
    assert [Account.objects.filter(accounts_coded(each)).get() for each in codes] == [account] * 3
    codes.append(payment_code("333330", account.pk))
    load(camt(*(entry("1.00", tx(code=each), ref=each) for each in codes)))
    assert [each.account for each in BankLine.objects.order_by("pk")] == [account, account, account, None]
    assert not Account.objects.filter(accounts_coded(codes[-1]))
