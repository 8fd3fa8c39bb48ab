"""Catalogues, contracts and curves that never were, for pricing to work on."""

from collections.abc import Sequence
from copy import copy
from datetime import date

import numpy as np

from revma.insight.history import Cleared
from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.hours import hours_in
from revma.pricing.period import Period
from revma.pricing.tariff import Tariff
from revma.pricing.usage import Curve, WattHours

Supposed = list[tuple[Cleared, tuple[Contract, ...], Catalogue]]
"""Bills, each with the contracts and the catalogue to price it on."""


def with_tariff(catalogue: Catalogue, versions: Sequence[Tariff]) -> Catalogue:
    """The catalogue with these versions of one tariff, the first of them as if it had always been sold."""
    first = versions[0].model_copy(update={"valid_from": date.min})
    changed = copy(catalogue)
    changed.tariffs = catalogue.tariffs | {first.code: [first, *versions[1:]]}
    return changed


def with_free_hours(catalogue: Catalogue, period: Period, start: int) -> Catalogue:
    changed = copy(catalogue)
    changed.free_hours = dict.fromkeys(period, start)
    return changed


def staying_on(tariff: str, history: Sequence[Cleared], catalogue: Catalogue) -> list[tuple[Contract, ...]]:
    """For each bill, its contracts had the account been on one tariff throughout.

    Real contracts on that tariff stay as they were. Other days get a new one, signed again whenever its term ends.
    """
    made: list[Contract] = []
    result = []
    for bill in history:
        real = [each for each in bill.facts.contracts if each.tariff == tariff]
        contracts, day = [], bill.period.start
        while day < bill.period.stop:
            if own := next((each for each in real if day in each.period), None):
                contract, made = own, []
            else:
                if not (made and day in made[-1].period):
                    made.append(Contract(tariff, day, catalogue.term(tariff, day, day)))
                stop = min([made[-1].period.stop, *(each.period.start for each in real if each.period.start > day)])
                contract = Contract(tariff, made[-1].signed, Period(made[-1].period.start, stop))
            contracts.append(contract)
            day = contract.period.stop
        result.append(tuple(contracts))
    return result


def scaled_to(wh: int, shape: WattHours) -> WattHours:
    """Whole numbers in the proportions of `shape` that add up to `wh`; level ones if it has no use at all."""
    if not len(shape):
        return shape
    running = (shape if shape.any() else np.ones_like(shape)).cumsum()
    scaled: WattHours = np.diff(np.rint(running / running[-1] * wh).astype(np.int64), prepend=0)
    return scaled


def level_curve(period: Period, wh: int) -> Curve:
    return Curve.of(60, scaled_to(wh, np.ones(hours_in(period), np.int64)))
