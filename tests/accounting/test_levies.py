"""What flows into a payee's month."""

from decimal import Decimal

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.accounting.levies.changes import changes_in
from revma.accounting.levies.closing import open_in
from revma.accounting.levies.terms import set_payee_terms
from revma.billing.cancelling import cancel_and_rebill, cancel_bill, rebill
from revma.contracts.lifecycle import terminate_account
from revma.contracts.rates import set_rate
from revma.core.refusals import Refused
from revma.jobs.closing import reopen_month
from revma.ledger.actions import adjust_balance, opening_entry, record_payment, refund_credit, reverse_payment
from revma.ledger.balances import position_of
from revma.ledger.models import Book
from revma.ledger.posting import post
from revma.payments.arrears.write_offs import reinstate_debt, write_off
from revma.pricing.period import Period
from tests.accounting.levying import (
    NORTH,
    SOUTH,
    books,
    close,
    figures,
    found_municipalities,
    hand_over,
    household,
    stated,
)
from tests.billing.running import assert_books_in_order, change, cleared, d, last_bill, pay, read, run

FEBRUARY = Period.month_of(d("2026-02-01"))


@pytest.fixture(autouse=True)
def _municipalities(db):
    found_municipalities()


def paid(account, amount, on):
    return record_payment(account=account, amount=amount, on=d(on))


def test_the_manuals_example():
    bill = cleared(account := household(), 1)
    assert bill.total == 183_07
    paid(account, 40_00, "2026-02-20")
    close("2026-02")
    returned = paid(account, bill.total - 40_00, "2026-02-27")  # learnt after the closing
    close("2026-03")
    reverse_payment(entry=returned, reason="Returned", on=d("2026-04-02"))
    write_off(account=account, amount=20_00, reason="Made up", on=d("2026-05-04"))
    paid(account, 20_00, "2026-05-11")
    close("2026-05")
    months = [stated(NORTH, f"2026-0{month}") for month in (2, 3, 4, 5)]
    assert [(*each.total[:3], each.commission, each.brought_forward, each.payable) for each in months] == [
        (1240, 271, 0, 5, 0, 266),
        (0, 969, 0, 19, 0, 950),
        (0, -969, 0, -19, 0, -950),
        (0, 135, 136, 3, -950, -818),
    ]
    assert (months[0].supplies, months[0].bills, months[0].bills_paid, months[1].bills) == (1, 1, 1, 0)
    assert (months[0].statement_due, months[0].payment_due) == (d("2026-04-30"), d("2026-04-30"))
    assert stated("ert", "2026-02").payment_due == d("2026-05-10")
    assert_books_in_order()


def test_a_write_off_is_given_up_until_it_is_undone_or_paid_after_all():
    bill = cleared(account := household(), 1)
    entry = write_off(account=account, reason="Made up", on=d("2026-03-10"))
    close("2026-03")
    assert (books()[Book.ERT], books()[Book.BAD_DEBTS]) == (0, -bill.total + 306 + 1240)
    reinstate_debt(entry=entry, reason="Made up", on=d("2026-04-01"))
    write_off(account=account, reason="Made up", on=d("2026-05-01"))
    paid(account, bill.total, "2026-06-01")
    found = [figures("ert", f"2026-0{month}") for month in (3, 4, 5, 6)]
    assert found == [(0, 0, 306, 0), (0, 0, -306, 0), (0, 0, 306, 0), (0, 306, -306, 0)]


def test_credit_collects_a_levy_but_an_opening_balance_and_a_refund_carry_none():
    in_debt, in_credit, forgiven = household(), household("south"), household("")
    post([opening_entry(in_debt.pk, d("2026-01-01"), 50_00, 0)])
    paid(in_debt, 50_00, "2026-02-10"), paid(in_credit, 500_00, "2026-01-10")
    run("2026-01-31")
    refund_credit(account=in_credit, amount=100_00, on=d("2026-02-10"))
    adjust_balance(account=forgiven, amount=-last_bill(forgiven).total, reason="Goodwill", on=d("2026-02-10"))
    assert figures(SOUTH, "2026-01") == (0, 0, 0, 0)
    assert [figures(each, "2026-02")[:2] for each in (NORTH, SOUTH, "unnamed")] == [(1240, 0), *[(1240, 1240)] * 2]
    assert list(open_in(FEBRUARY)) == ["Accounts that were billed municipal charges but name no municipality: 1."]


def test_a_cancellation_takes_its_levies_back_and_the_new_bill_collects_its_own():
    pay(bill := cleared(account := household(), 1))
    cancel_bill(bill=bill, reason="Made up", on=d("2026-03-05"))
    change(account, "2026-01-01", municipality="south")
    rebill(account=account, on=d("2026-04-05"))
    assert [figures(NORTH, f"2026-0{month}")[:2] for month in (2, 3, 4)] == [(1240, 1240), (-1240, -1240), (0, 0)]
    assert figures(SOUTH, "2026-04")[:2] == (1240, 1240)


