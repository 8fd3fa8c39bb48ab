"""One payment that staff enter without the bank's reference, and that a bank file brings too."""

from datetime import date

import pytest

from revma.actions.performing import Caller, perform
from revma.core.declaring import DECLARED
from revma.jobs.closing import close_month
from revma.ledger.actions import record_payment
from revma.payments.bank.queue import assign_line, set_line_aside
from revma.payments.models import BankLine
from revma.payments.payment_files import load_payments
from tests.payments.files import balance, entry, rf, tx
from tests.payments.statements import advice, eurobank, queue, statement

ON = date(2026, 2, 20)
DOUBLE = [("possible_duplicate", 50_00)]


def table(*rows):
    """Each row is a day of February and a reference."""
    return "date,supply,amount,reference\n" + "".join(f"2026-02-{day:02},712345678,50.00,{ref}\n" for day, ref in rows)


def paid(account, ref="A", day=10):
    return entry("50.00", tx(code=rf(account)), ref=ref, day=f"2026-02-{day}")


@pytest.mark.parametrize("bank_first", [False, True])
@pytest.mark.parametrize("same", [False, True])
def test_the_later_of_the_two_waits_for_a_person_and_their_answer_stands(account, load, bank_first, same):
    steps = [lambda: load(table((9, "")), loader=load_payments), lambda: load(statement(paid(account)))]
    for step in steps[:: -1 if bank_first else 1] * 2:
        step()
    assert (balance(account), queue()) == (-50_00, DOUBLE)
    line = BankLine.objects.waiting().get()
    if same:
        set_line_aside(line=line, reason="Entered already", on=ON)
    else:
        assign_line(line=line, account=line.account, on=ON)
    assert [(each.added, each.changed) for each in (step() for step in steps)] == [(0, 0)] * 2
    load(eurobank(("50.00", rf(account))))
    assert (balance(account), queue()) == (-50_00 if same else -100_00, [])


def test_one_payment_by_hand_holds_back_only_one_of_the_banks_and_only_near_its_day(account, load):
    record_payment(account=account, amount=50_00, on=date(2026, 2, 10))
    load(advice(paid(account, "LATE", 16), paid(account, "A"), paid(account, "B")))
    assert (balance(account), queue()) == (-150_00, DOUBLE)


def test_two_references_that_differ_are_two_payments(account, load):
    load(table((10, "ANOTHER"), (20, "C")), loader=load_payments)
    load(advice(paid(account, "A"), paid(account, "B", 20), paid(account, "C", 20)))
    assert (balance(account), queue()) == (-200_00, [])


def test_a_setting_posts_both_as_the_first_release_did(account, load, settings):
    settings.REVMA_DOUBT_LIKE_PAYMENTS = False
    load(table((10, "")), loader=load_payments)
    load(advice(paid(account)))
    assert (balance(account), queue()) == (-100_00, [])


def test_a_row_that_staff_posted_as_a_second_payment_is_doubted_when_the_bank_brings_that_one(account, load):
    load(advice(paid(account)))
    report = load(table((11, ""), (25, "")), loader=load_payments)
    assert report.notes[-1].endswith("wait in the bank queue: 1")
    assign_line(line=BankLine.objects.waiting().get(), account=account, on=ON)
    load(advice(paid(account, "B", 11)))
    assert (balance(account), queue()) == (-150_00, DOUBLE)


def test_whoever_records_or_assigns_a_payment_is_told_of_its_like_from_the_other_side(account, load):
    def warnings(action, **given):
        return perform(DECLARED[action], given, Caller("one", "command")).warnings

    load(advice(paid(account), entry("50.00", ref="NAMELESS")))
    assert warnings("record_payment", account=account, amount=50_00, on=date(2026, 2, 10), reference="A") == []
    (told,) = warnings("record_payment", account=account, amount=50_00, on=date(2026, 2, 14))
    assert "2026-02-10 is already recorded" in told
    (told,) = warnings("split_bank_line", line=BankLine.objects.waiting().get(), shares=[(account, 50_00)], on=ON)
    assert "2026-02-14 is already recorded" in told


def test_money_of_a_closed_month_keeps_its_value_date_and_is_booked_on_the_first_open_day(account, load):
    record_payment(account=account, amount=50_00, on=date(2026, 2, 10))
    close_month(month=date(2026, 2, 1), on=date(2026, 3, 2))
    load(eurobank(("50.00", rf(account)), ("7.00", "ΚΑΤΑΘΕΣΗ")))
    load(statement(paid(account), entry("7.00", tx(code=rf(account)), ref="B")))
    late = account.entries.get(amount=-7_00)
    assert (late.day, late.booked_on, queue()) == (date(2026, 2, 10), date(2026, 3, 1), DOUBLE)
