import random
import tracemalloc
from datetime import date, datetime, time
from zipfile import ZIP_DEFLATED, ZipFile

import pytest
from python_calamine import CalamineWorkbook
from xlsxwriter import Workbook

from revma.tables import BadFile, Column, Problems, cells, limits, raw_rows, raw_sheets, read_table

COLUMNS = [Column("n", cells.integer(), required=True), Column("note", cells.text())]
SHEET = "xl/worksheets/sheet1.xml"


def rewrite(path, part, change):
    with ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    parts[part] = change(parts[part])
    with ZipFile(path, "w", ZIP_DEFLATED) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return path


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\n \n", "No header"),
        (random.Random(1).randbytes(5000), "neither a CSV file nor a workbook"),
        (b"PK\x03\x04 cut short", "damaged"),
        (b"\xd0\xcf\x11\xe0 cut short", "damaged"),
        (b"<html><table>", "web page"),
        ("n,note\n1,Ρεύμα\n2,".encode() + b"\xff\n", "Row 3 has bytes that are not UTF-8"),
        (b"n,note\n1," + b"x" * 40_000, "Row 2 has a cell longer"),
        (b"n,note\n1," + b"x" * 2_000_000, "line longer"),
        (b"n" + b",x" * 1_000, "Row 1 has more than the limit of 1000 columns"),
    ],
    ids=range(10),
)
def test_bad_file_is_a_problem_that_names_the_cause(save, read, content, cause):
    [problem] = read(save(content), COLUMNS)[1]
    assert cause in problem


def test_missing_file_and_folder_are_problems(tmp_path, read):
    assert read(tmp_path / "absent.csv", COLUMNS)[1] == ["absent.csv: There is no such file."]
    assert "folder" in read(tmp_path, COLUMNS)[1][0]
    with pytest.raises(BadFile, match="no such file"):
        next(raw_rows(tmp_path / "absent.csv"))


@pytest.mark.parametrize(
    ("limit", "content", "cause"),
    [
        ("FILE_BYTES", "n\n1\n2\n", "file is larger"),
        ("ROWS", "n\n1\n2\n", "limit of 2 rows"),
        ("ROWS", [["n"], [1], [2]], "limit of 2 rows"),
        ("COLUMNS", [["n", "a", "b"]], "limit of 2 columns"),
        ("UNZIPPED_BYTES", [["n"]], "Unzipped"),
        ("PART_BYTES", [["n"]], "Unzipped"),
        ("CELLS", "n,note\n1,a\n", "limit of 2 cells"),
        ("CELLS", [["n", "note"], [1, "a"]], "limit of 2 cells"),
        ("BLANK_ROWS", "n\n" + ' \n""\n' * 3, "limit of 2 blank rows"),
    ],
)
def test_file_past_a_limit_is_refused(save, read, monkeypatch, limit, content, cause):
    monkeypatch.setattr(limits, limit, 2)
    assert cause in read(save(content), COLUMNS)[1][0]


def test_blank_rows_between_data_do_not_count_towards_their_limit(save, read, monkeypatch):
    monkeypatch.setattr(limits, "BLANK_ROWS", 2)
    assert read(save("n\n" + "\n1\n" * 9), COLUMNS) == ([(1, None)] * 9, [])


def test_reading_stops_when_rows_are_mostly_not_data(save, read, monkeypatch):
    monkeypatch.setattr(limits, "ROWS_NOT_DATA", 2)
    problems = read(save("n\n" + "x\n" * 50), COLUMNS)[1]
    assert len(problems) == 3
    assert "the rest of the file was not read" in problems[-1]


@pytest.mark.parametrize(
    ("limit", "filling", "cause"),
    [
        ("BLANK_ROWS", b"<row/>" * 2_000, "1000 blank rows"),
        ("EMPTY_ELEMENTS", b"<row>" + b"<c/>" * 2_000 + b"</row>", "1000 empty rows and cells"),
        ("ANY_RATIO_BYTES", b" " * 2_000_000, "100 times its size"),
    ],
    ids=range(3),
)
def test_workbook_of_nothing_is_refused(save, read, monkeypatch, limit, filling, cause):
    monkeypatch.setattr(limits, limit, 1_000)
    path = rewrite(save([["n"], [1]]), SHEET, lambda xml: xml.replace(b"</sheetData>", filling + b"</sheetData>"))
    assert cause in read(path, COLUMNS)[1][0]


