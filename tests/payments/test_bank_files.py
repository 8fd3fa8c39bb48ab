import json
from datetime import date
from io import StringIO

import pytest
import xlsxwriter
from django.core.management import call_command

from revma.core.importing import BadFiles, run_import
from revma.ledger.models import Entry
from revma.payments.bank.importing import load_bank
from revma.payments.models import BankFile, BankLine
from tests.payments.files import balance, camt, entry, in_dias_wrapper, rf, suspense, tx


def dry_run(*paths):
    call_command("import_bank", *paths, "--dry-run", "--json", stdout=(out := StringIO()))
    return json.loads(out.getvalue())


def test_every_published_sample_gives_its_figures(shared):
    folder = shared / "data" / "bank"
    expected = json.loads((folder / "expected.json").read_text())["files"]
    assert set(expected) == {path.name for path in folder.glob("*.xml")}
    for name, figures in expected.items():
        found = dry_run(folder / name)
        keys = ("booked_credit_sum", "booked_debit_sum", "credit_sum", "debit_sum", "currency", "entries")
        assert {key: found[key] for key in keys} == {key: figures.get(key) for key in keys}, name
        assert found["transactions"] == figures["transactions"]
        unbalanced = [each for each in figures.get("statements", []) if each["balances_reconcile"] is False]
        assert found["unbalanced_statements"] == len(unbalanced)
    assert not BankFile.objects.exists() and not Entry.objects.exists()


def test_the_published_samples_change_nothing_the_second_time(shared):
    paths = sorted((shared / "data" / "bank").glob("*.xml"))
    assert run_import(load_bank, paths).added == 25
    # The euros that came in, less one return; francs and kronor are not posted.
    assert suspense() == 100_00 + 23_075_00 + 990_00 + 8_85 - 30_00
    again = run_import(load_bank, paths)
    assert (again.added, again.changed, again.unchanged) == (0, 0, 25)


def test_a_dry_run_says_what_would_be_matched_and_keeps_currencies_apart(account, tmp_path):
    path = tmp_path / "mixed.xml"
    path.write_text(camt(entry("10.00", tx(code=rf(account))), entry("7.00"), entry("99.00", currency="USD")))
    found = dry_run(path)
    assert (found["booked_credit_sum"], found["by_currency"]["USD"]["booked_credit_sum"]) == ("17.00", "99.00")
    assert found["matched"] == {"count": 1, "sum": "10.00", "why": {"rf_code": 1}}
    assert found["files"][0]["lines"][0]["supply"] == "712345678"
    assert balance(account) == 0


def test_only_booked_entries_are_money(account, load):
    load(camt(entry("10.00", tx(code=rf(account)), ref="A", status="PDNG"), kind="052"))
    assert balance(account) == 0
    load(camt(entry("10.00", tx(code=rf(account)), ref="A")))
    assert balance(account) == -10_00


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_message_in_the_dias_wrapper_is_read(account, load, encoding):
    load(in_dias_wrapper(camt(entry("10.5", tx(code=rf(account))), kind="054")), encoding=encoding)
    assert balance(account) == -10_50


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (camt(entry("1.00"), entry("1,00")), "At line 2, Amt"),
        (camt(entry("1.005")), "1.005"),
        (camt(entry("1.00", day="2026-02-30")), "2026-02-30"),
        (camt(entry("1.00", status="")), "Sts"),
        (camt(entry("1.00"), entry("2.00"))[:-30], "not well-formed"),
        ("<Invoice/>", "not a camt"),
        ("a;b\n1;2\n", "Eurobank"),
        ("", "empty"),
    ],
)
def test_a_bad_file_names_the_cause_and_stores_nothing(load, text, cause):
    with pytest.raises(BadFiles, match=cause):
        load(camt(entry("5.00")), text)
    assert not BankLine.objects.exists()


