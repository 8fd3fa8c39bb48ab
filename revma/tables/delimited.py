"""Splits a text file into rows and cells.

The `csv` module does the regular lines. It cannot do the rest: it splits `="a;b"`, and it either rejects
`"Name" Ltd` or lets a stray quote swallow the rows after it.
"""

import csv
import re
from collections.abc import Generator, Iterator
from contextlib import closing, suppress
from dataclasses import dataclass
from functools import cache, partial
from itertools import islice
from pathlib import Path

from revma.pricing.holds import gettext_noop
from revma.tables import limits
from revma.tables.decoding import find_encoding
from revma.tables.kinds import Cell, tidy
from revma.tables.problems import BadFile

OPEN_QUOTE = gettext_noop("A quotation mark opens a cell in row %(number)s and does not close it.")
BAD_BYTES = gettext_noop("Row %(number)s has bytes that are not %(encoding)s text. Save the file again as UTF-8.")
MARKUP = gettext_noop("This is a web page or XML, not a table. Open it in a spreadsheet and save it as CSV or xlsx.")

DELIMITERS = "\t;,|"
DECLARATION = re.compile(r'"?sep=(.)"?[\t;,]*\s*', re.IGNORECASE)
UNCLOSED = re.compile(r' *=?"(?:[^"]++|"")*+')
SAMPLE_ROWS = 200
UNDECODED = "\ufffd"


@dataclass(frozen=True, slots=True)
class Delimited:
    """One way to read a text file."""

    path: Path
    encoding: str
    delimiter: str
    wrapped: bool = False
    """Each whole line is one quoted cell, as when a spreadsheet saves what it failed to split."""
    name: str = ""
    hidden: bool = False

    def ends_abruptly(self) -> bool:
        with self.path.open("rb") as stream:
            stream.seek(max(0, self.path.stat().st_size - 8))
            return not stream.read().rstrip(b"\0\x1a").endswith((b"\n", b"\r"))

    def rows(self, last: int = 0) -> Generator[tuple[int, list[Cell]], None, None]:
        delimiter, number, blank = self.delimiter, 0, 0
        nothing = f"{delimiter} \t\n\x1a\u00a0"
        most_rows, most_columns, longest = last or limits.ROWS, limits.COLUMNS, limits.CELL_CHARACTERS
        with closing(_lines(self.path, self.encoding)) as lines:
            for line in lines:
                if not number and DECLARATION.fullmatch(line):
                    continue
                number += 1
                if number > most_rows:
                    if last:
                        return
                    raise BadFile(limits.TOO_MANY_ROWS, limit=most_rows)
                if line[0] in nothing and not line.strip(nothing):
                    blank = _count_blank(blank, number)
                    continue
                if UNDECODED in line:
                    raise BadFile(BAD_BYTES, number=number, encoding=self.encoding.removesuffix("-sig").upper())
                cells: list[Cell]
                if '"' in line:
                    cells = [*_split_quoted(line, lines, delimiter, number)]
                    if self.wrapped and not any(cells[1:]):
                        cells = [*_split_quoted(str(cells[0]), iter(()), delimiter, number)]
                else:
                    cells = line.rstrip("\n\x1a").split(delimiter, most_columns)  # type: ignore[assignment]
                if len(cells) > most_columns:
                    if any(str(cell).strip(nothing) for cell in cells[most_columns:]):
                        raise BadFile(limits.TOO_MANY_COLUMNS, number=number, limit=most_columns)
                    del cells[most_columns:]
                if len(line) > longest and any(len(str(cell)) > longest for cell in cells):
                    raise BadFile(limits.CELL_TOO_LONG, number=number, limit=longest)
                if any(cells):
                    yield number, cells
                else:
                    blank = _count_blank(blank, number)


def _count_blank(blank: int, number: int) -> int:
    if blank - (number - blank) >= limits.BLANK_ROWS:
        raise BadFile(limits.TOO_MANY_BLANK_ROWS, limit=limits.BLANK_ROWS)
    return blank + 1


