"""A debit's money by every route, and what is collected next. January's bill is due on 24 February."""

import pytest

from revma.billing.cancelling import cancel_and_rebill, cancel_bill, rebill
from revma.core.refusals import Refused
from revma.jobs.audit import audit
from revma.ledger.actions import adjust_balance, record_payment, refund_credit, reverse_payment
from revma.ledger.balances import book_totals, position_of
from revma.ledger.models import Book, Entry
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.plans import agree_plan
from revma.payments.arrears.write_offs import reinstate_debt, write_off
from revma.payments.bank.moving import move_payment
from revma.payments.bank.proving import tallies
from revma.payments.bank.queue import assign_line, put_line_back, set_line_aside, waiting_lines
from revma.payments.debits.collecting import present_again, withdraw_collection
from revma.payments.models import BankLine, BankStatement, Debit, Refund
from revma.payments.refunds.ordering import order_refund
from revma.pricing.money import euros
from revma.pricing.period import Period
from tests.backoffice.office import billed_account
from tests.billing.running import d, last_bill, read, steady_prices
from tests.making import open_account
from tests.payments.files import balance, block, camt, entry, pain002, rf, status, suspense, tx
from tests.payments.refunding import sent
from tests.payments.statements import statement
from tests.payments.test_crossings import amounts, collected, debited_account, debits, eurobank, february, returned


@pytest.fixture(autouse=True)
def _prices(db):
    steady_prices(last="2026-03-01")
    yield
    assert list(audit()) == []


@pytest.fixture
def debit():
    debited_account()
    return debits("2026-02-17")[0]


def state(debit):
    return Debit.objects.get(pk=debit.pk).state


def credited(debit, day, ref, **detail):
    return camt(entry(str(euros(debit.amount)), tx(e2e=debit.end_to_end, **detail), ref=ref, day=day))


def rebilled(account, kwh, on):
    cancel_bill(bill=last_bill(account), reason="Misread", on=d(on))
    read(account, "2026-01-31", kwh)
    return rebill(account=account, on=d(on)).bills[0]


def in_book(book):
    return book_totals(Period(d("2026-01-01"), d("2027-01-01")))[book]


@pytest.mark.parametrize("credit_first", [True, False])
def test_the_rejection_of_a_second_copy_leaves_the_debit_paid(load, debit, credit_first):
    copies = [
        pain002(debit.collection, "RJCT", code="DU01"),
        pain002(debit.collection, "", block(debit, "RJCT", code="AM05")),
        pain002(debit.collection, "", block(debit, "", status(debit, "RJCT", "DU04"))),
        pain002(debit.collection, "RJCT", block(debit, "RJCT", status(debit, "RJCT")), code="DU01"),
        pain002(debit.collection, "PART", block(debit, "RJCT", status(debit, "RJCT"), code="DU02")),
    ]
    for file in [collected(debit), *copies] if credit_first else [*copies, collected(debit)]:
        load(file)
        assert amounts("2026-02-25") == []
    assert (balance(debit.bill.account), state(debit)) == (0, "collected")


def test_no_rejection_moves_money(load, debit):
    load(collected(debit), pain002(debit.collection, "RJCT", code="FF01"))
    assert state(debit) == "collected"
    load(pain002(debit.collection, "", block(debit, "", status(debit, "RJCT", "AM04"))))
    assert (state(debit), balance(debit.bill.account), amounts("2026-02-25")) == ("rejected", 0, [])
    load(returned(debit, "2026-02-26", "MD06"))
    assert (balance(debit.bill.account), amounts("2026-02-27")) == (debit.amount, [])


@pytest.mark.parametrize("order", ["cdr", "crd", "rdc", "crk", "krc", "rkc"])
def test_a_second_credit_or_a_reversed_return_leaves_the_bill_paid_in_any_order(load, debit, order):
    files = {
        "c": collected(debit),
        "d": credited(debit, "2026-02-25", "D"),
        "r": returned(debit, "2026-02-27"),
        "k": credited(debit, "2026-03-02", "K", returned="AM04"),
    }
    load(*(files[name] for name in order[:2]))
    load(*(files[name] for name in order[::-1]))
    assert (balance(debit.bill.account), state(debit), suspense(), amounts("2026-03-03")) == (0, "collected", 0, [])


