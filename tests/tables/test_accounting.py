"""Every cell of a file is used, named or refused."""

from datetime import date

import pytest
from xlsxwriter import Workbook

from revma.tables import Column, cells


def nine_digits(text):
    if len(text) != 9:
        raise ValueError("a supply has nine digits")
    return text


PAYMENTS = [
    Column("date", cells.day(), required=True),
    Column("supply", cells.digits().then(nine_digits), required=True),
    Column("amount", cells.number(-500, 500, places=2), required=True, unit="€"),
    Column("reference", cells.text(), default=""),
]
HEADER = "date,supply,amount,reference\n"
KEY = "2026-01-05,100000001,"
TWO = f"{HEADER}{KEY}400.00,A\n{KEY}350.50,B\n"
NAMED = f"customer,{HEADER}Sample One,{KEY}400.00,A\nSample Two,{KEY}350.50,B\n"
TITLES, CELLS = HEADER.strip().split(","), [date(2026, 1, 5), 100000001, 20, "A"]


def test_columns_that_hold_something_and_are_not_used_are_named(save, told):
    found = told(save(f"note,empty,,{HEADER}" + f",, ,{KEY}1.5,A\n" * 150 + f"late,,x,{KEY}1.5,A\n"), PAYMENTS)
    assert (found.left_out, found.rows_read, found.remarks) == ({"table.csv": ["note", "[C]"]}, 151, "")
    assert told(save([TITLES, CELLS, [*CELLS, "", "x"]]), PAYMENTS).left_out == {"table.xlsx": ["[F]"]}


def test_titles_notes_and_filtered_rows_are_told_and_blank_rows_are_not(save, told):
    path = save(f"Payments\n\n{TWO}\n , ,\nPrinted 06/01/2026\nChecked on:,07/01/2026\n")
    assert [line.split(":")[0][11:] for line in told(path, PAYMENTS).remarks.splitlines()] == [
        "row 1",
        "row 8",
        "row 9",
    ]
    assert "were passed over: 1" in told(save(TWO), PAYMENTS[:3], keep={"reference": "A"}).remarks


def test_data_above_the_header_is_refused(save, told):
    assert "row 1: This row looks like data" in told(save(f"{KEY}5,A\n{TWO}"), PAYMENTS).problems


@pytest.mark.parametrize("content", [HEADER, f"{HEADER}No payments today\n", [TITLES]])
def test_table_without_rows_is_a_doubt(save, told, content):
    assert "no rows of data" in told(save(content), PAYMENTS).doubts


def test_column_may_come_twice_while_both_agree(save, told):
    table = "date,supply,reference,amount,reference\n" + f"{KEY}A,5,A\n{KEY}B,5,\n"
    found = told(save(table), PAYMENTS)
    assert (len(found.rows), found.problems, found.left_out) == (2, "", {})
    assert "row 4, column reference: The header has" in told(save(f"{table}{KEY}A,5,B\n"), PAYMENTS).problems


@pytest.mark.parametrize(
    "content",
    [
        *[TWO + last for last in (",,750.50,", "Total,,750.5", "ΣΥΝΟΛΟ:,2,750.50 €,", "Σύνολο: 750.50 €", "2 rows")],
        *[TWO + last for last in ("Total,750.50", "Average,,375.25", "Count,,2", "2026-01-05,Σύνολο,750.50,")],
        TWO + ",100000001 Total,750.50,",
        f"{TWO}Subtotal,,750.50\n{KEY}1.00,C\n{KEY}2.00,D\n,,3.00\nGrand total,,753.50",
        f"{TWO}{KEY}-50.00,C\nΣύνολο χρεώσεων,,50.00\nΣύνολο πιστώσεων,,750.50\nΣύνολο,,700.50",
        f"{TWO}{KEY}1.00,C\nTotal cards,,401.00\nTotal cash,,350.50",
        f"{HEADER}Total,,3.50\n{KEY}1.50,C\n{KEY}2.00,D",
        NAMED + "Total January,,,750.50",
    ],
)
def test_total_that_agrees_is_passed_over_with_a_remark(save, told, content):
    found = told(save(content + "\n"), PAYMENTS)
    assert (found.problems, found.doubts) == ("", "")
    assert "agrees with the rows" in found.remarks


