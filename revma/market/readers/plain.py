"""Plain tables of prices and of uplift, as an operator makes them."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from revma.market.days import FIRST_DAY_IN_QUARTERS, MISSING, DayPrices, DayUplift
from revma.market.readers.grid import LOAD_MW, PRICE, ClockGrid
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.pricing.period import DAY
from revma.tables import Column, Problems, cells, read_table

UPLIFT = cells.number(-1_000, 1_000)
PER_MWH = ("€/MWh", "EUR/MWh", "ευρώ/MWh", "ευρώ ανά MWh")
PRICE_COLUMNS = (
    Column("start", cells.moment(), required=True, aliases=("έναρξη", "αρχή", "ώρα έναρξης", "ημερομηνία και ώρα")),
    Column("eur_per_mwh", PRICE, required=True, blank_ok=True, aliases=(*PER_MWH, "τιμή (€/MWh)", "ΤΕΑ (€/MWh)")),
    Column("lv_load_mw", LOAD_MW, aliases=("φορτίο ΧΤ (MW)", "φορτίο χαμηλής τάσης (MW)", "φορτίο (MW)")),
)
UPLIFT_COLUMNS = (
    Column("date", cells.day(), required=True, aliases=("ημερομηνία", "ημ/νία", "ημέρα")),
    Column(
        "eur_per_mwh",
        UPLIFT,
        required=True,
        aliases=(*PER_MWH, "τιμή (€/MWh)", "ΛΠ (€/MWh)", "προσαύξηση (€/MWh)", "χρέωση (€/MWh)"),
    ),
)

DAY_TWICE = gettext_noop("This day is in the file twice, with different values.")
LOAD_ALONE = gettext_noop("A row that gives the load needs its price too.")
NO_TIMES = gettext_noop("Every row starts at midnight. Prices are needed for each hour or quarter-hour, not each day.")


def read_prices(path: Path, problems: Problems) -> list[DayPrices]:
    grid = ClockGrid(ATHENS, "start")
    rows = midnights = 0
    for row in read_table(path, PRICE_COLUMNS, problems):
        start = row["start"]
        if row["eur_per_mwh"] is not None:
            grid.add(row, start, 15, row["eur_per_mwh"], row["lv_load_mw"])
            rows += 1
            midnights += not (start.hour or start.minute)
        elif row["lv_load_mw"] is not None:
            row.refuse("eur_per_mwh", LOAD_ALONE)
    if 1 < rows == midnights:
        problems.add(path.name, None, "start", NO_TIMES)
    days = {each.day: each for each in grid.days()}
    return [_as_hours(each) if _is_hourly(each, days) else each for each in days.values()]


def _is_hourly(today: DayPrices, days: dict[date, DayPrices]) -> bool:
    """Rows give only their start. One alone, as in a correction, lasts as long as the exchange's periods did."""
    given = (today.prices != MISSING).reshape(-1, 4)
    if given[:, 1:].any():
        return False
    hours = given[:, 0]
    # A file of Athens days has just one row in its first CET day.
    tomorrow = days.get(today.day + DAY)
    runs_on = hours[-1] and tomorrow is not None and tomorrow.prices[0] != MISSING
    return today.day < FIRST_DAY_IN_QUARTERS or bool(runs_on or (hours[1:] & hours[:-1]).any())


def _as_hours(day: DayPrices) -> DayPrices:
    load = None if day.load is None else day.load[::4].repeat(4)
    return replace(day, prices=day.prices[::4].repeat(4), load=load, minutes=60)


def read_uplift(path: Path, problems: Problems) -> list[DayUplift]:
    days: dict[date, DayUplift] = {}
    for row in read_table(path, UPLIFT_COLUMNS, problems):
        given = DayUplift.of(row["date"], row["eur_per_mwh"])
        if days.setdefault(given.day, given) != given:
            row.refuse("date", DAY_TWICE)
    return list(days.values())
