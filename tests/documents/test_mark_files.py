import pytest
from xlsxwriter import Workbook

from revma.core.models import Event
from revma.documents.models import Mark, Registration
from revma.documents.mydata.documents import documents_of
from revma.documents.ubl.exporting import files_of
from revma.documents.ubl.invoice import identity
from tests.api.calling import Caller
from tests.commands import command, refusal
from tests.documents.billed import cancel, issue
from tests.documents.peppol import billed, mark_in, refunded_guarantee
from tests.making import open_account

MARK = 400_001_234_567_890


@pytest.fixture
def table(office, tmp_path):
    def write(*rows, header="bill,mark,uid,type,qr_url,cause"):
        (path := tmp_path / "marks.csv").write_text("\n".join([header, *rows]), "utf-8")
        return path

    return write


def documents(bill):
    return documents_of([bill.pk])[bill.pk]


def standing(bill):
    return Registration.objects.values_list("state", "cause").get(bill=bill)


def test_marks_are_kept_once_however_the_bill_is_named(table):
    bills = [billed() for _each in range(4)]
    path = table(
        f"{bills[0]},{MARK},{documents(bills[0])[0].uid.lower()},1.1 Τιμολόγιο Πώλησης,https://provider.invalid/1,",
        f"{identity(documents(bills[1])[0])},{MARK + 1},,,,",
        f"{bills[2]}.xml,4.00001234567892E+14,,,,",
        f"α-2026-{bills[3].sequence},{MARK + 3},,,,",
    )
    assert "4 added" in command("import_marks", path, "--dry-run")
    assert not Mark.objects.exists()
    assert "4 added" in command("import_marks", path, "--strict")
    assert list(Mark.objects.order_by("bill").values_list("bill", "mark", "uid")) == [
        (bill.pk, MARK + place, documents(bill)[0].uid) for place, bill in enumerate(bills)
    ]
    assert {standing(bill) for bill in bills} == {("accepted", "")}
    assert "0 added, 0 changed, 4 already there" in command("import_marks", path)
    greek = table(f"A-2026;{bills[0].sequence};{MARK}", header="Σειρά;Α/Α;Μ.ΑΡ.Κ.")
    assert "1 already there" in command("import_marks", greek)


def test_every_bad_row_is_named_and_nothing_is_stored(table):
    marked, bill, good, split = billed(), billed(), billed(), refunded_guarantee()
    home = issue(open_account(), kwh=300)
    command("import_marks", table(f"{marked},{MARK},,,,"))
    rows = {
        f"{bill},4E+14,,,,": "mark: A spreadsheet has shortened",
        f"{bill},1,,,,": "mark: This is the placeholder",
        f"{bill},{2**63},,,,": "mark: A MARK is a positive number",
        f"{bill},,,,,": "mark: Give the MARK, or the cause",
        f"{marked},{MARK + 1},,,,": f"mark: Bill {marked} already has the MARK {MARK}",
        f"{bill},{MARK},,,,": f"mark: The MARK {MARK} belongs to a document of bill {marked}",
        f"{good},{MARK + 2},,,,": "",
        f"{good},{MARK + 3},,,,": f"mark: Bill {good} already has the MARK {MARK + 2}",
        f"{bill},{MARK + 4},{documents(good)[0].uid},,,": "uid: “",
        f"{bill},{MARK + 4},,5.1,,": "type: “5.1” does not agree with the bill, which has 1.1",
        f"{identity(documents(bill)[0]).replace('/02/', '/03/')},{MARK + 4},,,,": "bill: “",
        f"{bill},{MARK + 4},,,javascript:go(),": "qr_url: Give a plain web address",
        f"A-2026-0009999,{MARK + 4},,,,": "bill: There is no bill",
        f"{split},{MARK + 4},,,,": "bill: This bill is an invoice and a credit note",
        f"{home},,,,,Refused": "bill: This bill goes by the supplier's own keys",
    }
    said = refusal("import_marks", table(*rows)).splitlines()[1:]
    expected = [f"marks.csv, row {row}, column {text}" for row, text in enumerate(rows.values(), 2) if text]
    assert [line[: len(start)] for line, start in zip(said, expected, strict=True)] == expected
    assert Mark.objects.count() == 1


def test_a_spreadsheets_number_is_taken_only_while_it_has_all_its_digits(office, tmp_path):
    bill, path = billed(), tmp_path / "marks.xlsx"

    def holding(mark):
        with Workbook(path) as book:
            sheet = book.add_worksheet()
            sheet.write_row(0, 0, ["Παραστατικό", "ΜΑΡΚ", "Τύπος"])
            sheet.write_row(1, 0, [bill.number, mark, 1.1])
        return path

    assert "digits are lost" in refusal("import_marks", holding(4_000_012_345_678_901))
    assert "many zeros" in refusal("import_marks", holding(400_001_000_000_000), "--strict")
    command("import_marks", holding(MARK))
    assert bill.marks.get().mark == MARK


def test_a_bill_of_two_documents_is_accepted_when_both_are(table):
    bill = refunded_guarantee()
    first = table(f"{bill},{MARK},,1.1,,", f"{bill}-credit.xml,,,,,Wrong <address>")
    assert "2 added" in command("import_marks", first)
    assert standing(bill) == ("refused", "Wrong <address>")
    assert "0 added" in command("import_marks", first)
    assert Event.objects.filter(kind="bill.registration_refused").count() == 1
    log = table(f"{bill},,,5.2,,Wrong <address>", f"{bill},{MARK + 1},,5.2,,")
    for added in (1, 0):
        assert f"{added} added" in command("import_marks", log)
        assert standing(bill) == ("accepted", "")
    marks = {name: mark_in(content) for name, content in files_of(bill).items()}
    assert marks == {f"{bill}.xml": str(MARK), f"{bill}-credit.xml": str(MARK + 1)}


@pytest.mark.parametrize(("said", "kept"), [("", "5.2"), ("5.1", "5.1")])
def test_a_credit_note_is_kept_as_exported_unless_the_provider_tied_it_to_its_invoice(table, said, kept):
    note = cancel(bill := billed())
    files_of(note)
    command("import_marks", table(f"{bill},{MARK},,,,"))
    command("import_marks", table(f"{note},{MARK + 1},,{said},,"))
    (document,) = documents(note)
    assert (document.type, document.uid) == (kept, note.marks.get().uid)
    assert document.credited_mark == (MARK if said else None)


def test_the_api_takes_the_table_from_a_token_for_accounting(office):
    files = {"marks.csv": f"bill,mark\n{billed()},{MARK}\n"}
    Caller("billing").upload("marks", files, 403)
    assert Caller("accounting").upload("marks", files)["added"] == 1
