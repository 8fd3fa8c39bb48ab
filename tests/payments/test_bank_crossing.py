"""One payment in a bank's export and in camt."""

from datetime import date
from random import Random

import pytest
from django.db import transaction

from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.payments.audit import check_bank
from revma.payments.bank import bookings, storing
from revma.payments.bank.queue import assign_line, set_line_aside
from revma.payments.debits.collecting import collect_debits
from revma.payments.models import BankLine
from tests.billing.running import steady_prices
from tests.making import open_account
from tests.payments.files import IBAN, balance, camt, entry, issue, rf, suspense, tx
from tests.payments.statements import advice, eurobank, import_text, queue, statement

ON = date(2026, 2, 20)
NAMELESS = "ΚΑΤΑΘΕΣΗ"


def in_either_order(*files):
    """Imports the files, then again, and yields; undoes that, and does the same from the last file to the first."""
    for order in (files, files[::-1]):
        with transaction.atomic():
            for file in order:
                import_text(file)
            again = [import_text(file) for file in order]
            assert [(each.added, each.changed) for each in again] == [(0, 0)] * len(files)
            assert list(check_bank()) == []
            yield
            transaction.set_rollback(True)


def test_a_payment_counts_once_whatever_each_report_says_of_it(account):
    code, supply = rf(account), "ΠΑΡΟΧΗ 712345678"
    for row, told in (
        (("50.00", supply), advice(entry("50.00", tx(code=code), ref="A"))),
        (("50.00", code), statement(entry("50.00", ref="A"))),
        (("50.00", NAMELESS), statement(entry("50.00", tx(code=code), ref="A"))),
        (("50.00", supply), advice(entry("50.00", tx(code=code), ref="A", day="2026-02-11", value="2026-02-10"))),
    ):
        for _ in in_either_order(eurobank(row), told):
            assert (balance(account), queue()) == (-50_00, []), row


def test_a_debit_known_only_by_its_id_is_the_row_with_the_accounts_code(account):
    steady_prices("2025-12-01", "2026-03-31")
    issue(account)
    signed = date(2026, 1, 1)
    confirm_mandate(mandate=request_mandate(account=account, iban=IBAN, on=signed), on=signed)
    debit = collect_debits(on=date(2026, 2, 17)).debits.get()
    amount, day = f"{debit.amount / 100:.2f}", str(debit.day)
    told = advice(entry(amount, tx(e2e=debit.end_to_end), ref="A", day=day))
    for _ in in_either_order(eurobank((amount, rf(account), debit.day.day)), told):
        assert (balance(account), queue()) == (0, [])


def test_payments_that_look_alike_still_count_twice(account):
    other, code = open_account(), rf(account)
    one, two = (entry("50.00", tx(code=code), ref=ref) for ref in "AB")
    for files, paid in (
        ((eurobank(("50.00", "712345678")), advice(one), advice(two)), 100_00),
        ((eurobank(("50.00", rf(other))), advice(one)), 50_00),
        ((eurobank(("50.00", code), ("50.00", code)), advice(one)), 100_00),
        # Only the balances tell these apart: one export begins where the other report ends.
        ((eurobank(("50.00", code)), eurobank(("50.00", code), opening=50)), 100_00),
        ((statement(one), eurobank(("50.00", code, 11, 10), opening=50)), 100_00),
    ):
        for _ in in_either_order(*files):
            assert (balance(account), queue()) == (-paid, []), files


@pytest.mark.parametrize("payments", [1, 2])
@pytest.mark.parametrize("fuller_first", [True, False])
def test_a_possible_duplicate_is_not_posted_until_a_statement_of_the_day_tells(account, load, payments, fuller_first):
    nameless = entry("50.00", tx(text=NAMELESS), ref="A")
    load(*[eurobank(("50.00", rf(account))), advice(nameless)][:: 1 if fuller_first else -1])
    assert (balance(account), queue()) == (-50_00, [("possible_duplicate", 50_00)] * fuller_first)
    load(statement(*[nameless, entry("50.00", tx(text="712345678"), ref="B")][:payments]))
    assert (balance(account), queue()) == (-50_00, [("unknown_payer", 50_00)] * (payments - 1))