@pytest.mark.parametrize(("rate", "south"), [("1.46", 840), ("3.65", 2100)])
@pytest.mark.parametrize("learnt_late", [False, True])
def test_each_municipality_has_its_own_days_of_a_bill(rate, south, learnt_late):
    account = household()
    set_rate(name="dt", value=rate, valid_from=d("2026-01-01"), municipality="south")
    if not learnt_late:
        change(account, "2026-01-11", municipality="south")
    pay(cleared(account, 1))
    if learnt_late:
        change(account, "2026-01-11", municipality="south")
    pay(cleared(account, 2))
    sums = [stated(payee, "2026-02").total.plus(stated(payee, "2026-03").total)[:2] for payee in (NORTH, SOUTH)]
    with_february = south + south * 28 // 21
    assert sums == [(400, 400), (with_february, with_february)]
    assert_books_in_order()


def test_a_final_bill_takes_back_only_what_had_been_collected():
    payer, debtor = household(), household("south")
    run("2026-01-31")
    pay(last_bill(payer))
    for account in (payer, debtor):
        terminate_account(account=account, last_day=d("2026-01-21"))
        account.refresh_from_db()
        read(account, "2026-01-21", 1000)
    run("2026-02-28")
    assert last_bill(debtor).total > 0
    assert (figures(NORTH, "2026-03"), figures(SOUTH, "2026-03")) == ((-400, -400, 0, 0), (-400, 0, 0, 0))


def test_a_handover_stays_with_its_bill_through_a_rebill_and_later_money_has_no_ert():
    first, second = cleared(account := household(), 1), cleared(account, 2)
    (second,) = cancel_and_rebill(bill=second, reason="Made up", on=d("2026-03-05")).bills
    hand_over(second, 276, d("2026-04-20"))
    assert [debt.unpaid for debt in position_of(account, d("2026-04-20")).debts] == [first.total, second.total - 276]
    paid(account, first.total + second.total - 276, "2026-05-04")
    assert (figures("ert", "2026-04"), figures("ert", "2026-05")) == ((0, 0, 0, 276), (0, 306, 0, 0))
    assert figures(NORTH, "2026-05") == (0, 1240 + 1120, 0, 0)
    assert_books_in_order()


def test_a_closed_month_keeps_its_terms_until_it_is_reopened():
    pay(cleared(household(), 1))
    close("2026-02")
    set_payee_terms(payee="municipalities", valid_from=d("2026-01-01"), percent=Decimal(5), day=15)
    set_payee_terms(payee=SOUTH, valid_from=d("2025-01-01"), months=3)
    kept = stated(NORTH, "2026-02")
    assert (kept.commission, kept.assumed, books()[Book.COMMISSION]) == (25, True, 25 + 3)
    reopen_month(month=FEBRUARY.start, reason="Made up", on=d("2026-03-05"))
    assert books()[Book.COMMISSION] == 0
    assert_books_in_order()
    close("2026-02")
    now = stated(NORTH, "2026-02")
    assert (now.commission, now.assumed, now.payment_due, books()[Book.COMMISSION]) == (62, False, d("2026-04-15"), 65)
    assert stated(SOUTH, "2026-02").payment_due == d("2026-05-31")
    assert [stated("ert", month).assumed for month in ("2026-08", "2026-09")] == [True, False]
    with pytest.raises(Refused, match="Only ΕΡΤ and the municipalities"):
        set_payee_terms(payee="admie", valid_from=FEBRUARY.start, percent=Decimal(1))


def test_the_others_are_owed_what_is_billed_and_the_operators_nothing_on_an_estimate():
    account = household()
    run("2026-01-31")
    cancel_and_rebill(bill=last_bill(account), reason="Made up", on=d("2026-02-05"))
    cleared(account, 2)
    assert (stated("admie", "2026-02").payable, stated("tax-vat", "2026-02").bills) == (0, 2)
    owed = {key: stated(key, "2026-03").payable for key in ("admie", "customs-efk", "customs-vat", "tax-vat")}
    assert (owed["admie"], owed["customs-efk"], owed["customs-vat"]) == (books()[Book.TRANSMISSION], 132, 8)
    assert stated("tax-vat", "2026-02").payable + owed["tax-vat"] + 8 == books()[Book.VAT]


def test_a_month_takes_the_same_queries_for_any_number_of_accounts():
    def queries():
        household(), run("2026-01-31")
        with CaptureQueriesContext(connection) as made:
            assert list(changes_in(FEBRUARY))
        return len(made)

    assert queries() == queries()
