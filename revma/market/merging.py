"""Laying a day's new prices over those already held."""

import numpy as np

from revma.market.days import MISSING, DayPrices, Quarters


def overlay(under: DayPrices, over: DayPrices, *, outranks: bool = False) -> DayPrices:
    """`over` wins wherever it has a value, and `under` shows through its gaps.

    Unless `over` outranks it, `under` also keeps the quarters of an hour whose mean `over` only repeats.
    """
    minutes = 15 if outranks else over.minutes
    prices = _overlay(under.prices, over.prices, minutes)
    load = over.load if under.load is None else under.load
    if under.load is not None and over.load is not None:
        load = _overlay(under.load, over.load, minutes)
    hourly = bool((prices.reshape(-1, 4) == prices[::4, None]).all())
    return DayPrices(over.day, prices, load, max(under.minutes, over.minutes) if hourly else 15)


def _overlay(under: Quarters, over: Quarters, minutes: int) -> Quarters:
    shows = over == MISSING
    if minutes == 60:
        # An hour's value that is the rounded mean of its quarters says nothing new about them.
        held, given = under.reshape(-1, 4), over.reshape(-1, 4)
        agrees = np.abs(held.sum(axis=1, dtype=np.int64) - given.sum(axis=1, dtype=np.int64)) <= 2
        shows |= (agrees & (held != MISSING).all(axis=1)).repeat(4)
    return np.where(shows, under, over)