def export(bank, code):
    """Two payments of 1.550,00, valued a day earlier, and a charge of 2,50."""
    text = f"ΠΛΗΡΩΜΗ {code}"
    return {
        "alpha": [
            ["Α/Α", "Ημερομηνία", "Αιτιολογία", "Κατάστημα", "Τοκισμός από", "Αρ. συναλλαγής", "Ποσό", "Πρόσημο ποσού"],
            *([n, "10/02/2026", f'="{text}"', "99", "9/2/2026", f'="20260{n}"', "1.550,00", "Π"] for n in "12"),
            ["3", "10/02/2026", '="ΕΞΟΔΑ"', "99", "10/2/2026", '="202603"', "2,50", "Χ"],
        ],
        "eurobank": [
            ["ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ", "ΗΜ/ΝΙΑ ΑΞΙΑΣ", "ΠΕΡΙΓΡΑΦΗ", "ΠΟΣΟ", "ΥΠΟΛΟΙΠΟ"],
            *(["10/02/2026", "09/02/2026", text, "1.550,00", total] for total in ("1.550,00", "3.100,00")),
            ["10/02/2026", "10/02/2026", "ΕΞΟΔΑ", "-2,50", "3.097,50"],
        ],
        "piraeus": [
            ["Περιγραφή Συναλλαγής", "Ημ/νία Συναλλαγής", "Ημ/νία Αξίας", "Σχόλια / Κωδικός Αναφοράς", "Ποσό"],
            ["ΕΞΟΔΑ", "10/02/2026", "10/02/2026", "", "-2,50"],
            *(["ΕΜΒΑΣΜΑ", "10/02/2026", "09/02/2026", text, "1.550,00"] for _ in "12"),
        ],
        "nbg": [
            ["Ημερομηνία", "Valeur", "Ποσό συναλλαγής", "Χρέωση / Πίστωση", "Περιγραφή", "Αριθμός αναφοράς"],
            *(["10/02/2026", "09/02/2026", "1.550,00", "Πίστωση", text, f"N{n}"] for n in "12"),
            ["10/02/2026", "10/02/2026", "-2,50", "Χρέωση", "ΕΞΟΔΑ", "N3"],
        ],
    }[bank]


def as_csv(rows, footer=""):
    return "Κινήσεις λογαριασμού\r\n\r\n" + "".join(";".join(row) + "\r\n" for row in rows) + footer


@pytest.mark.parametrize("bank", ["alpha", "eurobank", "piraeus", "nbg"])
def test_a_greek_export_counts_once_however_it_is_saved(account, load, tmp_path, bank):
    rows = export(bank, rf(account))
    assert load(as_csv(rows, "Σύνολο;3.097,50\r\n"), encoding="cp1253").added == 3
    assert [(each.day, each.amount) for each in account.entries.all()] == [(date(2026, 2, 9), -1550_00)] * 2
    with xlsxwriter.Workbook(path := tmp_path / "again.xlsx") as book:
        sheet = book.add_worksheet()
        for number, row in enumerate(rows):
            sheet.write_row(number, 0, [cell.strip('="') for cell in row])
    found = dry_run(path)
    assert (found["unchanged"], found["booked_credit_sum"], found["booked_debit_sum"]) == (3, "3100.00", "2.50")


@pytest.mark.parametrize("label", ["Προηγούμενο υπόλοιπο", "ΝΕΟ ΥΠΟΛΟΙΠΟ", "Υπόλοιπο από μεταφορά"])
def test_an_exports_balance_rows_are_not_payments(account, load, label):
    header, *rows = export("eurobank", rf(account))
    load(as_csv([header, ["", "", label, "", "0,00"], *rows, [label, "3.097,50"], ["", "", label, "3.097,50", ""]]))
    assert (balance(account), suspense()) == (-3100_00, 0)


def test_an_exports_payment_without_a_date_is_refused(account, load):
    header, first, *rows = export("eurobank", rf(account))
    with pytest.raises(BadFiles, match="row 4, column ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ"):
        load(as_csv([header, ["", *first[1:]], *rows]))


def test_an_export_in_another_currency_is_not_posted(account, load):
    header, *rows = export("eurobank", rf(account))
    load(as_csv([[*header, "Νόμισμα"], *([*row, "USD"] for row in rows)]))
    load("Νόμισμα: GBP\n" + as_csv([header, *rows]))
    assert (balance(account), suspense()) == (0, 0)
    assert sorted(line.entry.currency for line in BankLine.objects.waiting()) == ["GBP", "GBP", "USD", "USD"]


def test_an_export_and_a_camt_of_one_bank_count_once_and_of_two_banks_twice(account, load):
    load(as_csv(export("nbg", rf(account))))
    load(camt(*(entry("1550.00", tx(code=rf(account)), ref=ref) for ref in "AB")))
    assert balance(account) == -3100_00
    load(as_csv(export("eurobank", rf(account))))
    assert balance(account) == -6200_00