def test_one_shared_text_cannot_fill_memory(save, read):
    assert "Row 2 has more text" in read(save([["n"], ["x" * 30_000] * 40]), COLUMNS)[1][0]


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b"<worksheet", b'<!DOCTYPE a [<!ENTITY e "1">]><worksheet', "DTD"),
        (b"<sheetData>", b"<sheetData>" + b"<a>" * 20_000, "nested deeper"),
        (b"</worksheet>", b"", "damaged"),
        (b'r="A2"', b'r="XFD2"', "1000 columns"),
        (b"<v>1</v>", b"<f>1+1</f>", "#UNCALCULATED!"),
    ],
    ids=range(5),
)
def test_bad_sheet_is_refused(save, read, old, new, cause):
    path = rewrite(save([["n"], [1]]), SHEET, lambda xml: xml.replace(old, new))
    assert cause in read(path, COLUMNS)[1][0]


def test_workbook_damaged_anywhere_is_read_rightly_or_refused(save, read):
    whole = save([["n", "note"], [1, "a"]]).read_bytes()
    for at in range(0, len(whole), 23):
        rows, problems = read(save(whole[:at] + bytes([whole[at] ^ 0x55]) + whole[at + 1 :]), COLUMNS)
        assert problems or rows == [(1, "a")]


@pytest.mark.parametrize("options", [{}, {"date_1904": True}, {"constant_memory": True}])
def test_workbook_cells_keep_their_types(save, options):
    row = ["a_x000D_\r", 1.5, True, "", date(2026, 1, 5), datetime(2026, 1, 5, 0, 15), time(13, 30)]
    assert list(raw_rows(save([[], row], **options))) == [(2, row)]


def test_percentages_are_read_as_shown_and_hidden_sheets_not_at_all(tmp_path, read):
    with Workbook(tmp_path / "book.csv") as book:
        hidden, sheet = book.add_worksheet(), book.add_worksheet()
        for each in (hidden, sheet):
            each.write_column(0, 0, ["n", 0.07], book.add_format({"num_format": "0.0%"}))
        sheet.activate()
        hidden.hide()
    assert read(tmp_path / "book.csv", COLUMNS) == ([(7, None)], [])


def test_every_sheet_that_holds_the_table_is_read(save, read):
    path = save([["About this file"]], [["n"], [1]], [["note", "n"], ["b", 2], ["c", "x"]])
    rows, [problem] = read(path, COLUMNS)
    assert rows == [(1, None), (2, "b")]
    assert problem.startswith("table.xlsx [Sheet3], row 3, column n")
    assert list(raw_rows(path, "Sheet2")) == [(1, ["n"]), (2, [1])]


def save_ods(path, repeats, kind="float"):
    row = (
        '<table:table-row table:number-rows-repeated="{}"><table:table-cell office:value-type="{}" office:{}="{}"/>'
        "</table:table-row>"
    )
    rows = row.format(1, "string", "string-value", "n") + row.format(repeats, kind, "value", 4)
    names = " ".join(f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"' for name in ("table", "office"))
    with ZipFile(path, "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<a {names}><table:table table:name="One">{rows}</table:table></a>')
    return path


def test_ods_is_read_unless_it_repeats_past_the_limit(tmp_path, read):
    assert read(save_ods(tmp_path / "table.ods", 2), COLUMNS) == ([(4, None)] * 2, [])
    assert "cells for ods" in read(save_ods(tmp_path / "table.ods", 10**7), COLUMNS)[1][0]


def test_percentage_in_ods_is_read_as_shown(tmp_path, read):
    path = save_ods(tmp_path / "table.ods", 2, "percentage")
    assert read(path, COLUMNS) == ([(400, None)] * 2, [])
    assert "unit or currency" in read(path, [Column("n", cells.number(), unit="€")])[1][0]


@pytest.mark.parametrize("folder", ["henex", "henex-summary"])
def test_exchange_workbooks_give_the_cells_that_calamine_gives(shared, folder):
    path = min((shared / "data/market" / folder).iterdir())
    book = CalamineWorkbook.from_path(path)

    def filled(rows):
        return {(number, at): cell for number, row in rows for at, cell in enumerate(row) if cell != ""}

    ours = {name: filled(rows) for name, rows in raw_sheets(path)}
    assert sum(map(len, ours.values())) > 1_000
    for name, found in ours.items():
        assert found == filled(enumerate(book.get_sheet_by_name(name).to_python(skip_empty_area=False), 1))


@pytest.mark.parametrize("workbook", [False, True])
def test_rows_are_not_held_once_read(save, workbook):
    rows = [["n"], *[[1]] * 20_000]
    path = save(rows if workbook else "\n".join(str(row[0]) for row in rows))
    tracemalloc.start()
    try:
        count = sum(1 for _ in read_table(path, COLUMNS, Problems()))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert count == 20_000
    assert peak < 1.5 * limits.MB
