"""What a source says about one delivery day. Prices and load are held by quarter-hour, whatever their resolution."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from revma.pricing.hours import CET, hours_in
from revma.pricing.period import DAY, Period

Quarters = NDArray[np.int32]

MISSING = -(2**31)
"""Stands for a quarter without a value. Zero is a real price."""
FIRST_DAY_IN_QUARTERS = date(2025, 10, 1)
# In €/MWh, well beyond what European exchanges allow: these catch only a slip of the unit or the decimal mark.
LOWEST_PRICE, HIGHEST_PRICE = -1_000, 10_000
MICROS = 1_000_000


@lru_cache(maxsize=1024)
def quarters_in(day: date) -> int:
    return 4 * hours_in(Period(day, day + DAY), CET)


def is_whole(values: Quarters | None) -> bool:
    return values is not None and bool(values.min() != MISSING)


def pack(values: Quarters) -> bytes:
    return values.astype("<i4").tobytes()


def unpack(packed: bytes | memoryview) -> Quarters:
    return np.frombuffer(bytes(packed), "<i4")


@dataclass(frozen=True, eq=False)
class DayPrices:
    """One CET day: cents per MWh and low-voltage load in kW for each quarter, `MISSING` where there is none."""

    day: date
    prices: Quarters
    load: Quarters | None = None
    minutes: int = 15
    """The length of the source's periods."""

    def __post_init__(self) -> None:
        if {len(values) for values in (self.prices, self.load) if values is not None} != {quarters_in(self.day)}:
            raise ValueError(f"{self.day} has {quarters_in(self.day)} quarter-hours")

    @classmethod
    def of(cls, day: date, cents_per_mwh: list[int], load_kw: list[int] | None = None) -> "DayPrices":
        """A whole day from a value for each of its hours, or for each of its quarters."""
        span = 1 if len(cents_per_mwh) == quarters_in(day) else 4
        load = None if load_kw is None else np.array(load_kw, np.int32).repeat(span)
        return cls(day, np.array(cents_per_mwh, np.int32).repeat(span), load, 15 * span)

    @property
    def known(self) -> Quarters:
        """The prices that are not missing."""
        known: Quarters = self.prices[self.prices != MISSING]
        return known

    @property
    def mean(self) -> Fraction:
        """Of the known prices, in €/MWh."""
        return Fraction(int(self.known.sum()), 100 * max(1, len(self.known)))

    def fingerprint(self) -> bytes:
        return b"%d:%b:%b" % (self.day.toordinal(), pack(self.prices), b"" if self.load is None else pack(self.load))


@dataclass(frozen=True)
class DayUplift:
    """One day's uplift unit charge, kept as a sum and a count so that its mean is never rounded."""

    day: date
    total: int
    """Millionths of a euro per MWh, summed over the periods."""
    periods: int = 1

    @classmethod
    def of(cls, day: date, eur_per_mwh: Decimal) -> "DayUplift":
        return cls(day, round(eur_per_mwh * MICROS))

    @property
    def mean(self) -> Fraction:
        return Fraction(self.total, self.periods * MICROS)

    def fingerprint(self) -> bytes:
        return f"{self.day}:{self.mean}".encode()
