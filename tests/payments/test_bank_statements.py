from datetime import date
from itertools import permutations

import pytest
from django.db import transaction

from revma.core.importing import run_import
from revma.core.refusals import Refused
from revma.payments.audit import check_bank
from revma.payments.bank.gaps import accept_bank_gap, missing_statements
from revma.payments.bank.importing import load_bank
from revma.payments.bank.proving import accept_bank_difference, tallies
from revma.payments.bank.queue import set_line_aside
from revma.payments.models import BankLine, BankStatement, ListedEntry, Overlap
from tests.payments.files import balance, camt, entry, rf, tx
from tests.payments.statements import EUROBANK, eurobank, import_text, statement

ON = date(2026, 2, 12)


def doubts(report):
    return [each.cause() for each in report.problems.doubts]


def causes(on=None):
    return [gap.cause for gap in missing_statements(on)]


def test_a_statement_is_stored_once_with_what_became_of_its_money(account, load):
    entries = [entry("50.00", tx(code=rf(account))), entry("7.00"), entry("3.00"), entry("-2.50", ref="FEE")]
    file = statement(*entries, opening=-100, number=41)
    load(camt(entries[0], kind="054", iban=EUROBANK), file, file)
    set_line_aside(line=BankLine.objects.get(amount=3_00), reason="Rent", on=ON)
    stored = BankStatement.objects.get()
    assert (stored.bank_account, stored.sequence, stored.opening, stored.closing) == (EUROBANK, 41, -100_00, -42_50)
    assert tallies([stored])[stored.pk] == (47_50, 7_00, 3_00, 0, 0)
    # The id and the number again, a year later, with no entries.
    load(statement(day="2027-02-10", number=41))
    assert BankStatement.objects.count() == 2


def test_entries_without_references_count_once_if_one_file_has_their_statement_twice(account, load):
    file = statement(*[entry("50.00", tx(code=rf(account)))] * 2)
    one = file[file.index("<Stmt>") : file.index("</BkToCstmrStmt>")]
    following = one.replace(">100.00<", ">200.00<").replace(">0.00<", ">100.00<")
    load(file.replace(one, one * 2 + following))
    assert (balance(account), BankStatement.objects.count()) == (-200_00, 2)


def test_a_statement_in_pages_is_proved_when_all_have_come_in_any_order(account):
    kinds = (("OPBD", "ITBD"), ("ITBD", "ITBD"), ("ITBD", "CLBD"))
    pages = [
        statement(entry("5.00", ref=f"P{at}"), opening=5 * at, number=7, page=(at + 1, at == 2), kinds=kinds[at])
        for at in range(3)
    ]
    for first, *others in (pages, pages[::-1]):
        with transaction.atomic():
            assert "A page is missing" in import_text(first).notes[-1]
            assert list(check_bank()) == []
            assert [doubts(import_text(each)) for each in (*others, first)] == [[]] * 3
            stored = BankStatement.objects.get()
            assert (stored.movement, tallies([stored])[stored.pk].waiting, causes()) == (15_00, 15_00, [])
            transaction.set_rollback(True)


def test_an_interim_report_is_no_statement(load):
    interim = statement(entry("5.00", ref="A")).replace("BkToCstmrStmt", "BkToCstmrAcctRpt").replace("Stmt>", "Rpt>")
    load(interim, statement(entry("5.00", ref="A"), kinds=("OPBD", "ITBD")))
    assert not BankStatement.objects.exists()


def test_a_statement_that_does_not_add_up_is_doubted_and_fails_the_audit_until_it_is_mended_or_accepted():
    one, two = entry("5.00", ref="A"), entry("4.00", ref="B")
    assert "come to 5.00, but its balance goes from 0.00 to 9.00" in doubts(import_text(statement(one, closing=9)))[0]
    assert "moved by 9.00, but 0.00 is posted, 5.00 waits" in next(check_bank())
    with transaction.atomic():
        import_text(statement(one, two))
        assert (BankStatement.objects.count(), list(check_bank())) == (1, [])
        transaction.set_rollback(True)
    accept_bank_difference(bank_statement=(stored := BankStatement.objects.get()), reason="The bank's own error")
    assert list(check_bank()) == []
    with pytest.raises(Refused, match="no difference"):
        accept_bank_difference(bank_statement=stored, reason="Again")
    import_text(camt(entry("1.00", ref="C"), kind="054", iban=EUROBANK))
    assert "the statement does not list 1.00" in next(check_bank())


