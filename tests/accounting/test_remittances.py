"""What is owed to whom, paying it, and the audit of each payee's sum."""

import csv
import io

import pytest
from django.db import transaction
from django.db.models import F

from revma.access.roles import Role
from revma.accounting.levies.audit import check_payees
from revma.accounting.levies.closing import open_in
from revma.accounting.levies.owed import standings
from revma.accounting.levies.remittances import record_remittance, undo_remittance
from revma.accounting.models.levies import LevyDetail, PayeeStatement, Remittance
from revma.backoffice.listing import url
from revma.billing.models import BillLine
from revma.core.guards import guards_lifted
from revma.core.refusals import Refused
from revma.ledger.models import Book, Entry, Posting
from revma.pricing.period import Period
from tests.accounting.levying import NORTH, books, close, found_municipalities, household
from tests.api.calling import Caller
from tests.backoffice.office import cells, signed_in
from tests.billing.running import assert_books_in_order, cleared, d, pay
from tests.commands import command, refusal
from tests.payments.files import camt, entry
from tests.payments.statements import import_text


@pytest.fixture(autouse=True)
def bill(db):
    """February is closed, and asks for 12.15 € for the municipality and 3.03 € for ΕΡΤ."""
    found_municipalities()
    pay(bill := cleared(household(), 1))
    close("2026-02")
    return bill


def remit(amount, on="2026-03-10", payee=NORTH, month="2026-02"):
    return record_remittance(payee=payee, month=d(f"{month}-01"), amount=amount, on=d(on))


def north(on):
    return next(each for each in standings(d(on)) if each.payee.key == NORTH)


@pytest.mark.parametrize("bank_first", [False, True])
def test_the_bank_is_credited_once_whichever_comes_first(bill, bank_first):
    steps = [lambda: remit(1215), lambda: import_text(camt(entry("-12.15", ref="out", day="2026-03-10")))]
    for step in steps[:: -1 if bank_first else 1]:
        step()
        assert_books_in_order()
    assert [books()[each] for each in (Book.BANK, Book.OWN_PAYMENTS, Book.MUNICIPALITIES)] == [1215 - bill.total, 0, 0]


def test_a_payee_is_owed_until_it_is_paid_and_again_if_that_is_undone(bill):
    assert (north("2026-04-30").next_due.left, north("2026-04-30").overdue, north("2026-05-01").overdue) == (
        1215,
        0,
        1215,
    )
    assert "overdue" in next(open_in(Period.month_of(d("2026-04-01"))))
    pay(cleared(bill.account, 2))
    too_much = remit(1500, on="2026-02-27")  # learnt after its month was closed
    assert too_much.entry.booked_on == d("2026-03-01")
    assert [each.left for each in north("2026-03-31").months] == [0, 1098 - 285]
    undo_remittance(remittance=too_much, reason="Mistyped", on=d("2026-03-11"))
    assert (north("2026-05-01").held, north("2026-05-01").overdue) == (1215 + 1098, 1215)
    with pytest.raises(Refused, match="already been undone"):
        undo_remittance(remittance=too_much, reason="Mistyped", on=d("2026-03-11"))
    assert_books_in_order()


def test_a_remittance_that_is_not_the_statements_is_doubted_and_one_to_nobody_refused():
    def told(amount, month="2026-02", payee="ert", ask=command):
        return ask("record_remittance", payee, month, amount, "--on", "2026-03-10")

    assert "asks for" not in told("3.03")
    assert "asks for 3.03 €, of which 3.03 € is already recorded" in told("3.03")
    assert "2026-03 is not closed" in told("1", "2026-03")
    assert "had not begun" in told("1", "2026-04", ask=refusal)
    assert "no payee “municipality-west”" in told("1", payee="municipality-west", ask=refusal)


def test_a_remittance_is_not_recorded_twice_under_one_reference():
    words = ("record_remittance", "ert", "2026-02", "3.03", "--reference", "Transfer 1", "--on")
    assert "booked on 2026-03-01" in command(*words, "2026-02-27")
    assert "already recorded, with the date 2026-02-27" in refusal(*words, "2026-03-11")
    undo_remittance(remittance=Remittance.objects.get(), reason="Sent back", on=d("2026-03-11"))
    command(*words, "2026-03-11")
    assert Remittance.objects.standing().count() == 1


