"""What an import read, in figures that a person can check against its files."""

from collections.abc import Iterable
from fractions import Fraction

import numpy as np

from revma.core.importing import Report
from revma.market.days import DayPrices, DayUplift
from revma.market.storing import Delivery
from revma.pricing.money import euros, round_index


def count_prices(deliveries: Iterable[Delivery[DayPrices]], report: Report) -> None:
    """The mean is over time, and a day that is in two files counts twice."""
    if days := [each for delivery in deliveries for each in delivery.days]:
        prices = np.concatenate([each.known for each in days])
        mean = round_index(Fraction(int(prices.sum(dtype=np.int64)), 100 * len(prices)))
        report.read.add(each.day for each in days)
        report.read.per_mwh = {"mean": mean, "least": euros(int(prices.min())), "most": euros(int(prices.max()))}


def count_uplift(deliveries: Iterable[Delivery[DayUplift]], report: Report) -> None:
    """The figures are of the days' charges, not of their quarter-hours'."""
    if days := [each for delivery in deliveries for each in delivery.days]:
        means = [each.mean for each in days]
        figures = {"mean": sum(means, Fraction()) / len(means), "least": min(means), "most": max(means)}
        report.read.add(each.day for each in days)
        report.read.per_mwh = {name: round_index(figure) for name, figure in figures.items()}
