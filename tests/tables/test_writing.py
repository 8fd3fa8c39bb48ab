from datetime import UTC, date, datetime
from decimal import Decimal
from io import BytesIO, StringIO
from zipfile import ZipFile

import pytest
from python_calamine import CalamineWorkbook

from revma.tables import Column, cells, write_table, writing

TEXTS = ["=1+1", "+30 210", "-x", "@a", "\tx", "\r=1", "<r><t>x</t></r>", "http://example.com", "007"]


def test_csv_guards_text_and_leaves_numbers():
    stream = StringIO()
    write_table(stream, ["a"], [[*TEXTS[:6], "a\r=1"], [Decimal("-1.50"), -2, Decimal("1E+3"), None]], "csv")
    assert stream.getvalue() == "a\n'=1+1,'+30 210,'-x,'@a,'\tx,\"'\r=1\",\"a\r=1\"\n-1.50,-2,1000,\n"


def test_xlsx_keeps_text_numbers_and_dates_as_such():
    stream = BytesIO()
    row = [*TEXTS, Decimal("-1.50"), date(2026, 1, 5), datetime(2026, 1, 5, 10, tzinfo=UTC), 10**17 + 1]
    write_table(stream, ["a"] * len(row), [row], "xlsx")
    sheet = ZipFile(stream).read("xl/worksheets/sheet1.xml")
    assert b"<f>" not in sheet
    assert b'state="frozen"' in sheet
    stream.seek(0)
    found = CalamineWorkbook.from_filelike(stream).get_sheet_by_index(0).to_python()[1]
    assert found == [*TEXTS, -1.5, date(2026, 1, 5), datetime(2026, 1, 5, 12), str(10**17 + 1)]


@pytest.mark.parametrize("format", ["csv", "xlsx"])
def test_what_is_written_reads_back_even_across_sheets(tmp_path, read, monkeypatch, format):
    monkeypatch.setattr(writing, "SHEET_ROWS", 3)
    columns = [Column("name", cells.text()), Column("amount", cells.number()), Column("day", cells.day())]
    rows = [(f'={count}, "Ρεύμα"\nx', Decimal("-1.053"), date(2026, 1, count)) for count in range(1, 6)]
    path = tmp_path / f"out.{format}"
    with path.open("w", encoding="utf-8") if format == "csv" else path.open("wb") as stream:
        write_table(stream, [column.name for column in columns], iter(rows), format)
    assert read(path, columns) == (rows, [])
    if format == "xlsx":
        assert len(CalamineWorkbook.from_path(path).sheet_names) == 3