def test_a_closed_statement_keeps_its_municipalitys_name():
    command("add_municipality", "north", "Renamed")
    assert "Made-up north" in command("export_payee_statements", "--month", "2026-02")
    assert "Renamed" in command("export_payee_statements", "--month", "2026-03", "--payee", NORTH)


def test_the_audit_finds_damage_to_any_term():
    remit(1215)
    assert list(check_payees()) == []
    damage = [
        (BillLine.objects.filter(code="dt"), {"amount": F("amount") + 1}, f"Payee {NORTH} was billed 12.41"),
        (BillLine.objects.filter(code="etmear"), {"amount": 1}, "Payee dapeep was billed 0.01"),
        (Entry.objects.filter(kind="payment"), {"amount": -100}, "Payee ert was billed 3.06"),
        (Remittance.objects.all(), {"amount": 1}, "remitted 12.15 + commission 0.25 + held 12.14"),
        (Posting.objects.filter(credit=Book.COMMISSION), {"amount": 1}, "commission 0.01"),
        (Posting.objects.filter(credit=Book.ERT), {"credit": Book.SUPPLY}, "The book ert holds -0.03"),
        (PayeeStatement.objects.filter(payee="ert"), {"commission": 0}, "commission 0.03 + held 3.06"),
        (LevyDetail.objects.all(), {"collected": 0}, "The statement ert 2026-02 is not the sum of its lines"),
    ]
    with guards_lifted():
        for rows, change, finding in damage:
            with transaction.atomic():
                rows.update(**change)
                assert finding in "\n".join(check_payees())
                transaction.set_rollback(True)


def test_the_page_the_command_and_the_api_give_the_same_statement(bill, tmp_path, monkeypatch):
    which, staff, api = {"payee": NORTH, "month": "2026-02"}, signed_in(), Caller()
    staff.cookies["django_language"] = "en"
    words = ["export_payee_statements", "--payee", NORTH, "--month", "2026-02"]
    *_charges, total = csv.DictReader(io.StringIO(printed := command(*words)))
    assert [total[name] for name in ("collected", "commission", "payable", "closed")] == [
        "12.40",
        "0.25",
        "12.15",
        "yes",
    ]
    assert api.get("payees/statements/csv", **which).decode() == printed
    assert staff.get(url("payee-statement"), which | {"format": "csv"}).getvalue().decode("utf-8-sig") == printed
    assert [each["payable"] for each in api.rows("payees/statements", **which)] == ["12.15"]
    detail = f"supply,charge,billed,collected,written_off\n{bill.supply},dt,12.40,12.40,0.00\n"
    assert command(*words, "--by-supply") == api.get("payees/details/csv", **which).decode() == detail
    assert [bill.supply, "Municipal fees (ΔΤ)"] in [row[:2] for row in cells(staff.get(url("payee-statement"), which))]
    command(*words, "--format", "pdf", "--output", tmp_path / "statement.pdf")
    assert (tmp_path / "statement.pdf").read_bytes().startswith(b"%PDF")
    assert f"{NORTH},Made-up north,12.40,0.00,0.25,12.15,0.00,0.00,12.15" in command(
        "export_payees", "--on", "2026-05-01"
    )
    assert {each["payee"]: each["overdue"] for each in api.rows("payees", on="2026-05-01")}[NORTH] == "12.15"
    assert signed_in(Role.CLERK).get(url("payees")).status_code == 403

    monkeypatch.setattr("revma.accounting.levies.owed._FEW_ACCOUNTS", 0)
    monkeypatch.setattr("revma.accounting.levies.changes.levies_of", None)  # no page of a large book reads accounts
    assert "only closed months" in staff.get(url("payee-statement"), which | {"month": "2026-03"}).text
    assert "12.15" in staff.get(url("payees")).text
