from datetime import date
from itertools import permutations

import pytest
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.core.importing import run_import
from revma.ledger.actions import record_payment
from revma.payments.bank import bookings, storing
from revma.payments.bank.importing import load_bank
from revma.payments.bank.queue import assign_line
from revma.payments.models import BankLine
from tests.making import open_account
from tests.payments.files import balance, camt, entry, rf, suspense, tx
from tests.payments.statements import advice, queue, statement

either_order = pytest.mark.parametrize("order", [1, -1])


def paid(account, amount="50.00", **fields):
    return entry(amount, tx(amount, code=rf(account)), **fields)


@pytest.mark.parametrize("ref", ["", "NONREF", "SAME"])
def test_two_payments_alike_count_twice_and_their_file_once(account, load, ref):
    file = camt(paid(account, ref=ref), paid(account, ref=ref))
    assert load(file, file).unchanged == 2
    assert balance(account) == -100_00


def test_overlapping_statements_count_once(account, load):
    days = [paid(account, day=f"2026-02-{day}") for day in (10, 11, 11, 12)]
    load(camt(*days[:2]))
    load(camt(*days[1:]))
    assert balance(account) == -200_00


def test_statements_that_overlap_within_one_file_count_once(account, load):
    load(camt(paid(account, ref="A"), statements=2))
    assert balance(account) == -50_00


def test_alike_payments_in_two_files_are_told_apart_by_their_references(account, load):
    load(camt(paid(account, ref="A"), kind="054"), camt(paid(account, ref="B"), kind="054"))
    load(camt(paid(account), paid(account)))
    assert balance(account) == -100_00


def test_a_statement_id_and_reference_used_again_a_year_later_are_new_money(account, load):
    load(camt(paid(account, ref="1")))
    load(camt(paid(account, ref="1", day="2027-02-10")))
    assert balance(account) == -100_00


def test_the_same_reference_on_another_bank_account_is_new_money(account, load):
    load(camt(paid(account, ref="1")), camt(paid(account, ref="1"), iban="FI7433010001222090"))
    assert balance(account) == -100_00


def test_one_reference_for_two_payers_loses_neither(account, load):
    other = open_account()
    load(camt(paid(other, ref="R"), kind="054"))
    load(camt(paid(account, ref="R"), paid(other, ref="R")))
    assert (balance(account), balance(other)) == (-50_00, -50_00)


@either_order
@pytest.mark.parametrize("how", ["alike", "no reference", "no details", "no booking date"])
def test_a_payment_in_a_054_and_a_053_counts_once(account, load, order, how):
    notice = paid(account, ref="A", day="" if how == "no booking date" else "2026-02-10", value="2026-02-09")
    details = [] if how == "no details" else [tx(text=rf(account).lower())]
    booked = entry("50.00", *details, ref="" if how == "no reference" else "A", value="2026-02-09")
    for file in [camt(notice, kind="054"), camt(booked)][::order]:
        load(file)
    assert (balance(account), suspense()) == (-50_00, 0)


@pytest.mark.parametrize("order", list(permutations(range(3))))
@pytest.mark.parametrize("ref", ["B", ""])
def test_a_batch_counts_once_with_none_some_or_all_of_its_details(account, load, order, ref):
    other = open_account()
    details = [tx("30.00", code=rf(account)), tx("20.00", code=rf(other)), tx("20.00", code=rf(other))]
    files = [camt(entry("70.00", *details[:told], ref=ref, batch=3), kind="054") for told in (0, 2, 3)]
    for place in order * 2:
        load(files[place])
    assert (balance(account), balance(other), suspense()) == (-30_00, -40_00, 0)


@either_order
@pytest.mark.parametrize("by", ["ref", "e2e"])
def test_payments_listed_singly_and_as_a_batch_count_once(account, load, order, by):
    details = [tx("50.00", code=rf(account), **{by: name}) for name in "AB"]
    singly = [entry("50.00", tx(code=rf(account), e2e=name), ref=name) for name in "AB"]
    for file in [camt(*singly, kind="054"), camt(entry("100.00", *details, ref="BATCH"))][::order] * 2:
        load(file)
    assert (balance(account), suspense()) == (-100_00, 0)


def test_details_do_not_pay_again_a_batch_that_staff_have_assigned(account, load):
    load(camt(entry("70.00", ref="B", batch=2)))
    assign_line(line=BankLine.objects.get(), account=account, on=date(2026, 2, 11))
    report = load(camt(entry("70.00", tx("30.00", code=rf(account)), tx("40.00", code=rf(account)), ref="B")))
    assert balance(account) == -70_00
    assert "details of entry 2026-02-10 B were not used" in report.notes[0]


