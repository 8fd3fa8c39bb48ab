"""The exchange's two daily workbooks: Results, with periods down the sheet, and ResultsSummary, with them across."""

from collections.abc import Iterable, Iterator
from datetime import date
from functools import lru_cache
from itertools import takewhile
from operator import itemgetter
from typing import Any, TypeVar

from revma.market.days import DayPrices, is_whole, quarters_in
from revma.market.readers.grid import LOAD_MW, PRICE, Grid
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import CET, midnight
from revma.tables import BadCell, BadFile, Cell, Kind, Problems, cells, fold

T = TypeVar("T")
Rows = Iterator[tuple[int, list[Cell]]]

RESULTS_COLUMNS = ("TARGET", "BIDDING_ZONE_DESCR", "DDAY", "DELIVERY_DURATION", "SORT", "MCP")
LOAD_COLUMNS = ("SIDE_DESCR", "ASSET_DESCR", "CLASSIFICATION", "TOTAL_TRADES")
DAY, COUNT, MINUTES = cells.day(), cells.integer(1, 1000), cells.choice({"15": 15, "30": 30, "60": 60})

NO_COLUMN = gettext_noop("The column %(name)s is missing.")
OTHER_ZONE = gettext_noop("These prices are of another bidding zone, %(zone)s, not of Greece.")
OTHER_MARKET = gettext_noop("These are results of %(market)s, not of the day-ahead market.")
NO_SUCH_PERIOD = gettext_noop("%(day)s has no period %(number)s.")
INCOMPLETE = gettext_noop("The file does not have a price for every period of %(day)s.")
SHIFTED = gettext_noop("The row has more cells than the header.")
NO_PRICE_ROW = gettext_noop("The summary has no row of periods, or no clearing price for mainland Greece.")


def is_results_header(row: list[Cell]) -> bool:
    return {"dday", "sort", "mcp"} <= {fold(str(cell)) for cell in row}


def is_summary_heading(row: list[Cell]) -> bool:
    return fold(str(row[0])) == "market clearing price"


def read_results(file: str, header: list[Cell], rows: Rows, problems: Problems) -> tuple[list[DayPrices], int]:
    """The days under this header, and the file's version."""
    places = {fold(str(cell)).upper(): at for at, cell in enumerate(header)}
    for name in (*RESULTS_COLUMNS, *LOAD_COLUMNS):
        if name not in places:
            raise BadFile(NO_COLUMN, name=name)
    side, asset, kind, trades = (places[name] for name in LOAD_COLUMNS)
    period_of = itemgetter(*(places[name] for name in RESULTS_COLUMNS))
    grid, version = Grid(), 0
    placed: set[tuple[Cell, ...]] = set()
    for number, row in rows:
        row.extend([""] * (len(header) - len(row)))
        is_load = row[kind] == "LV" and row[asset] == "LOAD" and row[side] == "Buy"
        if len(row) > len(header) and any(row[len(header) :]):
            problems.add(file, number, "", SHIFTED)
            continue
        # Some twenty rows repeat each period's price.
        if (period := period_of(row)) in placed and not is_load:
            continue
        placed.add(period)
        market, zone, day, minutes, place, price = period
        try:
            if market != "DAM":
                raise BadFile(OTHER_MARKET, market=market)
            if "greece" not in fold(str(zone)):
                raise BadFile(OTHER_ZONE, zone=zone)
            load = _read(LOAD_MW, row[trades]) if is_load else None
            _put(grid, _read(DAY, day), _read(COUNT, place), _read(MINUTES, minutes), _read(PRICE, price), load)
            if "VER" in places and row[places["VER"]] != "":
                version = max(version, _read(COUNT, row[places["VER"]]))
        except BadCell as error:
            problems.add(file, number, "", error.message, **error.facts)
    return ([] if problems else _whole_days(grid)), version


def read_summary(file: str, sheets: Iterable[Rows], problems: Problems) -> list[DayPrices]:
    """Rows are found by their labels, for they move. The load is on the buying sheet; the selling one's is blank."""
    found: dict[str, tuple[int, list[Cell]]] = {}
    for rows in sheets:
        heading = ""
        for number, row in rows:
            label = fold(str(row[0]))
            if label.startswith("intra"):
                raise BadFile(OTHER_MARKET, market=row[0])
            if label and [str(cell).removesuffix(".0") for cell in row[1:4]] == ["1", "2", "3"]:
                found.setdefault("periods", (number, row))
            elif heading == "market clearing price" and label.startswith("greece mainland") and "index" not in label:
                found.setdefault("prices", (number, row))
            elif label == "lv load" and row[1:2] not in ([], [""]):
                found["load"] = number, row
            if not label.startswith("greece mainland"):
                heading = label
    if not {"periods", "prices"} <= found.keys():
        raise BadFile(NO_PRICE_ROW)
    grid, (number, periods) = Grid(), found["periods"]
    try:
        day = _read(DAY, periods[0])
        # The numbered columns are periods; the last column is the day's mean or total.
        count = len(list(takewhile(lambda cell: str(cell)[:1].isdigit(), periods[1:])))
        minutes = 15 if count > 25 else 60
        count = min(count, quarters_in(day) * 15 // minutes)
        values: dict[str, list[int]] = {}
        for name, kind in (("prices", PRICE), ("load", LOAD_MW)):
            if name in found:
                number, row = found[name]
                values[name] = [_read(kind, cell) for cell in (row[1:] + [""] * count)[:count]]
    except BadCell as error:
        problems.add(file, number, "", error.message, **error.facts)
        return []
    for at, price in enumerate(values["prices"]):
        _put(grid, day, at + 1, minutes, price, values["load"][at] if "load" in values else None)
    return _whole_days(grid)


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
