"""ADMIE's weekly IMBABE workbook: three uplift accounts for each quarter-hour."""

from collections import defaultdict
from datetime import date, datetime, timedelta
from decimal import Decimal
from pathlib import Path

from revma.market.days import MICROS, DayUplift, quarters_in
from revma.market.readers.plain import UPLIFT
from revma.pricing.holds import gettext_noop
from revma.tables import Column, Problems, cells, read_table

ACCOUNTS = ("Uplift Account 1", "Uplift Account 2", "Uplift Account 3")
COLUMNS = (
    Column("STARTDATE", cells.moment(), required=True),
    *(Column(name, UPLIFT, required=True, unit="€/MWh") for name in ACCOUNTS),
)
INCOMPLETE = gettext_noop("%(day)s has %(found)s rows, which are not one for each of its %(wanted)s quarter-hours.")


def read_imbabe(path: Path, problems: Problems) -> list[DayUplift]:
    charges: dict[datetime, list[Decimal]] = defaultdict(list)
    for row in read_table(path, COLUMNS, problems):
        charges[row["STARTDATE"].replace(tzinfo=None)].append(sum((row[name] for name in ACCOUNTS), Decimal()))
    if problems or not charges:
        return []
    # Sources disagree on the file's clock. It holds whole days, so its first stamp shows where a day begins.
    first = min(charges)
    shift = timedelta(hours={1: -1, 23: 1}.get(first.hour, 0))
    by_day: dict[date, list[list[Decimal]]] = defaultdict(list)
    for start, values in charges.items():
        by_day[(start + shift).date()].append(values)
    days = []
    for day, stamps in sorted(by_day.items()):
        values, wanted = [value for each in stamps for value in each], quarters_in(day)
        if len(values) == wanted and len(stamps) >= min(wanted, 96):
            days.append(DayUplift(day, round(sum(values) * MICROS), wanted))
        else:
            problems.add(path.name, None, "STARTDATE", INCOMPLETE, day=day, found=len(values), wanted=wanted)
    return days
