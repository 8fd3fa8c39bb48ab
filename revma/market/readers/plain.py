"""Plain tables of prices and of uplift, as an operator makes them."""

from dataclasses import replace
from datetime import date
from pathlib import Path

from revma.market.days import FIRST_DAY_IN_QUARTERS, MISSING, DayPrices, DayUplift
from revma.market.readers.grid import LOAD_MW, NO_PRICE, PRICE, ClockGrid
from revma.market.readers.headings import read_headings
from revma.pricing.holds import gettext_noop
from revma.pricing.period import DAY
from revma.tables import Column, Problems, cells, read_table
from revma.tables.numbers import TOO_PRECISE

UPLIFT = cells.number(-1_000, 1_000)
PER_MWH = ("€/MWh", "EUR/MWh", "ευρώ/MWh", "ευρώ ανά MWh")
PRICE_COLUMNS = (
    Column("start", cells.moment(), required=True, aliases=("έναρξη", "αρχή", "ώρα έναρξης", "ημερομηνία και ώρα")),
    Column(
        "eur_per_mwh",
        PRICE,
        required=True,
        blank_ok=True,
        aliases=(*PER_MWH, "τιμή (€/MWh)", "ΤΕΑ (€/MWh)"),
        unit="€/MWh",
    ),
    Column("lv_load_mw", LOAD_MW, aliases=("φορτίο ΧΤ (MW)", "φορτίο χαμηλής τάσης (MW)", "φορτίο (MW)"), unit="MW"),
)
UPLIFT_COLUMNS = (
    Column("date", cells.day(), required=True, aliases=("ημερομηνία", "ημ/νία", "ημέρα")),
    Column(
        "eur_per_mwh",
        UPLIFT,
        required=True,
        aliases=(*PER_MWH, "τιμή (€/MWh)", "ΛΠ (€/MWh)", "προσαύξηση (€/MWh)", "χρέωση (€/MWh)"),
        unit="€/MWh",
    ),
)

DAY_TWICE = gettext_noop("This day is in the file twice, with different values.")
LOAD_ALONE = gettext_noop("A row that gives the load needs its price too.")
NO_TIMES = gettext_noop("Every row starts at midnight. Prices are needed for each hour or quarter-hour, not each day.")
_ONE_A_DAY = gettext_noop(
    "No day has more than one row. Prices are needed for each hour or quarter-hour, not each day."
)
_MAYBE_DAILY = gettext_noop(
    "Each row is taken for one period of the exchange, though it may be meant for its whole day."
)
_PER_KWH = gettext_noop("These prices look like €/kWh. If they are, say so in the header: “Τιμή (€/kWh)”.")
_MAYBE_MONTHLY = gettext_noop("Each row is taken for one day, though it may be meant for its whole month.")


def read_prices(path: Path, problems: Problems) -> list[DayPrices]:
    grid = ClockGrid(read_headings(path, PRICE_COLUMNS, problems), "start")
    blanks = 0
    times: set[tuple[int, int]] = set()
    for row in read_table(path, PRICE_COLUMNS, problems):
        start, price, load = row.values.values()
        if price is not None:
            grid.add(row, start, 15, price, load)
            if len(times) < 3:  # enough to know that they are not daily
                times.add((start.hour, start.minute))
        elif load is not None:
            row.refuse("eur_per_mwh", LOAD_ALONE)
        else:
            blanks += 1
    if any(each.message == TOO_PRECISE and str(each.facts["value"])[:2] in ("0.", "0,") for each in problems.kept):
        problems.add(path.name, None, "eur_per_mwh", _PER_KWH)
    if blanks:
        problems.remark(path.name, None, "", NO_PRICE, count=blanks)
    days = {each.day: each for each in grid.days()}
    if len(days) > 1 or (days and not start.tzinfo):  # a lone row with an offset was never a bare date
        _check_for_daily_values(path.name, len(days), times, problems)
    return [_as_hours(each) if _is_hourly(each, days) else each for each in days.values()]


def _check_for_daily_values(file: str, days: int, times: set[tuple[int, int]], problems: Problems) -> None:
    """With one row a day at one time, it is a table of daily means, or else of corrections that look just like it."""
    # Midnight written in UTC moves by an hour in summer.
    at_one_time = len(times) == 1 or times in ({(21, 0), (22, 0)}, {(22, 0), (23, 0)})
    at_midnight = times == {(0, 0)}
    if at_midnight and days > 1:
        problems.add(file, None, "start", NO_TIMES)
    elif at_one_time and days > 2:
        problems.add(file, None, "start", _ONE_A_DAY)
    elif at_midnight or (at_one_time and days > 1):
        problems.doubt(file, None, "start", _MAYBE_DAILY)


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
    if len(days) > 1 and all(day.day == 1 for day in days):
        problems.doubt(path.name, None, "date", _MAYBE_MONTHLY)
    return list(days.values())
