"""What has turned out otherwise since a bill was priced: in the catalogue, or in the account's own facts."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Any

from msgspec import Struct

from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.holds import gettext_noop
from revma.pricing.lines import Code, Group
from revma.pricing.period import DAY, Period
from revma.pricing.site import CustomerClass, Site
from revma.pricing.timeline import joined, stretches, value_on
from revma.pricing.words import say

_SUPPLY = frozenset(code for code in Code if code.group is Group.SUPPLY)
_GRID = frozenset({Code.TRANSMISSION, Code.DISTRIBUTION_POWER, Code.DISTRIBUTION_ENERGY})
_ON_WORTH = frozenset({Code.TAP, Code.TTA})
_MUNICIPAL = _ON_WORTH | {Code.DT, Code.DF}
_FOR_OTHERS = _MUNICIPAL | {Code.ERT}

_DETAILS: dict[str, tuple[str, Iterable[Code]]] = {
    "customer_class": (gettext_noop("class {}"), Code),
    "kva": ("kVA {}", [Code.DISTRIBUTION_POWER]),
    "social": ("ΚΟΤ {}", _GRID | _SUPPLY),
    "social_limit_kwh": (gettext_noop("ΚΟΤ limit {}"), _SUPPLY),
    "area_m2": ("m² {}", _MUNICIPAL),
    "dt_rate": (gettext_noop("rate {}"), [Code.DT]),
    "df_rate": (gettext_noop("rate {}"), [Code.DF]),
    "tap_rate": (gettext_noop("rate {}"), [Code.TAP]),
    "tta_rate": (gettext_noop("rate {}"), [Code.TTA]),
    "zone_price": (gettext_noop("zone price {}"), _ON_WORTH),
    "age_factor": (gettext_noop("age factor {}"), _ON_WORTH),
    "municipality": (gettext_noop("municipality {}"), _MUNICIPAL),
    "ert_exempt": (gettext_noop("exempt {}"), [Code.ERT]),
    "efk_exempt": (gettext_noop("exempt {}"), [Code.EFK]),
}
"""The details that a correction can follow from, each with its message and the charges that it can move."""

_RATES: dict[str, Iterable[Code]] = {
    "transmission": [Code.TRANSMISSION],
    "system_peak": [Code.TRANSMISSION],
    "network_peak": [Code.DISTRIBUTION_POWER],
    "night": _SUPPLY | {Code.YKO},
    "social": _SUPPLY,
    "tta": _ON_WORTH | {Code.DF},
    **{name: [Code(name)] for name in ("distribution_power", "distribution_energy", "etmear", "yko", "efk")},
    **{name: [Code(name)] for name in ("ert", "dt", "df", "tap")},
}
"""The same for rates, by the start of their names. The others are settings, which go by a bill's issue date."""

_CLASSES = {
    str(name): name for name in (say("household"), say("commercial"), say("industrial"), say("public"), say("hourly"))
}


class Change(Struct, frozen=True):
    """One fact that is now otherwise on some days."""

    period: Period
    words: str
    codes: frozenset[Code]
    customer_class: str = ""
    municipality: str = ""
    tariffs: tuple[str, ...] = ()
    """These three are empty unless it is only for some accounts."""
    discount: Code | None = None
    """The discount that it gives or changes. It moves the others only through their limits."""

    @property
    def moves_estimates(self) -> bool:
        """For all but the charges for others, netting puts an estimate right."""
        return not self.codes.isdisjoint(_FOR_OTHERS)

    def reaches(self, days: Period, site: Site, contracts: Sequence[Contract]) -> bool:
        days &= self.period
        if self.tariffs and not any(each.tariff in self.tariffs and each.period & days for each in contracts):
            return False
        return any(
            self.customer_class in ("", each.customer_class) and self.municipality in ("", each.municipality)
            for _part, each in site.over(days)
        )


def causes_of(code: Code, changes: Iterable[Change]) -> list[str]:
    """In words, those that explain a difference in this charge."""
    moving = [each for each in changes if code in each.codes]
    direct = [each for each in moving if each.discount in (None, code) or code.group is not Group.SUPPLY]
    return list(dict.fromkeys(each.words for each in direct or moving))