def test_one_sum_with_two_payers_is_for_a_person_to_decide(account, load):
    other = open_account()
    files = statement(entry("50.00", tx(code=rf(other)), ref="A")), eurobank(("50.00", "712345678"))
    load(*files, *files)
    assert (balance(account), balance(other), queue()) == (0, -50_00, [("possible_duplicate", 50_00)])
    set_line_aside(line=BankLine.objects.waiting().get(), reason="The same payment", on=ON)
    assert list(check_bank()) == []


def test_the_audit_finds_a_possible_duplicate_that_staff_posted_wrongly(account, load):
    nameless = entry("50.00", ref="A")
    load(eurobank(("50.00", rf(account))), advice(nameless))
    assign_line(line=BankLine.objects.waiting().get(), account=account, on=ON)
    import_text(statement(nameless))
    (finding,) = check_bank()
    assert "moved by 50.00, but 100.00 is posted" in finding


def test_an_export_that_may_be_of_another_account_waits_unless_it_names_the_same_payer(account, load):
    entries = (entry(amount, tx(code=rf(account)), ref=amount) for amount in ("50.00", "20.00"))
    load(camt(*entries, iban="GR4199900000000000000000000"))
    load(eurobank(("50.00", rf(account)), ("20.00", "ΚΑΤΑΘΕΣΗ")))
    assert (balance(account), queue()) == (-70_00, [("possible_duplicate", 20_00)])


def test_a_batch_counts_once_against_its_rows_or_its_total(account, monkeypatch):
    monkeypatch.setattr(bookings, "DETAILS_IN_MEMORY", 2)
    other = open_account()
    parts = (("30.00", rf(account)), ("20.00", rf(other)))
    full = entry("50.00", *(tx(amount, code=code) for amount, code in parts), ref="B")
    bare, nameless = entry("50.00", ref="B", batch=2), [(amount, NAMELESS) for amount, _code in parts]
    for files in (
        (advice(full), eurobank(*parts)),
        (advice(full), eurobank(*nameless)),
        (advice(full), eurobank(("50.00", "ΠΑΓΙΕΣ ΕΝΤΟΛΕΣ"))),
        (eurobank(parts[0]), statement(full), eurobank(*parts)),
        (statement(bare), eurobank(*parts)),
        (statement(bare), eurobank(*nameless), advice(full)),
        (statement(bare), advice(*(entry(amount, tx(code=code), ref=amount) for amount, code in parts))),
    ):
        for _ in in_either_order(*files):
            assert (balance(account), balance(other), queue()) == (-30_00, -20_00, []), files


def test_a_batchs_transaction_that_one_export_had_does_not_stand_for_its_like(account, load):
    other = open_account()
    rows = ("30.00", rf(account)), ("30.00", rf(other))
    load(eurobank(rows[0]), advice(entry("60.00", *(tx(amount, code=code) for amount, code in rows))), eurobank(*rows))
    assert (balance(account), balance(other), queue()) == (-30_00, -30_00, [])


def test_a_row_like_a_batchs_total_is_another_payment_if_the_batch_is_listed_singly(account):
    full = entry("50.00", tx("30.00", code=rf(account)), tx("20.00", code=rf(account)), ref="B")
    for _ in in_either_order(advice(full), eurobank(("50.00", NAMELESS), ("30.00", rf(account)), ("20.00", NAMELESS))):
        assert (balance(account), queue()) == (-50_00, [("unknown_payer", 50_00)])


def test_equal_amounts_that_were_paired_by_chance_are_put_right_when_camt_names_the_payer(account):
    other = open_account()
    bare = statement(entry("50.00", ref="A"), entry("50.00", ref="B"))
    for _ in in_either_order(bare, eurobank(("50.00", NAMELESS), ("50.00", rf(account)))):
        import_text(advice(entry("50.00", tx(code=rf(account)), ref="B")))
        import_text(advice(entry("50.00", tx(code=rf(other)), ref="A")))
        assert (balance(account), balance(other), queue(), list(check_bank())) == (-50_00, -50_00, [], [])


