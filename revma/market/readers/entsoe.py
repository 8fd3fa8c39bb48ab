"""The CSV that ENTSO-E's Transparency Platform exports."""

import re
from datetime import datetime, timedelta, timezone
from functools import lru_cache
from itertools import chain
from pathlib import Path
from zoneinfo import ZoneInfo

from revma.market.days import DayPrices
from revma.market.readers.grid import NO_PRICE, PRICE, SUNDAY, ClockGrid
from revma.market.readers.henex import OTHER_MARKET, OTHER_ZONE
from revma.market.readers.others import INTRADAY, Intraday
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS, CET
from revma.pricing.money import cents
from revma.tables import BadCell, BadFile, Cell, Column, Kind, Problems, cells, fold, read_table
from revma.tables.kinds import Clues, Family, tidy

GREECE = "BZN|GR"
ZONES = {"mtu (cet/cest)": CET, "mtu (eet/eest)": ATHENS, "mtu (utc)": ZoneInfo("UTC")}
OFFSETS = {name: timezone(timedelta(hours=hours)) for name, hours in {"CET": 1, "CEST": 2, "EET": 2, "EEST": 3}.items()}
STAMP = r"(\d\d?[/.]\d\d?[/.]\d{4}) ([01]?\d|2[0-3]):([0-5]\d)(?::00)?(?: \((\w+)\))?"
SPAN = re.compile(f"{STAMP} [-–] {STAMP}")
NOT_PUBLISHED = {"-", "n/e", "N/A"}

NOT_A_SPAN = gettext_noop("“%(value)s” is not a period like 31/01/2026 14:00:00 - 31/01/2026 14:15:00.")
NO_ZONE = gettext_noop("The file does not say which bidding zone its prices are of.")

_midnight = lru_cache(maxsize=16)(cells.moment().parse)


def _title(cell: Cell) -> str:
    return fold(str(tidy(cell)))


def is_export_header(row: list[Cell]) -> bool:
    return any(_title(cell) in ZONES for cell in row)


def read_export(path: Path, header: list[Cell], problems: Problems) -> list[DayPrices]:
    clock = next(title for title in map(_title, header) if title in ZONES)
    # Older exports name the zone in the header, and newer ones in each row.
    named = next((title.upper() for title in map(_title, header) if title.startswith("bzn|")), None)
    columns = (
        Column("MTU", Kind(Family.OTHER, _read_span), required=True, aliases=[clock]),
        Column("Area", cells.text(), default=named),
        Column(
            "Day-ahead Price (EUR/MWh)", Kind(Family.NUMBER, _read_price), required=True, blank_ok=True, unit="€/MWh"
        ),
    )
    grid = ClockGrid(ZONES[clock], "MTU")
    blanks = 0
    for row in read_table(path, columns, problems):
        (start, minutes), area, price = row.values.values()
        if area != GREECE:
            raise BadFile(OTHER_ZONE, zone=area) if area else BadFile(NO_ZONE)
        if price is not None:
            grid.add(row, start, minutes, price)
        else:
            blanks += 1
    days = grid.days()
    if not (days or problems) and any(INTRADAY.search(fold(name)) for name in chain(*problems.left_out.values())):
        raise Intraday(OTHER_MARKET, market="intraday")
    if blanks:
        problems.remark(path.name, None, "", NO_PRICE, count=blanks)
    return days


def _read_span(cell: Cell, _clues: Clues) -> tuple[datetime, int]:
    if match := SPAN.fullmatch(str(cell)):
        day, hour, minute, zone, end_day, end_hour, end_minute, _ = match.groups()
        midnight = _midnight(day)
        hours = int(end_hour) - int(hour) + (0 if end_day == day else 24 * (_midnight(end_day) - midnight).days)
        length = 60 * hours + int(end_minute) - int(minute)
        minutes = length % 60 or 60
        # A clock change adds an hour or takes one.
        if minutes in (15, 30, 60) and (
            length == minutes or (midnight.weekday() == SUNDAY and abs(length - minutes) == 60)
        ):
            return midnight.replace(hour=int(hour), minute=int(minute), tzinfo=OFFSETS.get(zone)), minutes
    raise BadCell(NOT_A_SPAN, value=str(cell)[:60])


def _read_price(cell: Cell, clues: Clues) -> int | None:
    return None if cell in NOT_PUBLISHED else cents(PRICE.read(cell, clues))
