"""The exchange's two daily workbooks: Results, with periods down the sheet, and ResultsSummary, with them across."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import chain, islice, takewhile
from operator import itemgetter
from typing import Any, TypeVar

from revma.market.days import DayPrices, is_whole, quarters_in
from revma.market.readers.grid import LOAD_MW, PRICE, Grid
from revma.market.readers.others import INTRADAY, Intraday
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import CET, midnight
from revma.pricing.money import euros
from revma.tables import BadCell, BadFile, Cell, Kind, Problems, cells, fold, limits
from revma.tables.footers import Verdict, judge
from revma.tables.kinds import shown

T = TypeVar("T")
Rows = Iterator[tuple[int, list[Cell]]]
_Period = tuple[date, int, int]
"""Its day, its number and its minutes."""

RESULTS_COLUMNS = ("TARGET", "BIDDING_ZONE_DESCR", "DDAY", "DELIVERY_DURATION", "SORT", "MCP")
LOAD_COLUMNS = ("SIDE_DESCR", "ASSET_DESCR", "CLASSIFICATION", "TOTAL_TRADES")
DAY, COUNT, MINUTES = cells.day(), cells.integer(1, 1000), cells.choice({"15": 15, "30": 30, "60": 60})
_BORDER = re.compile(r"gr-[a-z]{2}|[a-z]{2}-gr")

NO_COLUMN = gettext_noop("The column %(name)s is missing.")
OTHER_ZONE = gettext_noop("These prices are of another bidding zone, %(zone)s, not of Greece.")
OTHER_MARKET = gettext_noop("These are results of %(market)s, not of the day-ahead market.")
NO_SUCH_PERIOD = gettext_noop("%(day)s has no period %(number)s.")
INCOMPLETE = gettext_noop("The file does not have a price for every period of %(day)s.")
SHIFTED = gettext_noop("The row has more cells than the header.")
NO_PRICE_ROW = gettext_noop("The summary has no row of periods, or no clearing price for mainland Greece.")
_COLUMN_TWICE = gettext_noop("The header has the column %(name)s twice.")
_NO_MARKET = gettext_noop("The row's market is “%(market)s”, where DAM is expected.")
_BORDER_ALONE = gettext_noop("Only a border has a price for this period, and the Greek zone has none.")
_BORDER_DIFFERS = gettext_noop("This border's price, %(given)s, is more than a cent from the Greek zone's, %(own)s.")
_A_CENT_OFF = gettext_noop("A border's price is a cent off, and the Greek zone's was taken. Such periods: %(count)s.")
_INTRADAY_ROWS = gettext_noop("Rows of the intraday market were passed over: %(count)s.")
_NOT_RESULTS = gettext_noop("The sheet holds no results, and was passed over.")
_FOOTER = gettext_noop("The row is a total or a note, and was passed over.")
_SUMMARY_ROWS = gettext_noop("Only the clearing price and the low-voltage load were read. Other rows: %(count)s.")


def is_results_header(row: list[Cell]) -> bool:
    return {"dday", "sort", "mcp"} <= {fold(str(cell)) for cell in row}


def is_summary_heading(row: list[Cell]) -> bool:
    return fold(str(row[0])) == "market clearing price"


def read_results(file: str, header: list[Cell], rows: Rows, problems: Problems) -> tuple[list[DayPrices], int]:
    """The days under this header, and the file's version."""
    return read_result_sheets(file, [("", chain([(0, header)], rows))], problems)


def read_result_sheets(
    file: str, sheets: Iterable[tuple[str, Rows]], problems: Problems
) -> tuple[list[DayPrices], int]:
    """The days of every sheet that has the header, or goes on under the one before it; and the file's version."""
    results, header = _Results(file, problems), None
    for count, (name, rows) in enumerate(sheets):
        sheet = f"{file} [{name}]" if count else file
        head: list[tuple[int, list[Cell]]] = []
        for number, row in islice(rows, limits.ROWS_ABOVE_HEADER):
            if is_results_header(row):
                header, head = row, head if header and _has_results(head) else []
                break
            head.append((number, row))
        else:
            if not (header and _has_results(head)):
                if head:
                    problems.remark(sheet, None, "", _NOT_RESULTS)
                continue
        results.read(sheet, header, chain(head, rows))
    return results.days(), results.version


def _has_results(rows: list[tuple[int, list[Cell]]]) -> bool:
    return any("DAM" in row for _, row in rows)


