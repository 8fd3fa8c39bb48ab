from types import SimpleNamespace

import pytest
from xlsxwriter import Workbook

from revma.tables import Problems, read_table


@pytest.fixture
def save(tmp_path):
    """Write text or bytes as they are, or rows as a workbook with a sheet for each list of them."""

    def save(content, *more_sheets, name="table.csv", **options):
        path = tmp_path / name
        if isinstance(content, str | bytes):
            path.write_bytes(content.encode() if isinstance(content, str) else content)
            return path
        path = path.with_suffix(".xlsx")
        with Workbook(path, {"default_date_format": "dd/mm/yyyy hh:mm", **options}) as book:
            for rows in (content, *more_sheets):
                sheet = book.add_worksheet()
                for number, row in enumerate(rows):
                    sheet.write_row(number, 0, row)
        return path

    return save


@pytest.fixture
def read():
    """The values of a file's good rows, and its problems in words."""

    def read(path, columns, **options):
        problems = Problems()
        rows = [tuple(row.values.values()) for row in read_table(path, columns, problems, **options)]
        return rows, [problem.describe() for problem in problems.kept]

    return read


@pytest.fixture
def told():
    """All that reading a file gives: its rows, and what is said of it."""

    def told(path, columns, **options):
        problems = Problems()
        rows = list(read_table(path, columns, problems, **options))
        said = {"problems": problems.kept, "doubts": problems.doubts, "remarks": problems.remarks}
        return SimpleNamespace(
            rows=rows,
            left_out=problems.left_out,
            rows_read=problems.rows_read,
            **{name: "\n".join(each.describe() for each in found) for name, found in said.items()},
        )

    return told
