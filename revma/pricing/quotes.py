"""What pricing asks of the market, and a record of the answers that a bill relied on."""

import hashlib
from datetime import date
from decimal import Decimal
from enum import StrEnum
from typing import Protocol

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from revma.pricing.holds import Cause, Held
from revma.pricing.money import divide, euros
from revma.pricing.period import Period, month_start

HourlyPrices = NDArray[np.int64]


class Index(StrEnum):
    PERIOD_MEAN = "period_mean"
    MONTH = "month"
    WEIGHTED = "weighted"
    UPLIFT = "uplift"
    HOURLY = "hourly"


class Market(Protocol):
    """The indices as known on one day, in €/MWh to the cent. A missing price, load or uplift raises `Held`."""

    def mean(self, index: Index, period: Period) -> Decimal:
        """`period_mean`, `weighted` or `uplift` for these days."""

    def month(self, month: date) -> Decimal | None:
        """The figure of the month that starts on this day, or None while it is not known."""

    def hourly(self, period: Period) -> HourlyPrices:
        """The price of each hour of these Athens days, in cents per MWh."""


class Quote(Struct, frozen=True, array_like=True):
    """One index as a bill used it. For hourly prices, `value` is their mean, `#`, and a digest of them all."""

    index: Index
    period: Period
    value: str
    provisional: bool = False

    @property
    def per_kwh(self) -> Decimal:
        return Decimal(self.value.partition("#")[0]).scaleb(-3)


class HourlyQuote(Struct, frozen=True, array_like=True):
    period: Period
    packed: bytes

    @property
    def prices(self) -> HourlyPrices:
        return np.frombuffer(self.packed, "<i4").astype(np.int64)


class Quotes:
    """Reads the market for one bill, and remembers what it read."""

    def __init__(self, market: Market) -> None:
        self.market = market
        self.used: dict[Quote, None] = {}
        self.hours: dict[Period, HourlyQuote] = {}

    def read(self, index: Index, period: Period) -> Quote:
        """An index for these days; `month` is that of the month in which they start."""
        if index is Index.MONTH:
            quote = self._month(period.start)
        elif index is Index.HOURLY:
            prices = self.market.hourly(period)
            packed = prices.astype("<i4").tobytes()
            self.hours[period] = HourlyQuote(period, packed)
            mean = euros(divide(int(prices.sum()), len(prices)))
            quote = Quote(index, period, f"{mean}#{hashlib.blake2b(packed, digest_size=8).hexdigest()}")
        else:
            quote = Quote(index, period, str(self.market.mean(index, period)))
        self.used[quote] = None
        return quote

    def hourly(self, period: Period) -> HourlyPrices:
        if period not in self.hours:
            self.read(Index.HOURLY, period)
        return self.hours[period].prices

    def _month(self, day: date) -> Quote:
        month = Period.month_of(day)
        if (known := self.market.month(month.start)) is not None:
            return Quote(Index.MONTH, month, str(known))
        if (before := self.market.month(month_start(day, -1))) is not None:
            return Quote(Index.MONTH, month, str(before), provisional=True)
        raise Held(Cause.MONTH, month=f"{day:%Y-%m}")


def have_changed(quotes: tuple[Quote, ...], market: Market) -> bool:
    """Whether the market now gives another value for any of these. One that it cannot give has not changed."""
    now = Quotes(market)
    try:
        return any(now.read(quote.index, quote.period).value != quote.value for quote in quotes)
    except Held:
        return False


class RecordedMarket:
    """The market exactly as an issued bill saw it."""

    def __init__(self, quotes: tuple[Quote, ...], hours: tuple[HourlyQuote, ...]) -> None:
        self._means = {(quote.index, quote.period): quote.value for quote in quotes}
        self._months = {
            month_start(quote.period.start, -quote.provisional): Decimal(quote.value)
            for quote in quotes
            if quote.index is Index.MONTH
        }
        self._hours = {quote.period: quote for quote in hours}

    def mean(self, index: Index, period: Period) -> Decimal:
        return Decimal(self._means[index, period])

    def month(self, month: date) -> Decimal | None:
        return self._months.get(month)

    def hourly(self, period: Period) -> HourlyPrices:
        return self._hours[period].prices
