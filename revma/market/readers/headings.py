"""What a plain table's headings say of its prices: the clock of its times, and the market."""

import re
from collections.abc import Sequence
from contextlib import closing
from itertools import islice
from pathlib import Path
from zoneinfo import ZoneInfo

from revma.market.readers.henex import OTHER_MARKET
from revma.market.readers.others import Intraday, is_named_intraday
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.tables import BadFile, Cell, Column, Problems, fold, limits
from revma.tables.headers import Header, find_header
from revma.tables.kinds import shown
from revma.tables.sources import Sheet, open_sheets
from revma.tables.titles import as_line, clock_named, sides_named

_AREA = r"(?:bidding |market )?(?:zone|area)|bzn|country|ζωνη(?: προσφορων)?|χωρα|περιοχη|αγορα"
_ABROAD = re.compile(
    rf"(?:{_AREA}) ?: (?:bzn\|)?(?:10y(?!gr)|(?:al|at|be|bg|ch|cy|cz|de|es|fr|hr|hu|it|me|mk|nl|pl|pt|ro|rs|si|sk|tr)\b"
    r"|bulgaria|italy|romania|germany|βουλγαρια|ιταλια|ρουμανια|γερμανια|κυπροσ)"
)
_OTHER_AREA = gettext_noop("“%(text)s” is not the Greek bidding zone.")
_MAYBE_CLOCK = gettext_noop("“%(text)s” names a clock, but the times were read as those of %(zone)s.")
_MAYBE_ENDS = gettext_noop("“%(text)s” speaks of an end, but each time was read as the start of its period.")
_TWO_CLOCKS = gettext_noop("The sheets give their times on different clocks. Import each from a file of its own.")
_TWO_MARKETS = gettext_noop("The sheet “%(name)s” is of the intraday market. Remove it, or hide it.")


def read_headings(path: Path, columns: Sequence[Column], problems: Problems) -> ZoneInfo:
    """The clock of the first column's times. Refuses the prices of another market."""

    def head_of(sheet: Sheet) -> tuple[list[tuple[int, list[Cell]]], Header | None]:
        with closing(sheet.rows(limits.ROWS_ABOVE_HEADER + 1)) as rows:
            head = list(islice(rows, limits.ROWS_ABOVE_HEADER + 1))
        header = find_header(iter(head), columns)
        return head, header if header and header.complete else None

    def fits(sheet: Sheet) -> bool:
        try:
            return head_of(sheet)[1] is not None
        except BadFile:
            return False

    clocks, intraday = [], []
    for sheet in open_sheets(path, fits):
        head, header = head_of(sheet)
        if header:
            clocks.append(_clock(header, header.titles[header.places[columns[0].name]].text, path.name, problems))
            if foreign := _foreign_area(header, head):
                problems.suspect(path.name, None, "", _OTHER_AREA, text=shown(foreign))
            above = [str(cell) for number, row in head if number < header.number for cell in row]
            titles = [header.titles[at].text for at in header.places.values()]
            if is_named_intraday(" ".join([sheet.name, *above, *titles]).replace("/", " ")):
                intraday.append(sheet.name)
    if intraday and len(intraday) == len(clocks):
        raise Intraday(OTHER_MARKET, market="intraday")
    if intraday:
        raise BadFile(_TWO_MARKETS, name=intraday[0])
    if len(set(clocks)) > 1:
        raise BadFile(_TWO_CLOCKS)
    return clocks[0] if clocks else ATHENS


def _clock(header: Header, title: str, file: str, problems: Problems) -> ZoneInfo:
    """That which the column's title names, as in `start (UTC)`; or a title above, as in `Ώρες CET`; or Athens'."""
    lines = [(number, as_line(cells)) for number, cells in header.above]
    above = [(number, line, clock) for number, line in lines if (clock := clock_named(line))]
    named = clock_named(title) or next((clock for *_, clock in above if clock.is_general), None)
    zone = named.zone if named else ATHENS
    for number, line, clock in above:
        if clock.zone != zone:
            problems.doubt(file, number, "", _MAYBE_CLOCK, text=shown(line), zone=zone.key)
    if "end" in sides_named(title):
        problems.doubt(file, header.number, "", _MAYBE_ENDS, text=shown(title))
    return zone


def _foreign_area(header: Header, head: list[tuple[int, list[Cell]]]) -> str:
    """By the titles above, and by a column of areas in the first rows."""
    places = [(at, each.text) for at, each in enumerate(header.titles) if re.fullmatch(_AREA, fold(each.text))]
    beside = ([text, *row[at : at + 1]] for at, text in places for number, row in head if number > header.number)
    lines = map(as_line, [*(cells for _, cells in header.above), *beside])
    return next((line for line in lines if _ABROAD.search(fold(line))), "")