def details_changed(old: Site, new: Site, days: Period) -> Iterator[Change]:
    if old == new:
        return
    cuts = [day for site in (old, new) for day, _details in site.history]
    both = stretches(days, cuts, lambda day: (old.on(day), new.on(day)))
    for name, (message, codes) in _DETAILS.items():
        for part, (was, now) in joined((part, (getattr(a, name), getattr(b, name))) for part, (a, b) in both):
            if was != now:
                # A municipality's code is an operator's own text, whose digits are no figure.
                change = say("changed") if name == "municipality" else _shown(was) + " → " + _shown(now)
                moved = frozenset(codes) - _GRID if name == "social" and "A" not in (was, now) else frozenset(codes)
                discount = Code.SOCIAL_DISCOUNT if name.startswith("social") else None
                yield Change(part, _from(part.start, say(message, change)), moved, discount=discount)


def gas_changed(old: Sequence[Period], new: Sequence[Period], days: Period) -> Iterator[Change]:
    cuts = [day for gas in (*old, *new) for day in (gas.start, gas.stop)]
    both = stretches(days, cuts, lambda day: [any(day in gas for gas in each) for each in (old, new)])
    for part, (was, now) in both:
        if was != now:
            words = _from(part.start, say("gas {} → {}", _shown(was), _shown(now)))
            yield Change(part, words, _SUPPLY, discount=Code.DUAL_ENERGY)


@lru_cache(maxsize=64)
def catalogue_changed(old: Catalogue, new: Catalogue) -> tuple[Change, ...]:
    """Worked out once for a pair of catalogues, however many accounts were billed by the old one."""
    return () if old is new else (*_rates_changed(old, new), *_offers_changed(old, new))


def _rates_changed(old: Catalogue, new: Catalogue) -> Iterator[Change]:
    for key in sorted(old.rates.series.keys() | new.rates.series.keys()):
        name, customer_class, municipality = key
        before, after = old.rates.series.get(key, ()), new.rates.series.get(key, ())
        codes = next((codes for start, codes in _RATES.items() if name.startswith(start)), None)
        if before == after or not codes:
            continue
        parts = Period(date.min, date.max).split_at(day for day, _value in (*before, *after))
        for part, (was, now) in joined(
            (part, (value_on(before, part.start), value_on(after, part.start))) for part in parts
        ):
            if was != now:
                figures = [f"{value:f}" for value in (was, now) if isinstance(value, Decimal)]
                change = " → ".join(figures) if figures and now is not None else say("changed")
                words = _from(part.start, say("rate {}", change))
                yield Change(part, words, frozenset(codes), customer_class, municipality)


def _offers_changed(old: Catalogue, new: Catalogue) -> Iterator[Change]:
    for code in sorted(old.tariffs.keys() & new.tariffs.keys()):
        before, after = old.tariffs[code], new.tariffs[code]
        versions = [each for each in (*before, *after) if (each in before) != (each in after)]
        for day in sorted({each.valid_from for each in versions}):
            yield Change(Period(day, date.max), say("tariff version from {}", day), _SUPPLY, tariffs=(code,))
    for promotion in sorted(set(old.data.promotions) ^ set(new.data.promotions), key=lambda each: each.period):
        words = say("promotion from {}", promotion.period.start)
        yield Change(promotion.period, words, _SUPPLY, tariffs=promotion.tariffs, discount=Code.PROMOTION)
    subsidies = set(old.data.subsidies) ^ set(new.data.subsidies)
    for month, customer_class in sorted({(each.month, each.customer_class) for each in subsidies}):
        words = say("subsidy {}", f"{month:%Y-%m}")
        yield Change(Period.month_of(month), words, _SUPPLY, customer_class, discount=Code.SUBSIDY)
    free = tuple(code for code, versions in new.tariffs.items() if any(each.discounts.free_hours for each in versions))
    for day in sorted({day for day, _start in set(old.data.free_hours) ^ set(new.data.free_hours)}) if free else ():
        yield Change(
            Period(day, day + DAY), say("free hours of {}", day), _SUPPLY, tariffs=free, discount=Code.FREE_HOURS
        )


def _from(day: date, change: str) -> str:
    return say("{} from {}", change, day)


def _shown(value: Any) -> str:
    if isinstance(value, bool) or value == "":
        return say("yes") if value else say("no")
    if isinstance(value, CustomerClass):
        return _CLASSES[value]
    return f"{value:f}" if isinstance(value, Decimal) else "Γ" if value == "C" else str(value)
