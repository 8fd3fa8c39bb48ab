"""The market as it was billed, and as it might have been."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction

import numpy as np

from revma.pricing.holds import Held
from revma.pricing.hours import hours_in
from revma.pricing.money import cents, round_index
from revma.pricing.period import Period, month_start
from revma.pricing.quotes import HourlyPrices, HourlyQuote, Index, Market, Quote, RecordedMarket


class BilledMarket:
    """The indices that a bill was charged at, and for every other question the market behind them."""

    def __init__(self, quotes: tuple[Quote, ...], hours: tuple[HourlyQuote, ...], behind: Market) -> None:
        self._recorded, self._behind = RecordedMarket(quotes, hours), behind
        self._unknown = {quote.period.start for quote in quotes if quote.provisional}

    def mean(self, index: Index, period: Period) -> Decimal:
        try:
            return self._recorded.mean(index, period)
        except KeyError:
            return self._behind.mean(index, period)

    def month(self, month: date) -> Decimal | None:
        recorded = self._recorded.month(month)
        return recorded if recorded is not None or month in self._unknown else self._behind.month(month)

    def hourly(self, period: Period) -> HourlyPrices:
        try:
            return self._recorded.hourly(period)
        except KeyError:
            return self._behind.hourly(period)


class MovedMarket:
    """Every ΤΕΑ moved by a percentage, and rounded as an index is. The uplift charge is not a ΤΕΑ, and stays."""

    def __init__(self, market: Market, percent: Decimal) -> None:
        self._market, self._factor = market, 1 + Fraction(percent) / 100

    def mean(self, index: Index, period: Period) -> Decimal:
        value = self._market.mean(index, period)
        return value if index is Index.UPLIFT else round_index(Fraction(value) * self._factor)

    def month(self, month: date) -> Decimal | None:
        value = self._market.month(month)
        return None if value is None else round_index(Fraction(value) * self._factor)

    def hourly(self, period: Period) -> HourlyPrices:
        scaled, denominator = self._market.hourly(period) * self._factor.numerator, self._factor.denominator
        moved: HourlyPrices = np.sign(scaled) * ((2 * np.abs(scaled) + denominator) // (2 * denominator))
        return moved


class SteadyMarket:
    """One ΤΕΑ, in €/MWh, at all times."""

    def __init__(self, tea: Decimal, uplift: Decimal = Decimal(0)) -> None:
        self._tea, self._uplift = tea, uplift

    @classmethod
    def like(cls, quotes: Sequence[Quote]) -> "SteadyMarket":
        """At the mean of what a bill read."""

        def level(uplift: bool) -> Decimal:
            values = [quote.per_kwh * 1000 for quote in quotes if (quote.index is Index.UPLIFT) == uplift]
            return round_index(Fraction(sum(values, Decimal(0))) / max(len(values), 1))

        return cls(level(uplift=False), level(uplift=True))

    def mean(self, index: Index, period: Period) -> Decimal:
        return self._uplift if index is Index.UPLIFT else self._tea

    def month(self, month: date) -> Decimal | None:
        return self._tea

    def hourly(self, period: Period) -> HourlyPrices:
        return np.full(hours_in(period), cents(self._tea), np.int64)


class PatchedMarket:
    """A market whose missing indices another one supplies. It remembers whether that happened."""

    def __init__(self, market: Market, spare: Market) -> None:
        self._market, self._spare, self.patched = market, spare, False

    def mean(self, index: Index, period: Period) -> Decimal:
        try:
            return self._market.mean(index, period)
        except Held:
            self.patched = True
            return self._spare.mean(index, period)

    def month(self, month: date) -> Decimal | None:
        value = self._market.month(month)
        if value is not None or self._market.month(month_start(month, -1)) is not None:
            return value
        self.patched = True
        return self._spare.month(month)

    def hourly(self, period: Period) -> HourlyPrices:
        try:
            return self._market.hourly(period)
        except Held:
            self.patched = True
            return self._spare.hourly(period)
