"""Made-up market prices, shaped like Greece's: a solar dip at noon and a peak in the evening."""

from datetime import date
from decimal import Decimal

import numpy as np

from revma.market.days import DayPrices, DayUplift, quarters_in
from revma.market.storing import store_prices, store_uplift
from revma.pricing.hours import CET, hours_in
from revma.pricing.period import DAY, Period

SOURCE = "made up"


def bump(hours: np.ndarray, centre: float, width: float) -> np.ndarray:
    curve: np.ndarray = np.exp(-(((hours - centre) / width) ** 2))
    return curve


def winter(day: date) -> float:
    """1 in mid-January, −1 in mid-July."""
    return float(np.cos(2 * np.pi * (day.timetuple().tm_yday - 15) / 365))


def made_up_prices(day: date) -> DayPrices:
    """The same for a date every time."""
    random = np.random.default_rng(day.toordinal())
    hours = np.linspace(0, 24, 4 * hours_in(Period(day, day + DAY), CET), endpoint=False)
    level = 104 + 14 * winter(day) + 11 * np.sin(day.toordinal() / 23) + random.normal(0, 7) - 10 * (day.weekday() > 4)
    shape = 55 * bump(hours, 19, 2.2) + 15 * bump(hours, 7, 1.5) - (72 - 25 * winter(day)) * bump(hours, 11.5, 3)
    prices = level + shape + random.normal(0, 4, len(hours))
    load_mw = 2600 + 1100 * bump(hours, 19, 3) + 500 * bump(hours, 11, 4) - 600 * bump(hours, 3, 3)
    return DayPrices.of(day, np.round(prices * 100).astype(int).tolist(), (load_mw * 1000).astype(int).tolist())


def store_made_up_prices(period: Period) -> None:
    store_prices(days=map(made_up_prices, period), source=SOURCE)


def mend_made_up_day(day: date) -> None:
    """A day that came as zeros from a lesser source, and was then mended by the exchange's own file."""
    store_prices(days=[DayPrices.of(day, [0] * quarters_in(day))], source=f"{SOURCE}, as if from ENTSO-E")
    store_prices(days=[made_up_prices(day)], source=f"{SOURCE}, as if from the exchange", version=1)


def store_made_up_uplift(period: Period) -> None:
    days = (DayUplift.of(day, Decimal(900 + day.toordinal() * 7919 % 900) / 100) for day in period)
    store_uplift(days=days, source=SOURCE)
