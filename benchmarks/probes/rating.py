"""Rate years of quarter-hours month by month, as bills do, and leave the same curves and prices for the peer."""

import json
import time
from datetime import date
from decimal import Decimal
from pathlib import Path
from random import Random
from statistics import median
from typing import Any

import numpy as np

from revma.contracts.catalogue import current_catalogue
from revma.market.indices import PriceBook
from revma.pricing.energy import hourly_value
from revma.pricing.formulas import Linear
from revma.pricing.period import DAY, Period
from revma.pricing.usage import Curve, Meter, Usage
from revma.sample.market import made_up_prices
from revma.sample.people import made_up_application, made_up_curves

TARIFF = "happy-hour-business-l"
YEAR = Period(date(2025, 1, 1), date(2026, 1, 1))


def main(curves: str, file: str) -> dict[str, Any]:
    catalogue, random = current_catalogue(), Random(0)
    (formula,) = catalogue.version(TARIFF, YEAR.start).energy
    assert isinstance(formula, Linear)
    book = PriceBook(map(made_up_prices, Period(YEAR.start - DAY, YEAR.stop)), ())
    prices = {month: book.hourly(month) for month in YEAR.months()}
    times, amounts, kw = [], [], []
    for number in range(1, int(curves) + 1):
        site = made_up_application(number, YEAR.start, random, TARIFF).site
        use = {month: np.concatenate([day.wh for day in made_up_curves(number, site, month)]) for month in prices}
        bills = [Usage(month, int(wh.sum()), curve=Curve.of(15, wh)) for month, wh in use.items()]
        start, amount = time.perf_counter(), Decimal(0)
        for usage in bills:
            hours = Meter(usage, site, catalogue.rates).hours(usage.period)
            amount += hourly_value(formula, hours, prices[usage.period])[0]
        times.append(time.perf_counter() - start)
        amounts.append(float(amount))
        kw.append((np.concatenate(list(use.values())) * 4 / 1000).tolist())
    hourly = float(formula.base) + float(formula.slope) * np.concatenate(list(prices.values())) / 100_000
    Path(file).write_text(json.dumps({"eur_per_kwh": np.repeat(hourly, 4).tolist(), "kw": kw}))
    return {"seconds": median(times), "amounts": amounts}