@pytest.mark.parametrize(
    ("last", "said"),
    [
        ("Total,,750.51,", "problems"),
        ("Σύνολο πληρωμών,,375.25", "problems"),
        ("Σύνολο: 800.00 €", "problems"),
        ("2026-01-05,Total,751.00", "problems"),
        ("Total for March,,100.00", "doubts"),
        ("Σύνολο εγγραφών: 3", "doubts"),
    ],
)
def test_total_that_disagrees_is_not_passed_over(save, told, last, said):
    text = getattr(told(save(f"{TWO}{last}\n"), PAYMENTS), said)
    assert text.startswith("table.csv, row 4")
    assert text.endswith("read are 2.") or "add up to 750.50" in text


@pytest.mark.parametrize(
    "content",
    [
        TWO + ",,350.50,",
        f"{HEADER}{KEY}5.00,A\n,,5.00,",
        TWO + "2026-01-35,100000001,750.50,",
        TWO + "Total,100000001,,",
        *[NAMED + last for last in ("Total Energy,,,20.00,", "Σύνολο ΑΕ,,100000001,350.50,", "Total,,100000001,9.00")],
        *[NAMED + last for last in ("Sample Three", "Total Energy", "Page 2 Ltd,,10000000x1234567")],
    ],
)
def test_bad_row_that_looks_like_a_footer_is_refused(save, told, content):
    assert f"row {len(content.splitlines())}, column" in told(save(content + "\n"), PAYMENTS).problems


def test_long_name_alone_in_the_last_row_is_a_doubt_and_a_sentence_is_not(save, told):
    assert "row 4, column reference" in told(save(f"{TWO},,,Made Up Mills of the North\n"), PAYMENTS).doubts
    assert told(save(f"{TWO},,,All of these were paid in cash.\n"), PAYMENTS).doubts == ""


def test_total_may_go_by_a_column_of_signs(save, told):
    columns = [*PAYMENTS[:3], Column("reference", cells.choice({"A": 1, "B": -1}))]
    wrong = [total for total in (49.5, 750.5, 400) if told(save(f"{TWO}Total,,{total}\n"), columns).problems]
    assert wrong == [400]


def test_total_that_can_be_read_as_data_is_a_doubt(save, told):
    assert "row 4, column reference" in told(save(f"{TWO}{KEY}20,ΣΥΝΟΛΟ\n"), PAYMENTS).doubts


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        *[(f"{HEADER}{KEY}12,{rest}\n", "split") for rest in ("50", "5", "50,", "50 €", "250.00", "050")],
        (f"{HEADER}{KEY}80\n{KEY}1,250\n", "split"),
        (f"{HEADER}{KEY}2.400,75\n", "write the first as 2400.0"),
        (f"{HEADER}{KEY}40,61\n{KEY}25,18\n", "split"),
        (f"{HEADER}{KEY}80,\n{KEY}12,50,\n", "split"),
        (f"{TWO}{KEY}12,50\n", "split"),
        (HEADER + f"{KEY}80\n" * 200 + f"{KEY}12,50\n", "split"),
        (f"date,supply,amount,\n{KEY}12,50\n", "split"),
        (f"date,supply,amount,note\n{KEY}12,50\n{KEY}30,00\n", "split"),
        ([TITLES, CELLS, [*CELLS[:2], 12, 50, "A"]], "split"),
        (f"{HEADER}{KEY}8.50,471\n{KEY}9.50,472\n{KEY}473\n", "belongs under “reference”"),
        (f"date,supply,amount,reference,note\n{KEY}8.5,A,\n{KEY}9.5,B,\n{KEY}7.5,C, D,\n", "belongs under"),
        (f"{TWO}{KEY}12", "cut short"),
    ],
    ids=lambda value: repr(value[-24:]),
)
def test_row_whose_cells_have_shifted_is_refused(save, told, content, cause):
    assert cause in told(save(content), PAYMENTS).problems