@pytest.mark.parametrize("told_by", ["its words", "camt", "nothing"])
def test_a_return_reversed_in_an_export_shows_the_debit_collected_unless_it_may_be_a_transfer(load, debit, told_by):
    account, words = debit.bill.account, "ΑΝΤΙΛΟΓΙΣΜΟΣ " * (told_by == "its words")
    load(collected(debit), returned(debit, "2026-02-27"), eurobank(d("2026-03-02"), words + rf(account), debit.amount))
    if told_by == "camt":
        detail = tx(e2e=debit.end_to_end, returned="AM04")
        load(statement(entry(str(euros(debit.amount)), detail, ref="K", day="2026-03-02"), day="2026-03-02"))
    shown = "returned" if told_by == "nothing" else "collected"
    assert (balance(account), state(debit), suspense(), amounts("2026-03-03")) == (0, shown, 0, [])


def test_a_return_takes_the_later_credit_so_that_the_bill_was_paid_on_time(load, debit):
    load(collected(debit), credited(debit, "2026-02-25", "D"), returned(debit, "2026-02-27", "AM05"))
    assert position_of(debit.bill.account, d("2026-03-01")).paid_on_time(debit.bill.number)


def test_a_credit_that_may_be_a_second_report_waits_and_holds_the_next_attempt_back(load, debit):
    load(collected(debit), credited(debit, "2026-02-24", "OTHER"), returned(debit, "2026-02-27"))
    assert (suspense(), amounts("2026-03-02")) == (debit.amount, [])
    set_line_aside(line=waiting_lines().get(), reason="The same credit", on=d("2026-03-02"))
    assert amounts("2026-03-02") == [debit.amount]


@pytest.mark.parametrize("route", ["export", "by hand", "queue"])
@pytest.mark.parametrize("beside", ["a rebill", "a plan for older debt"])
def test_money_without_the_debits_id_leaves_the_next_bill_to_be_collected_in_full(load, debit, route, beside):
    account, older = debit.bill.account, 0
    if beside != "a rebill":
        older = adjust_balance(account=account, amount=30_00, reason="Older", on=d("2026-01-02")).amount
        agree_plan(account=account, instalments=3, first_due=d("2026-03-20"), on=d("2026-02-20"))
    if route == "by hand":
        record_payment(account=account, amount=debit.amount, on=debit.day)
    else:
        load(eurobank(debit.day, rf(account) if route == "export" else "DIAS", debit.amount))
    if route == "queue":
        assign_line(line=waiting_lines().get(), account=account, on=debit.day)
    if beside == "a rebill":
        cancel_and_rebill(bill=debit.bill, reason="Address", on=d("2026-02-26"))
    assert position_of(account, d("2026-02-28")).overdue == older
    second = february(account)
    assert (state(debit), amounts("2026-03-18")) == ("collected", [second.total])


def test_money_less_a_fee_does_not_count_twice_against_the_next_bill(load, debit):
    load(eurobank(debit.day, rf(debit.bill.account), debit.amount - 50))
    second = february(debit.bill.account)
    assert amounts("2026-03-18") == [second.total]


def test_a_fee_under_a_debits_id_waits_and_leaves_the_debit_paid(load, debit):
    load(collected(debit), eurobank(debit.day, f"ΕΞΟΔΑ {debit.end_to_end}", -30))
    assert (state(debit), suspense()) == ("collected", -30)


def test_a_customers_own_payment_that_looked_like_the_debits_is_let_go(load, debit):
    paid = record_payment(account=debit.bill.account, amount=debit.amount, on=debit.day)
    paid = move_payment(entry=paid, to=open_account(), reason="Theirs", on=debit.day)
    assert state(debit) == "sent"
    move_payment(entry=paid, to=debit.bill.account, reason="Ours", on=debit.day)
    assert withdraw_collection(collection=debit.collection, reason="Never sent", on=debit.day) == 1
    assert balance(debit.bill.account) == 0


def test_a_return_by_id_finds_money_that_came_without_it_later(load, debit):
    load(returned(debit, "2026-02-27"))
    load(eurobank(debit.day, rf(debit.bill.account), debit.amount))
    assert (suspense(), amounts("2026-03-02")) == (0, [debit.amount])


def test_the_first_debit_returned_after_an_increase_was_collected_is_presented_once_more(load, debit):
    load(collected(debit))
    higher = rebilled(debit.bill.account, 320, "2026-02-25")
    (increase,) = debits("2026-03-12")
    load(collected(increase), returned(debit, "2026-03-03"))
    assert [increase.amount, *amounts("2026-03-20")] == [higher.total - debit.amount, debit.amount]