class _Results:
    """Some twenty rows repeat each period's price: those of the zone's own buyers and sellers, and of its borders."""

    def __init__(self, file: str, problems: Problems) -> None:
        self.file, self.problems, self.grid, self.version = file, problems, Grid(), 0
        self.prices: dict[_Period, int] = {}
        self.borders: list[tuple[str, int, _Period, int]] = []
        self.intraday: Counter[str] = Counter()

    def read(self, sheet: str, header: list[Cell], rows: Rows) -> None:
        places = self._places(header)
        period_of = itemgetter(*(places[name] for name in RESULTS_COLUMNS))
        party_of = itemgetter(*(places[name] for name in LOAD_COLUMNS[:3]))
        trades, version, width = places["TOTAL_TRADES"], places.get("VER"), len(header)
        placed: set[tuple[tuple[Cell, ...], str]] = set()
        count = 0
        for number, row in rows:
            count += 1
            if len(row) != width:
                row.extend([""] * (width - len(row)))
                if any(row[width:]):
                    self.problems.add(sheet, number, "", SHIFTED)
                    continue
            key = stated, party = period_of(row), _party(*party_of(row))
            if key in placed and party != "load":
                continue
            try:
                if stated[0] != "DAM" and not self._is_day_ahead(sheet, number, row, stated[0]):
                    count -= 1
                    continue
                placed.add(key)
                self._place(sheet, number, stated, party, row[trades])
                if version is not None and row[version] != "":
                    self.version = max(self.version, _read(COUNT, row[version]))
            except BadCell as error:
                self.problems.add(sheet, number, "", error.message, **error.facts)
        self.problems.rows_read += count

    def _places(self, header: list[Cell]) -> dict[str, int]:
        names = [fold(str(cell)).upper() for cell in header]
        for name in (*RESULTS_COLUMNS, *LOAD_COLUMNS):
            if name not in names:
                raise BadFile(NO_COLUMN, name=name)
            if names.count(name) > 1:
                raise BadFile(_COLUMN_TWICE, name=name)
        used = {*RESULTS_COLUMNS, *LOAD_COLUMNS, "VER", ""}
        left_out = self.problems.left_out.setdefault(self.file, [])
        left_out += [shown(cell) for cell, name in zip(header, names, strict=True) if name not in used]
        return {name: at for at, name in enumerate(names)}

    def _is_day_ahead(self, sheet: str, number: int, row: list[Cell], market: Cell) -> bool:
        name = fold(str(market))
        if name == "dam":
            return True
        if INTRADAY.match(name):
            self.intraday[shown(market)] += 1
        elif name != "target":  # the header again, where two files were joined
            if judge(row, {}, {}) is not Verdict.DECORATION:
                raise BadCell(_NO_MARKET, market=shown(market))
            self.problems.remark(sheet, number, "", _FOOTER)
        return False

    def _place(self, sheet: str, number: int, stated: tuple[Cell, ...], party: str, trades: Cell) -> None:
        _market, zone, day, minutes, place, given = stated
        if not _is_greece(zone):
            raise BadFile(OTHER_ZONE, zone=zone)
        period, price = (_read(DAY, day), _read(COUNT, place), _read(MINUTES, minutes)), _read(PRICE, given)
        if party == "border":
            self.borders.append((sheet, number, period, price))
        else:
            _put(self.grid, *period, price, _read(LOAD_MW, trades) if party == "load" else None)
            self.prices[period] = price

    def days(self) -> list[DayPrices]:
        if self.intraday:
            if not (self.prices or self.borders or self.problems):
                raise Intraday(OTHER_MARKET, market=next(iter(self.intraday)))
            self.problems.remark(self.file, None, "", _INTRADAY_ROWS, count=self.intraday.total())
        self._check_borders()
        return [] if self.problems else _whole_days(self.grid)

    def _check_borders(self) -> None:
        """Coupled borders are rounded apart from the zone, and now and then come out a cent away from it."""
        rounded = []
        for sheet, number, period, price in self.borders:
            if (own := self.prices.get(period)) is None:
                if not self.problems:
                    self.problems.add(sheet, number, "MCP", _BORDER_ALONE)
            elif abs(price - own) > 1:
                self.problems.add(sheet, number, "MCP", _BORDER_DIFFERS, given=euros(price), own=euros(own))
            elif price != own:
                rounded.append((sheet, number))
        if rounded:
            self.problems.remark(*rounded[0], "MCP", _A_CENT_OFF, count=len(rounded))


