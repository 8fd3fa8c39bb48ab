import csv
from collections import Counter
from datetime import date
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import CommandError, call_command
from python_calamine import CalamineWorkbook

from revma.ledger.actions import adjust_balance, record_payment
from revma.ledger.balances import book_totals
from revma.pricing.money import cents
from revma.pricing.period import Period
from tests.documents.billed import every_kind, issue
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")


def journal(*arguments):
    call_command("export_journal", *arguments, stdout=(printed := StringIO()))
    return list(csv.DictReader(StringIO(printed.getvalue())))


def balances(rows, column):
    totals = Counter()
    for row in rows:
        totals[row[column]] += cents(Decimal(str(row["credit"])) - Decimal(str(row["debit"])))
    return totals


@pytest.mark.parametrize(("by", "unit"), [("entry", "entry"), ("day", "date")])
def test_journal_agrees_with_the_books_and_balances(by, unit, tmp_path):
    record_payment(account=every_kind()["night"].account, amount=12345, on=date(2026, 2, 28))
    for arguments, period in [
        ((), Period(date.min, date.max)),
        (("--month=2026-02",), Period.month_of(date(2026, 2, 1))),
        (("--since=2026-02-28", "--through=2026-04-03"), Period.inclusive(date(2026, 2, 28), date(2026, 4, 3))),
    ]:
        rows = journal(f"--by={by}", *arguments)
        assert balances(rows, "book") == book_totals(period)
        assert set(balances(rows, unit).values()) == {0}
    call_command("export_journal", by=by, format="xlsx", output=(file := tmp_path / "journal.xlsx"))
    header, *cells = CalamineWorkbook.from_path(file).get_sheet_by_index(0).to_python()
    rows = [dict(zip(header, row, strict=True)) for row in cells]
    assert balances(rows, "book") == book_totals(Period(date.min, date.max))


def test_reason_stays_text_and_books_have_greek_names():
    account = issue(open_account(), kwh=300).account
    adjust_balance(account=account, amount=100, reason="=1+1", on=date(2026, 3, 1))
    debit, _credit = journal("--month=2026-03", "--language=el")
    assert (debit["book_name"], debit["debit"], debit["reason"]) == ("Πελάτες", "1.00", "'=1+1")


def test_dates_in_the_wrong_order_are_refused():
    with pytest.raises(CommandError, match="no days"):
        journal("--since=2026-02-01", "--through=2026-01-01")
