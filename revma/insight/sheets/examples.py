"""What a tariff charges at one ΤΕΑ or another."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import date
from decimal import ROUND_HALF_UP, Decimal

import numpy as np
from msgspec import Struct

from revma.insight.markets import SteadyMarket
from revma.insight.supposing import level_curve, with_tariff
from revma.pricing.catalogue import Catalogue, CatalogueData, Contract
from revma.pricing.holds import Held
from revma.pricing.lines import Code, total_of
from revma.pricing.money import divide, euros
from revma.pricing.period import DAY, Period, month_start
from revma.pricing.quotes import HourlyPrices, Market, Quotes
from revma.pricing.site import Category, CustomerClass, Site
from revma.pricing.supply import price_supply
from revma.pricing.tariff import Tariff
from revma.pricing.usage import Meter, Usage

TABLE_ROWS = 42
TABLE_PLACES = Decimal("0.0001")
EXAMPLE_KWH = 200
TARGET_MODEL_START = date(2020, 11, 1)
"""When the Greek day-ahead market joined the European model. A dynamic tariff's history is quoted from here."""
_THIRTY_DAYS = Period(date(2025, 6, 1), date(2025, 7, 1))


class TableRow(Struct, frozen=True):
    """In €/kWh, with a price for each of the tariff's energy tables."""

    tea: Decimal
    prices: list[Decimal]


class Example(Struct, frozen=True):
    """A ΤΕΑ and the final price at it, in €/kWh, and the cents that 30 days of `EXAMPLE_KWH` would cost."""

    tea: Decimal
    price: Decimal
    monthly_cost: int


class Extremes(Struct, frozen=True):
    """The cheapest and dearest hour of some days, as far as their prices are loaded."""

    asked: Period
    first_day: date
    last_day: date
    days: int
    lowest: Example
    highest: Example
    mean: Example


class DynamicPrices(Struct, frozen=True):
    """Each is None if no price of its days is loaded."""

    ever: Extremes | None
    last_month: Extremes | None
    last_year: Extremes | None
    expected: Example | None
    expected_from: Extremes | None
    """The last twelve months, if their mean stands in for an expectation that the supplier did not give."""


def price_table(tariff: Tariff) -> list[TableRow]:
    """From a threshold up in tenths of a cent; for other formulas from zero in half cents."""
    if tariff.hourly or all(formula.colour == "blue" for formula in tariff.energy):
        return []
    thresholds = [formula.follows_from for formula in tariff.energy if formula.follows_from is not None]
    first, step = (min(thresholds), Decimal("0.001")) if thresholds else (Decimal(0), Decimal("0.005"))
    rows = []
    for tea in (_rounded(first + step * row) for row in range(TABLE_ROWS)):
        market = Quotes(SteadyMarket(tea * 1000))
        rows.append(TableRow(tea, [_rounded(each.quote(market, _THIRTY_DAYS).per_kwh) for each in tariff.energy]))
    return rows


def _rounded(price: Decimal) -> Decimal:
    return price.quantize(TABLE_PLACES, ROUND_HALF_UP)


def example_at(tariff: Tariff, eur_per_mwh: Decimal) -> Example:
    """The fixed charge and energy, before any discount."""
    catalogue, wh = with_tariff(Catalogue(CatalogueData((), ())), [tariff]), EXAMPLE_KWH * 1000
    site = Site(Category.G21, CustomerClass.COMMERCIAL, Decimal(0), wh, interval_meter=True)
    meter = Meter(Usage(_THIRTY_DAYS, wh, curve=level_curve(_THIRTY_DAYS, wh)), site, catalogue.rates)
    contract = Contract(tariff.code, _THIRTY_DAYS.start, _THIRTY_DAYS)
    lines = price_supply(site, (contract,), (), meter, catalogue, Quotes(SteadyMarket(eur_per_mwh))).lines
    price = next(line.unit_price for line in lines if line.code is Code.ENERGY) or Decimal(0)
    return Example(eur_per_mwh.scaleb(-3), price, total_of(Code.FIXED, lines) + total_of(Code.ENERGY, lines))


def extremes(tariff: Tariff, period: Period, market: Market) -> Extremes | None:
    if not (loaded := dict(_loaded_days(period, market))):
        return None
    prices = np.concatenate(list(loaded.values()))
    ends = sorted((example_at(tariff, euros(int(tea))) for tea in (prices.min(), prices.max())), key=lambda e: e.price)
    mean = example_at(tariff, euros(divide(int(prices.sum()), len(prices))))
    return Extremes(period, min(loaded), max(loaded), len(loaded), ends[0], ends[1], mean)


def _loaded_days(period: Period, market: Market) -> Iterator[tuple[date, HourlyPrices]]:
    for day in period:
        with suppress(Held):
            yield day, market.hourly(Period(day, day + DAY))


def dynamic_prices(tariff: Tariff, on: date, market: Market, expected_tea: Decimal | None) -> DynamicPrices:
    this_month = month_start(on)
    twelve = extremes(tariff, Period(month_start(on, -12), this_month), market) if expected_tea is None else None
    return DynamicPrices(
        ever=extremes(tariff, Period(TARGET_MODEL_START, this_month), market),
        last_month=extremes(tariff, Period(month_start(on, -1), this_month), market),
        last_year=extremes(tariff, Period(date(on.year - 1, 1, 1), date(on.year, 1, 1)), market),
        expected=example_at(tariff, expected_tea) if expected_tea is not None else twelve.mean if twelve else None,
        expected_from=twelve,
    )