def test_what_a_reversed_payment_leaves_unpaid_is_debited_too(load):
    account = debited_account()
    paid = record_payment(account=account, amount=10_00, on=d("2026-02-05"))
    load(collected(*debits("2026-02-17")))
    reverse_payment(entry=paid, reason="Bounced", on=d("2026-02-25"))
    assert amounts("2026-02-25") == [10_00]


def test_a_debit_that_is_never_answered_can_be_presented_again(debit):
    with pytest.raises(Refused, match="never answered"):
        present_again(debit=debit, on=d("2026-03-06"))
    assert amounts("2026-03-09") == []
    present_again(debit=debit, on=d("2026-03-09"))
    assert amounts("2026-03-09") == [debit.amount]


def test_a_payment_entered_with_the_banks_reference_counts_once_in_any_order(load, debit):
    account, entered = debit.bill.account, {"amount": debit.amount, "on": debit.day, "reference": f"C{debit.pk}"}
    record_payment(account=account, **entered)
    load(returned(debit, "2026-02-27"))
    load(collected(debit))
    assert (balance(account), in_book(Book.BANK)) == (debit.amount, 0)
    (again,) = debits("2026-03-02")
    load(collected(again))
    record_payment(account=account, **entered | {"on": again.day, "reference": f"C{again.pk}"})
    assert balance(account) == 0


def test_a_debits_money_that_was_entered_on_another_account_is_doubted(load, debit):
    record_payment(account=open_account(), amount=debit.amount, on=debit.day, reference=f"C{debit.pk}")
    assert "entered on another account" in next(load(collected(debit)).warnings())
    assert state(debit) == "sent"


def test_a_debits_return_leaves_the_customers_own_transfer_alone(load, debit):
    load(camt(entry(str(euros(debit.amount)), tx(code=rf(debit.bill.account)), ref="T", day="2026-02-23")))
    load(returned(debit, "2026-02-27"))
    assert amounts("2026-03-02") == []
    load(collected(debit))
    assert (balance(debit.bill.account), suspense()) == (0, 0)


@pytest.mark.parametrize("credited_first", [True, False])
def test_a_bill_returned_after_a_plan_for_older_debt_is_presented_once_more(load, debit, credited_first):
    adjust_balance(account=debit.bill.account, amount=90_00, reason="Older", on=d("2026-01-02"))
    if credited_first:
        load(collected(debit))
    plan = agree_plan(account=debit.bill.account, instalments=3, first_due=d("2026-03-20"), on=d("2026-02-25"))
    load(collected(debit), returned(debit, "2026-02-27"))
    assert (plan.amount, amounts("2026-03-02")) == (90_00, [debit.amount])


def test_a_rejected_file_does_not_use_up_the_customers_second_attempt(load, debit):
    load(pain002(debit.collection, "RJCT", code="FF01"))
    (second,) = debits("2026-02-20")
    load(pain002(second.collection, "", block(second, "", status(second, "RJCT", "AM04"))))
    assert amounts("2026-03-02") == [debit.amount]


def test_a_withdrawn_file_that_was_collected_after_all_heeds_an_objection(load, debit):
    withdraw_collection(collection=debit.collection, reason="Never sent", on=d("2026-02-18"))
    load(collected(debit), returned(debit, "2026-02-27", "MD06"))
    assert amounts("2026-03-02") == []


def test_a_block_credited_less_a_rejection_is_posted_once_that_is_known(load):
    debited_account(), debited_account()
    good, bad = debits("2026-02-17")
    load(camt(entry(str(euros(good.amount)), block=good.block, ref="B", day=str(good.day))))
    load(pain002(bad.collection, "PART", block(bad, "", status(bad, "RJCT", "AM04"))))
    assert (state(good), balance(good.bill.account), suspense()) == ("collected", 0, 0)


def test_a_return_is_not_taken_for_a_refund_that_is_in_no_file(load, debit):
    account = debit.bill.account
    load(collected(debit), credited(debit, "2026-02-25", "D"))
    order_refund(account=account, on=d("2026-02-25"))
    load(eurobank(d("2026-02-26"), f"ΕΠΙΣΤΡΟΦΗ {rf(account)}", -debit.amount))
    assert (Refund.objects.get().state, suspense()) == ("ordered", -debit.amount)


def test_a_batch_of_refunds_and_its_rows_in_an_export_count_once(load):
    file, *_refunds = sent(30_00, 41_00)
    load(statement(entry("-71.00", ref="B", batch=2, block=file.block)))
    load(eurobank(d("2026-02-10"), "ΕΜΒΑΣΜΑ", -30_00) + "10/02/2026;10/02/2026;ΕΜΒΑΣΜΑ;-41,00")
    assert (in_book(Book.OWN_PAYMENTS), suspense()) == (0, 0)