def test_the_audit_finds_planted_damage(account, load):
    detail = tx("30.00", code=rf(account), ref="T")
    load(camt(entry("30.00", detail, ref="T"), kind="054", iban=EUROBANK))
    load(statement(entry("50.00", detail, tx("20.00"), ref="B"), entry("-2.50"), entry("9.00", ref="W")))
    lines = BankLine.objects
    waiting, repeated = lines.filter(amount=9_00), lines.filter(state="repeated")
    for damage, finding in (
        (lambda: waiting.update(state="repeated", in_suspense=False), "no other has it"),
        (lambda: waiting.update(state="replaced"), "moved by 56.50, but 27.50 is posted, 20.00 waits"),
        (lambda: waiting.update(state="set_aside", in_suspense=False), "nobody gave a reason"),
        (lambda: waiting.update(state="lost"), "neither posted, waiting nor set aside"),
        (lambda: waiting.update(in_suspense=False), "is not in the book"),
        (lambda: lines.filter(state="matched").update(state="outgoing"), "is posted as well"),
        (lambda: lines.filter(state="outgoing").update(in_own_book=False), "the supplier's own payments"),
        (lambda: repeated.update(state="outgoing"), "but 57.50 is posted"),
        (lambda: Overlap.objects.update(holder=waiting.get().entry), "30.00 counted in others, but they have 9.00"),
        (lambda: BankStatement.objects.update(closing=56_51), "moved by 56.51"),
    ):
        with transaction.atomic():
            damage()
            assert finding in " ".join(check_bank())
            transaction.set_rollback(True)
    assert ListedEntry.objects.filter(directly=False).count() == 1


def test_a_missing_statement_is_told_until_it_comes_and_is_no_finding():
    days = [statement(entry("5.00", day=f"2026-02-1{at}"), opening=5 * at, day=f"2026-02-1{at}") for at in range(3)]
    for order in permutations(range(3)):
        with transaction.atomic():
            told = ["is missing" in import_text(days[at]).notes[-1] for at in order]
            assert (told, list(check_bank())) == ([False, order[2] == 1, False], [])
            transaction.set_rollback(True)


@pytest.mark.parametrize(
    ("then", "cause"),
    [
        ({"opening": 1, "day": "2026-02-23", "number": 6}, ["balance"]),
        ({"opening": 1, "day": "2026-02-20"}, ["balance"]),
        ({"day": "2026-02-24", "number": 7}, ["sequence"]),
        ({"day": "2026-02-27", "number": 6}, []),
        ({"day": "2026-02-25"}, ["days"]),
        ({"day": "2026-02-24"}, []),  # after a weekend and Clean Monday
        ({"day": "2026-02-27", "opening": 3, "iban": "DE89370400440532013000"}, []),
    ],
)
def test_what_makes_a_statement_missing(then, cause):
    import_text(statement(day="2026-02-20", number=5))
    import_text(statement(**then))
    assert causes() == cause


def test_an_export_fills_a_gap_and_one_that_ended_at_noon_leaves_one():
    import_text(eurobank(("5.00", "A")))
    import_text(statement(opening=12, day="2026-02-12"))
    assert "was 5.00 EUR on 2026-02-10, but the next opens with 12.00 EUR" in str(missing_statements()[0])
    import_text(eurobank(("5.00", "A"), ("4.00", "B"), ("3.00", "C", 11)))
    assert (causes(), list(check_bank())) == ([], [])


def test_statements_that_stop_coming_are_missing_until_a_person_says_why():
    import_text(statement())
    assert (causes(date(2026, 2, 13)), causes(date(2026, 2, 14))) == ([], ["late"])
    with pytest.raises(Refused, match="Nothing is missing"):
        accept_bank_gap(bank_statement=BankStatement.objects.get(), reason="Closed", on=ON)
    accept_bank_gap(bank_statement=BankStatement.objects.get(), reason="Closed", on=date(2026, 3, 1))
    assert causes(date(2026, 3, 1)) == []
    import_text(statement(opening=1, day="2026-03-02"))
    assert causes() == ["balance"]


def test_the_published_samples_pass_the_audit(shared):
    report = run_import(load_bank, sorted((shared / "data" / "bank").glob("*.xml")))
    assert doubts(report) == ["A statement's balances are not in one currency, so they were not used."]
    assert (BankStatement.objects.count(), list(check_bank())) == (2, [])
