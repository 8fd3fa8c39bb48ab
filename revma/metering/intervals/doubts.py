"""Use that can be read but can hardly be meant. Each doubt is told once for a meter and file, at its first row."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal

import numpy as np

from revma.metering.intervals.curves import DayCurve
from revma.metering.intervals.staging import Arrival
from revma.pricing.holds import gettext_noop
from revma.pricing.metered import MISSING
from revma.pricing.money import kwh, plain

_OVERLOADED = gettext_noop(
    "Supply %(number)s would draw %(kw)s kW on %(day)s, with an agreed power of %(kva)s kVA. "
    "Check the unit and the decimal mark. Days like this: %(count)s."
)
_REACTIVE_OVERLOAD = gettext_noop(
    "Supply %(number)s would draw %(kvar)s kvar on %(day)s, with an agreed power of %(kva)s kVA. "
    "Check the unit and the decimal mark. Days like this: %(count)s."
)
_OUT_OF_SCALE = gettext_noop(
    "Supply %(number)s would use %(kwh)s kWh in %(hours)s hours, where its declared annual use gives about "
    "%(usual)s kWh. Check the unit and the decimal mark."
)
_ZEROED = gettext_noop(
    "Zeros would replace %(kwh)s kWh that are stored for supply %(number)s on %(day)s. Days like this: %(count)s."
)
RUNNING_COUNT = gettext_noop(
    "The values of supply %(number)s only rise through %(day)s, like the meter's running count. "
    "The use of each interval is needed. Days like this: %(count)s."
)

_MOST_LOAD = 2
"""Times the agreed power. A fuse carries somewhat more than that power, but not double for a quarter of an hour."""
_LEAST_SHARE, _MOST_SHARE = 1 / 200, 50
"""Of the declared use. They leave room for a house that stands empty, but not for a factor of a thousand."""
_LEAST_MINUTES = 6 * 60
_LEAST_ZEROED_WH = 50
_SHORTEST_COUNT = 12
_MINUTES_A_YEAR = 365 * 24 * 60

_Finding = tuple[Arrival, int, str, dict[str, object]]
"""A day, the place of a row in it, a message and its facts."""


@dataclass
class _Scale:
    first: Arrival
    wh: int = 0
    minutes: int = 0
    declared_wh: float = 0


@dataclass
class Findings:
    """About one meter's days. A line for each day of a year would bury every other, so they are counted."""

    _found: dict[tuple[int, str], list[_Finding]] = field(default_factory=dict)

    def add(self, arrival: Arrival, at: int, message: str, /, **facts: object) -> None:
        self._found.setdefault((int(arrival.files[at]), message), []).append((arrival, at, message, facts))

    def __iter__(self) -> Iterator[_Finding]:
        for (arrival, at, message, facts), *others in self._found.values():
            yield arrival, at, message, {"number": arrival.supply, "day": arrival.day, "count": len(others) + 1} | facts


@dataclass
class Doubts(Findings):
    _scales: dict[int, _Scale] = field(default_factory=dict)

    def weigh(self, arrival: Arrival, new: DayCurve, stored: DayCurve | None, kva: Decimal, annual_wh: int) -> None:
        """Look at a day that changes what is stored."""
        places, most = arrival.offsets // new.minutes, _MOST_LOAD * kva * 1000
        if new.varh is not None and (var := int(new.varh.max()) * 60 // new.minutes) > most:
            self.add(arrival, int(new.varh[places].argmax()), _REACTIVE_OVERLOAD, kvar=kwh(var), kva=plain(kva))
        wh = new.wh[places]
        given = wh[wh != MISSING]
        if not len(given):
            return
        if is_running_count(new, annual_wh):
            self.add(arrival, 0, RUNNING_COUNT)
            return
        watts = int(given.max()) * 60 // new.minutes
        if watts > most:
            self.add(arrival, int(wh.argmax()), _OVERLOADED, kw=kwh(watts), kva=plain(kva))
        if stored and not given.all():
            old = stored.at(new.minutes)
            lost = old.wh[(new.wh == 0) & old.real & (old.wh > 0)]
            if len(lost) * new.minutes >= 60 and lost.sum() >= _LEAST_ZEROED_WH:
                self.add(arrival, int((wh == 0).argmax()), _ZEROED, kwh=kwh(int(lost.sum())))
        scale = self._scales.setdefault(int(arrival.files[0]), _Scale(arrival))
        scale.wh += int(given.sum())
        scale.minutes += len(given) * new.minutes
        scale.declared_wh += annual_wh * len(given) * new.minutes / _MINUTES_A_YEAR

    def __iter__(self) -> Iterator[_Finding]:
        yield from super().__iter__()
        for file, each in self._scales.items():
            if each.minutes < _LEAST_MINUTES or not each.declared_wh or (file, _OVERLOADED) in self._found:
                continue
            has_use = each.wh or each.first.active.max() > 0
            if has_use and not _LEAST_SHARE < each.wh / each.declared_wh < _MOST_SHARE:
                facts = {"kwh": kwh(each.wh), "hours": each.minutes // 60, "usual": kwh(round(each.declared_wh))}
                yield each.first, 0, _OUT_OF_SCALE, {"number": each.first.supply, **facts}


def is_running_count(curve: DayCurve, annual_wh: int) -> bool:
    """Use goes up and down. A count never falls, and adds up to far more than the meter draws."""
    given = curve.wh[curve.known]
    if len(given) < _SHORTEST_COUNT or given[-1] <= given[0]:
        return False
    steps = np.diff(given)
    only_rises = steps.min() >= 0 and np.count_nonzero(steps) >= max(len(steps) // 4, _SHORTEST_COUNT // 2)
    return bool(only_rises and given.mean() > 3 * annual_wh * curve.minutes / _MINUTES_A_YEAR)
