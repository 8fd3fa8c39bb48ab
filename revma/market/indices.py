"""The market indices, in exact arithmetic: only a result is rounded, never the daily means inside it."""

from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache

import numpy as np

from revma.market.days import DayPrices, DayUplift, Quarters, is_whole
from revma.pricing.holds import Cause, Held
from revma.pricing.money import round_index
from revma.pricing.period import DAY, Period
from revma.pricing.quotes import HourlyPrices

UPLIFT_LAG_DAYS = 14
MEANS_KEPT = 65_536
HOURLY_KEPT = 1_024


class PriceBook:
    """A snapshot of prices, load and uplift. Indices are in €/MWh; one that lacks a value raises `Held`."""

    def __init__(self, prices: Iterable[DayPrices], uplift: Iterable[DayUplift] = ()) -> None:
        self._prices = {each.day: each for each in prices}
        self._uplift = {each.day: each.mean for each in uplift}
        # A day without data raises, so these hold no more entries than the book has days.
        self._athens_total = cache(self._sum_athens_day)
        self._athens_hours = cache(self._round_athens_hours)
        self._weighted_day = cache(self.weighted_day)
        # A million bills share a few thousand periods. The caches are the book's own, and go when it does.
        self.period_mean = lru_cache(MEANS_KEPT)(self._period_mean)
        self.weighted = lru_cache(MEANS_KEPT)(self._weighted)
        self.uplift = lru_cache(MEANS_KEPT)(self._mean_uplift)
        self.month = lru_cache(MEANS_KEPT)(self._month)
        self.hourly = lru_cache(HOURLY_KEPT)(self._hourly)

    def day_mean(self, day: date) -> Fraction:
        """The mean price of a CET day."""
        prices = self._quarters(day)
        return Fraction(int(prices.sum()), 100 * len(prices))

    def weighted_day(self, day: date) -> Fraction:
        """The price of a CET day, weighted by low-voltage load."""
        prices, load = self._quarters(day), self._prices[day].load
        if load is None or not is_whole(load) or not load.any():
            raise Held(Cause.LOAD, day=day)
        return Fraction(int(prices.astype(np.int64) @ load), 100 * int(load.sum()))

    def _period_mean(self, period: Period) -> Decimal:
        """The mean over time of these Athens days."""
        totals, quarters = zip(*map(self._athens_total, period), strict=True)
        return round_index(Fraction(sum(totals), 100 * sum(quarters)))

    def _weighted(self, period: Period) -> Decimal:
        return _mean_of(self._weighted_day, period)

    def _mean_uplift(self, period: Period) -> Decimal:
        return _mean_of(self._uplift_day, period.shifted(-UPLIFT_LAG_DAYS))

    def _month(self, month: date) -> Decimal | None:
        """The mean of the month's CET daily means, or None while a price is missing."""
        try:
            return _mean_of(self.day_mean, Period.month_of(month))
        except Held:
            return None

    def _hourly(self, period: Period) -> HourlyPrices:
        """Cents per MWh for each hour of these Athens days."""
        prices = np.concatenate([self._athens_hours(day) for day in period])
        prices.flags.writeable = False  # every bill of this period is handed the same array
        return prices

    def _uplift_day(self, day: date) -> Fraction:
        if day not in self._uplift:
            raise Held(Cause.UPLIFT, day=day)
        return self._uplift[day]

    def _quarters(self, day: date, part: slice = slice(None)) -> Quarters:
        if day not in self._prices or not is_whole(prices := self._prices[day].prices[part]):
            raise Held(Cause.PRICES, day=day)
        return prices

    def _athens_day(self, day: date) -> Quarters:
        """Athens is an hour ahead all year, so its day opens with the last hour of the CET day before."""
        rest = self._quarters(day, slice(-4))
        return np.concatenate([self._quarters(day - DAY, slice(-4, None)), rest])

    def _sum_athens_day(self, day: date) -> tuple[int, int]:
        prices = self._athens_day(day)
        return int(prices.sum()), len(prices)

    def _round_athens_hours(self, day: date) -> HourlyPrices:
        sums = self._athens_day(day).reshape(-1, 4).sum(axis=1, dtype=np.int64)
        hours: HourlyPrices = np.sign(sums) * ((np.abs(sums) + 2) // 4)
        return hours


def _mean_of(daily: Callable[[date], Fraction], period: Period) -> Decimal:
    return round_index(sum(map(daily, period), Fraction()) / period.days)