@lru_cache(maxsize=1024)
def _party(side: Cell, asset: Cell, kind: Cell) -> str:
    """Whose row it is: the low-voltage "load", a "border", or any other in the "zone"."""
    side, asset, kind = (fold(str(cell)) for cell in (side, asset, kind))
    if (side, asset, kind) == ("buy", "load", "lv"):
        return "load"
    return "border" if kind.startswith(("import", "export")) or _BORDER.fullmatch(asset) else "zone"


@lru_cache(maxsize=64)
def _is_greece(zone: Cell) -> bool:
    return "greece" in fold(str(zone))


def read_summary(file: str, sheets: Iterable[Rows], problems: Problems) -> list[DayPrices]:
    """Rows are found by their labels, for they move. The load is on the buying sheet; the selling one's is blank."""
    grid, count, used = Grid(), 0, 0
    for rows in sheets:
        found, sheet_count = _summary_rows(rows)
        count += sheet_count
        if {"periods", "prices"} <= found.keys():
            used += len(found) - 1
            _read_summary_sheet(file, found, grid, problems)
    if not used:
        raise BadFile(NO_PRICE_ROW)
    problems.rows_read += used
    problems.remark(file, None, "", _SUMMARY_ROWS, count=count - used)
    return [] if problems else _whole_days(grid)


def _summary_rows(rows: Rows) -> tuple[dict[str, tuple[int, list[Cell]]], int]:
    found: dict[str, tuple[int, list[Cell]]] = {}
    heading, count = "", 0
    for number, row in rows:
        count += 1
        label = fold(str(row[0]))
        if INTRADAY.search(label):
            raise Intraday(OTHER_MARKET, market=shown(row[0]))
        if label and [str(cell).removesuffix(".0") for cell in row[1:4]] == ["1", "2", "3"]:
            found.setdefault("periods", (number, row))
        elif heading == "market clearing price" and label.startswith("greece mainland") and "index" not in label:
            found.setdefault("prices", (number, row))
        elif label == "lv load" and row[1:2] not in ([], [""]):
            found["load"] = number, row
        if not label.startswith("greece mainland"):
            heading = label
    return found, count


def _read_summary_sheet(file: str, found: dict[str, tuple[int, list[Cell]]], grid: Grid, problems: Problems) -> None:
    """Each sheet repeats the prices, and the grid refuses one that differs."""
    number, periods = found["periods"]
    try:
        day = _read(DAY, periods[0])
        # The numbered columns are periods; the last column is the day's mean or total.
        numbered = len(list(takewhile(lambda cell: str(cell)[:1].isdigit(), periods[1:])))
        minutes = 15 if numbered > 25 else 60
        count = min(numbered, quarters_in(day) * 15 // minutes)
        values: dict[str, list[int]] = {}
        for name, kind in (("load", LOAD_MW), ("prices", PRICE)):
            if name in found:
                number, row = found[name]
                values[name] = [_read(kind, cell) for cell in (row[1:] + [""] * count)[:count]]
        if any(found["prices"][1][count + 1 : numbered + 1]):
            raise BadCell(NO_SUCH_PERIOD, day=day, number=count + 1)
        for at, price in enumerate(values["prices"]):
            _put(grid, day, at + 1, minutes, price, values["load"][at] if "load" in values else None)
    except BadCell as error:
        problems.add(file, number, "", error.message, **error.facts)


@lru_cache(maxsize=4096, typed=True)
def _parse(kind: Kind[Any], cell: Cell) -> Any:
    return kind.parse(cell)


def _read(kind: Kind[T], cell: Cell) -> T:
    value: T = _parse(kind, cell)
    return value


def _put(grid: Grid, day: date, number: int, minutes: int, price: int, load: int | None) -> None:
    """A period is placed by its number, since its time has no offset and is ambiguous in autumn."""
    if number * minutes > quarters_in(day) * 15:
        raise BadCell(NO_SUCH_PERIOD, day=day, number=number)
    grid.put(midnight(day, CET).timestamp() + (number - 1) * minutes * 60, minutes, price, load)


def _whole_days(grid: Grid) -> list[DayPrices]:
    days = grid.days()
    for each in days:
        if not is_whole(each.prices):
            raise BadFile(INCOMPLETE, day=each.day)
    return days
