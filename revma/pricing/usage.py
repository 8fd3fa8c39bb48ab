"""How much was used, and how it divides among days, registers and hours."""

import zlib
from decimal import ROUND_HALF_UP, Decimal
from functools import cached_property

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from revma.pricing.hours import Mask, hours_in
from revma.pricing.money import ONE, whole_kwh
from revma.pricing.period import Period
from revma.pricing.rates import Rates
from revma.pricing.site import Register, Site

WattHours = NDArray[np.int64]


class Curve(Struct, frozen=True, omit_defaults=True):
    """An interval meter's Wh for every interval of a bill's days, in order of real time."""

    minutes: int
    packed: bytes
    """Little-endian 32-bit integers, deflated."""
    estimated_days: tuple[Period, ...] = ()

    @classmethod
    def of(cls, minutes: int, wh: NDArray[np.integer], estimated_days: tuple[Period, ...] = ()) -> "Curve":
        return cls(minutes, zlib.compress(wh.astype("<i4").tobytes(), 1), estimated_days)

    @property
    def wh(self) -> WattHours:
        return np.frombuffer(zlib.decompress(self.packed), "<i4").astype(np.int64)


class Usage(Struct, frozen=True, omit_defaults=True):
    period: Period
    day_wh: int
    night_wh: int = 0
    reactive_varh: int = 0
    curve: Curve | None = None

    @property
    def wh(self) -> int:
        return self.day_wh + self.night_wh

    @property
    def cos_phi(self) -> Decimal:
        """The power factor to three decimals; 1 unless reactive energy is metered."""
        if not (self.reactive_varh and self.wh):
            return ONE
        apparent = Decimal(self.wh**2 + self.reactive_varh**2).sqrt()
        return max((self.wh / apparent).quantize(Decimal("0.001"), ROUND_HALF_UP), Decimal("0.001"))


def first_days(wh: int, days: int, of_days: int) -> int:
    """What the first days hold of a register's use, to a whole kWh."""
    return wh if days >= of_days else min(whole_kwh(wh * days, of_days), wh)


def by_hour(wh: WattHours, minutes: int) -> WattHours:
    # Adding strided views is several times faster than summing along a short axis.
    per_hour = 60 // minutes
    return sum((wh[part::per_hour] for part in range(1, per_hour)), wh[::per_hour])


class Meter:
    """Answers how much of a bill's use fell in some of its days."""

    def __init__(self, usage: Usage, site: Site, rates: Rates) -> None:
        self.usage = usage
        self.registers = site.registers
        self._rates = rates

    def wh(self, period: Period, register: Register | None = None) -> int:
        """One register's use in these days, or that of both."""
        usage = self.usage
        if register is None:
            return usage.wh if period == usage.period else sum(self.wh(period, each) for each in self.registers)
        used = usage.day_wh if register is Register.DAY else usage.night_wh
        if period == usage.period or not used:
            return used
        if usage.curve:
            night = int(self.hours(period)[self._rates.night(period)].sum()) if usage.night_wh else 0
            return night if register is Register.NIGHT else int(self.hours(period).sum()) - night
        start, days = usage.period.start, usage.period.days
        return first_days(used, (period.stop - start).days, days) - first_days(used, (period.start - start).days, days)

    def hours(self, period: Period) -> WattHours:
        """An interval meter's use in each hour of these days."""
        return self._hourly[self._hours_of(period)]

    def quarter_watts(self, period: Period, hours: Mask) -> WattHours:
        """The mean power of each quarter-hour in the marked hours of these days."""
        per_hour = len(self._intervals) // len(self._hourly)
        chosen = self._intervals.reshape(-1, per_hour)[self._hours_of(period)][hours]
        return np.repeat(chosen.ravel() * per_hour, 4 // per_hour)

    def _hours_of(self, period: Period) -> slice:
        start = self.usage.period.start
        return slice(hours_in(Period(start, period.start)), hours_in(Period(start, period.stop)))

    @cached_property
    def _curve(self) -> Curve:
        if not self.usage.curve:
            raise ValueError("these terms need an interval meter")
        return self.usage.curve

    @cached_property
    def _intervals(self) -> WattHours:
        return self._curve.wh

    @cached_property
    def _hourly(self) -> WattHours:
        return by_hour(self._intervals, self._curve.minutes)