def test_an_amount_alone_does_not_take_the_entry_that_a_later_row_names(account, load, monkeypatch):
    monkeypatch.setattr(storing, "AT_A_TIME", 1)
    load(advice(entry("50.00", tx(code=rf(account)), ref="A")))
    load(eurobank(("50.00", NAMELESS), ("50.00", "712345678"), ("1.00", NAMELESS, 11)))
    assert (balance(account), suspense()) == (-50_00, 51_00)


def _batch(*parts, ref="B"):
    details = (tx(f"{amount}.00", code=rf(each)) for amount, each in parts)
    return entry(f"{sum(amount for amount, _each in parts)}.00", *details, ref=ref)


def test_a_batch_is_its_total_when_single_entries_need_the_rows_that_look_like_its_payments(account, load):
    told = statement(entry("30.00", ref="A"), _batch((30, account), (30, account)))
    load(eurobank((30, "712345678"), (60, "ΠΑΓΙΕΣ")), told)
    assert (balance(account), queue()) == (-90_00, [])


def test_a_row_that_was_taken_for_a_batchs_payment_gives_way_when_a_later_export_has_the_total(account, load):
    other = open_account()
    load(statement(_batch((30, account), (30, account)), _batch((30, other), (20, other), ref="C")))
    rows = (30, NAMELESS), (20, NAMELESS), (60, "ΠΑΓΙΕΣ")
    load(eurobank(rows[0]), eurobank(*rows))
    assert (balance(account), balance(other), queue()) == (-60_00, -50_00, [])


def test_a_payer_is_not_paid_twice_when_a_nameless_row_took_their_entry_before_their_own_row_came(account, load):
    load(statement(entry("50.00", tx(code=rf(account)), ref="A"), entry("50.00", ref="B")))
    rows = (50, NAMELESS), (50, "712345678")
    load(eurobank(rows[0]), eurobank(*rows), eurobank(*rows))
    assert (balance(account), queue()) == (-50_00, [("unknown_payer", 50_00)])


def _reports(random, accounts):
    """Some days of a bank account, as statements, advices and exports that each leave something untold."""
    files, rows, owed, opening = [], [], dict.fromkeys(accounts, 0), 0
    for day in (10, 11):
        entries, dated = [], {"day": f"2026-02-{day}"}
        for number in range(random.randint(1, 4)):
            ref, size = f"{day}-{number}", random.choice([1, 1, 1, 2])
            parts = [(random.choice([20, 30]), random.choice(accounts)) for _ in range(size)]
            total, as_total = sum(amount for amount, _ in parts), size > 1 and random.random() < 0.4
            full = entry(
                f"{total}.00", *(tx(f"{amount}.00", code=rf(each)) for amount, each in parts), ref=ref, **dated
            )
            bare = entry(f"{total}.00", ref=ref, batch=size, **dated)
            entries.append(told := random.choice([full, full, bare]))
            files += [advice(full)] if told is bare or random.random() < 0.3 else []
            for amount, each in parts:
                owed[each] -= amount * 100
                rows += [] if as_total else [(amount, random.choice([rf(each), each.supply.number, NAMELESS]), day)]
            rows += [(total, "ΠΑΓΙΕΣ", day)] * as_total
        files.append(statement(*entries, opening=opening, **dated))
        opening = -sum(owed.values()) // 100
    files += [eurobank(*rows), eurobank(*rows[: random.randint(1, len(rows))])]
    return random.sample(files, len(files)), owed


@pytest.mark.long
def test_reports_in_any_order_conserve_the_money_and_pay_nobody_twice(account):
    accounts = [account, open_account(), open_account()]
    for seed in (*range(6), 80, 106, 130, 134, 156, 189, 1146, 1170):
        with transaction.atomic():
            files, owed = _reports(Random(seed), accounts)
            for file in files:
                import_text(file)
            assert ({each: balance(each) for each in accounts}, queue(), list(check_bank())) == (owed, [], []), seed
            transaction.set_rollback(True)