def test_a_statements_payment_that_staff_reverse_counts_as_set_aside(load, account):
    load(statement(entry("50.00", tx(code=rf(account)), ref="T"), entry("7.00", tx(code=rf(account)), ref="U")))
    reverse_payment(entry=account.entries.get(amount=-50_00), reason="Not theirs", on=d("2026-02-11"))
    (tally,) = tallies(list(BankStatement.objects.all())).values()
    assert (tally.posted, tally.set_aside, tally.difference) == (7_00, 50_00, 0)


@pytest.mark.parametrize(
    ("text", "ref", "why"), [("ΠΑΡΟΧΗ 712345678", "", "paid_out"), ("Ακύρωση", "", "undoes"), ("ΚΙΝΗΣΗ", "T", "undoes")]
)
def test_money_out_that_may_undo_a_payment_waits(load, account, text, ref, why):
    load(camt(entry("-30.00", tx(text=text), ref=ref), entry("30.00", tx(code=rf(account)), ref="T")))
    assert (waiting_lines().get().why, suspense(), in_book(Book.OWN_PAYMENTS)) == (why, -30_00, 0)


def test_the_suppliers_own_payment_is_posted_to_its_own_book_until_put_back(load):
    load(camt(entry("-900.00", tx(text="RENT"), ref="T")))
    assert (in_book(Book.OWN_PAYMENTS), in_book(Book.BANK), suspense()) == (-900_00, 900_00, 0)
    put_line_back(line=BankLine.objects.get(), reason="Not rent", on=d("2026-02-11"))
    assert (in_book(Book.OWN_PAYMENTS), in_book(Book.BANK), suspense()) == (0, 900_00, -900_00)


@pytest.fixture
def forgiven():
    account = billed_account()
    write_off(account=account, reason="Gone", on=d("2026-02-26"))
    return account


def written_off():
    return -in_book(Book.BAD_DEBTS)


def test_a_payment_restores_a_written_off_debt_and_its_return_writes_it_off_again(forgiven):
    total = written_off()
    first = record_payment(account=forgiven, amount=20_00, on=d("2026-03-02"))
    assert (balance(forgiven), written_off()) == (0, total - 20_00)
    record_payment(account=forgiven, amount=total, on=d("2026-03-03"))
    assert (balance(forgiven), written_off()) == (-20_00, 0)
    reverse_payment(entry=first, reason="Bounced", on=d("2026-03-04"))
    reverse_payment(entry=Entry.objects.filter(kind="payment").last(), reason="Bounced", on=d("2026-03-04"))
    assert (balance(forgiven), written_off()) == (0, total)


def test_a_lower_rebill_restores_it_and_a_cancellation_frees_nothing_to_refund(forgiven):
    cancel_bill(bill=last_bill(forgiven), reason="Misread", on=d("2026-02-27"))
    with pytest.raises(Refused, match=r"only 0\.00 € in credit"):
        refund_credit(account=forgiven, amount=1_00, on=d("2026-02-27"))
    read(forgiven, "2026-01-31", 200)
    (lower,) = rebill(account=forgiven, on=d("2026-02-27")).bills
    assert (balance(forgiven), written_off()) == (0, lower.total)


def test_a_later_bill_neither_gains_by_a_write_off_nor_loses_its_own_payment(forgiven):
    total, second = written_off(), february(forgiven)
    record_payment(account=forgiven, amount=5_00, on=d("2026-02-20"))
    assert (position_of(forgiven, d("2026-03-02")).overdue, balance(forgiven)) == (0, second.total)
    record_payment(account=forgiven, amount=second.total, on=d("2026-03-10"))
    assert (balance(forgiven), written_off()) == (0, total - 5_00)


def test_a_restored_debt_bears_no_interest_and_is_not_owed_twice_when_the_write_off_is_taken_back(forgiven):
    total = written_off()
    set_interest_rate(percent=euros(900), valid_from=d("2026-01-01"))
    record_payment(account=forgiven, amount=40_00, on=d("2026-03-28"))
    assert charge_interest(on=d("2026-04-01")) == 0
    reinstate_debt(entry=Entry.objects.get(kind="write_off"), reason="Back", on=d("2026-04-02"))
    assert (position_of(forgiven, d("2026-04-02")).overdue, written_off()) == (total - 40_00, 0)