@pytest.mark.parametrize(
    "rows",
    [
        ["12.50,37", "12,50"],
        ["10,1", "20,2", "30,3"],
        ["12.00,50"],
        ["12,4711"],
        ["12.50,A", "80", "7.25"],
        ["12.50,A,", "80,B,"],
    ],
)
def test_rows_that_only_resemble_a_shift_are_read(save, told, rows):
    found = told(save(HEADER + "".join(f"{KEY}{row}\n" for row in rows)), PAYMENTS)
    assert (len(found.rows), found.problems, found.doubts) == (len(rows), "", "")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (f"{HEADER}{KEY}40,6\n{KEY}25,1\n", "split"),
        ("date;supply;till;amount;note\n5/1/26;100000001;2;8,20;\n5/1/26;100000001;x;2;14,60\n", "under “amount”"),
        ("date;supply;till;amount;note\n5/1/26;100000001;2;8,20;\n5/1/26;100000001;2;9,10;14,60\n", ""),
    ],
)
def test_row_of_the_usual_length_that_may_have_shifted_is_a_doubt(save, told, content, cause):
    found = told(save(content), PAYMENTS)
    assert (len(found.rows), found.problems, bool(found.doubts)) == (2, "", bool(cause))
    assert cause in found.doubts


def test_decimals_that_fell_into_a_column_of_numbers_are_refused(save, told):
    columns = [Column("kwh", cells.number(), required=True), Column("kvarh", cells.number())]
    assert "row 3" in told(save("kwh,kvarh\n1\n0,5\n"), columns).problems
    assert "split" in told(save("kwh,id\n12,50\n"), [columns[0], Column("id", cells.digits(9))]).problems
    assert "row 2" in told(save("kwh,kvarh\n0,5,\n"), columns).problems
    assert told(save("kwh,kvarh\n4,2\n0,5\n"), columns).problems == ""


def book(path, sheets):
    with Workbook(path / "book.xlsx", {"default_date_format": "dd/mm/yyyy"}) as workbook:
        for name, rows in sheets.items():
            sheet = workbook.add_worksheet(name)
            for number, row in enumerate(rows):
                sheet.write_row(number, 0, row)
            if name == "Old":
                sheet.hide()
    return path / "book.xlsx"


def test_data_goes_on_over_sheets_under_one_header_and_its_unit(tmp_path, told):
    header = ["date", "supply", "amount (cents)", "reference"]
    sheets = {"Page 1": [header, CELLS], "Page 2": [CELLS, CELLS], "Page 3": [CELLS, ["Total", "", 80]]}
    found = told(book(tmp_path, sheets | {"Old": [header, CELLS], "Notes": [["Made up"]], "Empty": []}), PAYMENTS)
    assert ([str(row["amount"]) for row in found.rows], found.problems, found.doubts) == (["0.2"] * 4, "", "")
    assert found.rows[-1].file == "book.xlsx [Page 3]"
    for words in ("“Page 2” has no header, and was read", "total, which agrees", "“Old” is hidden", "“Notes” does not"):
        assert words in found.remarks
    assert "Empty" not in found.remarks


@pytest.mark.parametrize(
    ("sheets", "said", "cause"),
    [
        ({"May": [TITLES, CELLS], "June": [["soon", *CELLS[1:]], CELLS]}, "problems", "[June], row 1, column date"),
        ({"Paid": [TITLES, CELLS], "Cancelled": [CELLS]}, "problems", "“Cancelled” has rows like the table's"),
        ({"1": [TITLES, CELLS], "2": [["Refunds"], CELLS]}, "problems", "“2” has rows like"),
        ({"1": [CELLS], "2": [TITLES, CELLS]}, "problems", "“1” has rows like"),
        ({"1": [TITLES, CELLS], "2": [["date", "supply", "refund"], CELLS]}, "doubts", "“2” looks like the table"),
        ({"1": [TITLES, CELLS], "2": [["", *CELLS]]}, "doubts", "“2” has values like the table's"),
        ({"1": [TITLES, CELLS], "2": [["Sum paid", "Code", "When"], CELLS[2::-1]]}, "doubts", "“2” has values like"),
        ({"1": [TITLES, CELLS], "2": [["Brought forward", "", 20], CELLS]}, "remarks", "“2” has no header, and was"),
        ({"1": [TITLES, CELLS], "By day": [["When", "Sum"], CELLS[::2]]}, "remarks", "“By day” does not have"),
        ({"Paid": [TITLES, CELLS], "Void": [TITLES, CELLS]}, "remarks", "all read: “Paid”, “Void”"),
        ({"1": [["Amounts in cents"], TITLES, CELLS], "2": [TITLES, CELLS]}, "problems", "amount: An earlier sheet"),
    ],
)
def test_sheet_that_may_hold_more_of_the_table_is_never_left_in_silence(tmp_path, told, sheets, said, cause):
    assert cause in getattr(told(book(tmp_path, sheets), PAYMENTS), said)