def readings(path: Path) -> list[Delimited]:
    """The ways in which this file might be split, the likeliest first."""
    encoding = find_encoding(path)
    with closing(_lines(path, encoding)) as lines:
        first = next(lines, "")
    if first.lstrip().lower().startswith(("<?xml", "<!doctype", "<html", "<table")):
        raise BadFile(MARKUP)
    declared = DECLARATION.fullmatch(first)
    delimiters = declared[1] if declared else DELIMITERS
    ways = [Delimited(path, encoding, delimiter, wrapped) for wrapped in (False, True) for delimiter in delimiters]
    ways.sort(key=_splits, reverse=True)
    _check_counts(path, ways[0].delimiter)
    return ways


def _check_counts(path: Path, delimiter: str) -> None:
    """Counting bytes is a hundred times quicker than reading rows, so a file past a limit is refused at once."""
    size, lines, cells = path.stat().st_size, 0, 0
    if size <= min(limits.ROWS, limits.CELLS):
        return
    with path.open("rb") as stream:
        for chunk in iter(partial(stream.read, limits.MB), b""):
            lines += chunk.count(b"\n") or chunk.count(b"\r")
            cells += chunk.count(delimiter.encode()) if size > limits.CELLS else 0
            if lines > limits.ROWS:
                raise BadFile(limits.TOO_MANY_ROWS, limit=limits.ROWS)
            if cells + lines > limits.CELLS:
                raise BadFile(limits.TOO_MANY_CELLS, limit=limits.CELLS)


def _splits(way: Delimited) -> int:
    """How well a way splits the first rows. A row counts for little, so that no one row of prose decides."""
    count = 0
    try:
        with closing(way.rows(5 * SAMPLE_ROWS)) as rows:
            for _, cells in islice(rows, SAMPLE_ROWS):
                torn = any(str(cell).count('"') % 2 for cell in cells)
                count += min(len(cells) - 1, 1 if torn else 3)
    except BadFile as error:
        count += 3 if error.message == limits.TOO_MANY_COLUMNS else 0
    return count


def _lines(path: Path, encoding: str) -> Generator[str, None, None]:
    longest = limits.LINE_BYTES
    with path.open(encoding=encoding, errors="replace") as stream:
        for line in iter(partial(stream.readline, longest), ""):
            if len(line) == longest:
                raise BadFile(limits.LINE_TOO_LONG, limit=longest // limits.MB)
            yield line


def _split_quoted(line: str, more: Iterator[str], delimiter: str, number: int) -> list[str]:
    if '="' not in line:
        with suppress(csv.Error):
            return next(csv.reader((line,), delimiter=delimiter, skipinitialspace=True, strict=True)) or [""]
    quoted, plain = _patterns(delimiter)
    cells: list[str] = []
    at, continued = 0, False
    while len(cells) <= limits.COLUMNS:
        if match := quoted.match(line, at):
            cell = match[1].replace('""', '"')
            cells.append(str(tidy(cell)) if cell.startswith('="') else cell)
        elif UNCLOSED.fullmatch(line, at):
            line, at, continued = _continue(line[at:], more, number), 0, True
            continue
        elif not continued and (match := plain.match(line, at)):
            cells.append(match[1])
        else:
            raise BadFile(OPEN_QUOTE, number=number)
        if not match[2]:
            break
        at, continued = match.end(), False
    return cells


def _continue(cell: str, more: Iterator[str], number: int) -> str:
    """Join lines to a quoted cell, up to one that might close it."""
    for line in more:
        if len(cell) > limits.CELL_CHARACTERS:
            break
        cell += line
        if '"' in line:
            return cell
    raise BadFile(OPEN_QUOTE, number=number)


@cache
def _patterns(delimiter: str) -> tuple[re.Pattern[str], re.Pattern[str]]:
    mark = re.escape(delimiter)
    end = rf"(?:({mark})|\n?\Z)"
    return re.compile(rf' *=?"((?:[^"]++|"")*+)" *{end}'), re.compile(rf"([^{mark}\n]*){end}")
