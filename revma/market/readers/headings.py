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
from revma.pricing.hours import ATHENS, CET
from revma.tables import BadFile, Cell, Column, fold, limits
from revma.tables.headers import Header, find_header
from revma.tables.sources import Sheet, open_sheets

_CLOCK = re.compile(r"\b(?:utc|gmt|ces?t)\b(?: ?([-+])0?(1[0-2]|[0-9])(?::00)?\b)?")
_TWO_CLOCKS = gettext_noop("The sheets give their times on different clocks. Import each from a file of its own.")
_TWO_MARKETS = gettext_noop("The sheet “%(name)s” is of the intraday market. Remove it, or hide it.")


def read_headings(path: Path, columns: Sequence[Column]) -> ZoneInfo:
    """The clock that the first column's title names, as in `start (UTC)`, or else Athens'. Refuses intraday prices."""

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
            clocks.append(_clock(header.titles[header.places[columns[0].name]].text))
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


def _clock(title: str) -> ZoneInfo:
    if not (match := _CLOCK.search(fold(title))):
        return ATHENS
    if match[0].startswith("ce"):
        return CET
    # The sign of these zones' names is the other way round.
    return ZoneInfo(f"Etc/GMT{-int(match[1] + match[2]):+}" if match[1] else "UTC")
