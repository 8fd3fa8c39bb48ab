"""The indices for people to look at: where data is missing there is a gap, not a hold."""

from contextlib import suppress
from datetime import date
from decimal import Decimal

from revma.market.prices import market_on, price_book
from revma.pricing.holds import Held
from revma.pricing.money import round_index
from revma.pricing.period import Period
from revma.pricing.quotes import Index


def daily_means(period: Period) -> dict[date, Decimal | None]:
    """Each CET day's mean price in €/MWh, or None if any of its prices is missing."""
    book = price_book()
    means: dict[date, Decimal | None] = dict.fromkeys(period)
    for day in period:
        with suppress(Held):
            means[day] = round_index(book.day_mean(day))
    return means


def tea_summary(period: Period, on: date) -> dict[str, object]:
    """The indices of these days and of the months they touch, ready for JSON: €/MWh as strings, or None."""
    market = market_on(on)
    summary: dict[str, object] = {}
    for index in (Index.PERIOD_MEAN, Index.WEIGHTED, Index.UPLIFT):
        try:
            summary[index.value] = str(market.mean(index, period))
        except Held:
            summary[index.value] = None
    months = {f"{part.start:%Y-%m}": market.month(part.start.replace(day=1)) for part in period.months()}
    return summary | {"months": {month: None if value is None else str(value) for month, value in months.items()}}