@pytest.mark.parametrize(("total", "difference"), [("69.40", -60), ("75.00", 5_00)])
def test_a_batch_whose_details_differ_from_its_total_keeps_the_difference(account, load, total, difference):
    load(camt(entry(total, tx("30.00", code=rf(account)), tx("40.00", code=rf(account)))))
    line = BankLine.objects.waiting().get()
    assert (balance(account), line.amount, line.why, suspense()) == (-70_00, difference, "difference", difference)


@either_order
def test_a_return_undoes_its_payment_whichever_comes_first(account, load, order):
    load(camt(entry("50.00", tx(code=rf(account), e2e="EARLIER"), day="2026-02-05")))
    payment = camt(entry("50.00", tx(code=rf(account), e2e="E"), ref="A"))
    back = camt(entry("-50.00", tx(code=rf(account), e2e="E", returned="DUPL"), ref="B", day="2026-02-12"))
    for file in [payment, back][::order] * 2:
        load(file)
    assert (balance(account), suspense()) == (-50_00, 0)
    assert account.entries.get(kind="reversal").reverses.reference == "A"


@pytest.mark.parametrize("named", [True, False])
def test_a_payment_recorded_with_the_banks_reference_is_not_posted_again(account, load, named):
    record_payment(account=account, amount=50_00, on=date(2026, 2, 9), reference="A")
    load(camt(entry("50.00", tx(code=rf(account) if named else ""), ref="A"), paid(account, ref="B")))
    assert (balance(account), suspense()) == (-100_00, 0)


def test_a_batch_larger_than_a_chunk_is_read_whole_and_once(account, load, monkeypatch):
    monkeypatch.setattr(bookings, "DETAILS_IN_MEMORY", 3)
    monkeypatch.setattr(storing, "AT_A_TIME", 4)
    file = camt(entry("10.00", *[tx("1.00", code=rf(account))] * 10), *[paid(account)] * 9)
    load(file, file)
    assert balance(account) == -460_00


def test_the_number_of_queries_does_not_grow_with_the_rows(account, tmp_path):
    def queries(rows, day):
        entries = [paid(account, day=day), entry("1.00", tx(text="712345678"), day=day), entry("2.00", day=day)]
        (path := tmp_path / day).write_text(camt(*entries * rows))
        with CaptureQueriesContext(connection) as captured:
            run_import(load_bank, [path])
        return len(captured)

    assert queries(1, "2026-02-10") == queries(200, "2026-02-11")


def test_a_transaction_reference_shared_by_two_payers_loses_neither(account, load):
    other = open_account()
    load(*(camt(entry("50.00", tx(code=rf(each), ref="T"), ref=f"E{each.pk}")) for each in (account, other)))
    assert (balance(account), balance(other)) == (-50_00, -50_00)


def test_a_payment_beside_the_batch_that_holds_its_like_is_another_payment(account, load):
    detail = tx("50.00", code=rf(account), e2e="POWER")
    batch = entry("100.00", detail, detail, ref="B")
    load(camt(batch, kind="054"), camt(batch, entry("50.00", detail, ref="S")))
    assert balance(account) == -150_00


@either_order
def test_a_transfer_with_one_reference_in_a_054_and_another_in_the_days_statement_counts_once(account, load, order):
    files = [advice(paid(account, ref="A"), paid(account, ref="B")), statement(*(paid(account, ref=r) for r in "XYZ"))]
    for file in files[::order] * 2:
        load(file)
    assert (balance(account), queue()) == (-150_00, [])


@either_order
def test_two_references_without_balances_to_go_by_wait_until_a_file_has_both(account, load, order):
    one, two = paid(account, ref="A"), paid(account, ref="B")
    load(*[camt(one, kind="054"), camt(two)][::order] * 2)
    assert (balance(account), queue()) == (-50_00, [("possible_duplicate", 50_00)])
    load(camt(one, two))
    assert (balance(account), queue()) == (-100_00, [])


def test_a_payment_taken_for_a_repeat_is_posted_when_the_days_second_statement_has_it(account, load, monkeypatch):
    monkeypatch.setattr(storing, "AT_A_TIME", 1)
    one, two = paid(account, ref="A"), paid(account, ref="B")
    load(advice(two), statement(one))
    assert balance(account) == -50_00
    load(statement(two, opening=50))
    assert (balance(account), queue()) == (-100_00, [])
