"""The stored market, as pricing sees it on a given day."""

from collections.abc import Collection, Mapping
from datetime import date
from decimal import Decimal
from functools import lru_cache

from django.db.models import Count, Max

from revma.market.indices import PriceBook
from revma.market.models import MonthFigure, PriceDay, UpliftDay
from revma.pricing.money import euros
from revma.pricing.period import Period, month_start
from revma.pricing.quotes import HourlyPrices, Index, Market


class _MarketOn:
    def __init__(self, book: PriceBook, entered: Mapping[date, Decimal | None], on: date) -> None:
        self._book, self._entered, self._on = book, entered, on
        self._means = {Index.PERIOD_MEAN: book.period_mean, Index.WEIGHTED: book.weighted, Index.UPLIFT: book.uplift}

    def mean(self, index: Index, period: Period) -> Decimal:
        return self._means[index](period)

    def month(self, month: date) -> Decimal | None:
        if month in self._entered:
            return self._entered[month]
        return self._book.month(month) if self._on >= month_start(month, 1) else None

    def hourly(self, period: Period) -> HourlyPrices:
        return self._book.hourly(period)


def market_on(on: date) -> Market:
    """The indices as known on this day. Three queries, and two more when prices or uplift have changed."""
    return _MarketOn(price_book(), entered_figures(on), on)


def market_as_it_was(then: date, now: date, unknown: Collection[date]) -> Market:
    """For a bill issued again. Months that were not known stay so, and a figure that had been entered is as mended."""
    mended = entered_figures(now)
    entered = {month: mended.get(month, figure) for month, figure in entered_figures(then).items()}
    return _MarketOn(price_book(), entered | dict.fromkeys(unknown), then)


def entered_figures(on: date) -> dict[date, Decimal]:
    """For each month, the latest figure known by this day."""
    known = MonthFigure.objects.filter(known_from__lte=on).order_by("known_from", "pk")
    return {month: euros(cents) for month, cents in known.values_list("month", "cents_per_mwh")}


def price_book() -> PriceBook:
    """The current prices, load and uplift, loaded once per process and again after any change."""
    # Every change adds a row. The time tells it from a row that was rolled back and had the same id.
    return _load_book(
        tuple(
            tuple(model.objects.aggregate(Count("pk"), Max("pk"), Max("recorded_at")).values())
            for model in (PriceDay, UpliftDay)
        )
    )


@lru_cache(maxsize=1)
def _load_book(_stamp: object) -> PriceBook:
    return PriceBook(
        (row.values for row in PriceDay.objects.filter(current=True)),
        (row.values for row in UpliftDay.objects.filter(current=True)),
    )
