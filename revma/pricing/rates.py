"""Regulated rates, taxes, calendars and billing settings, each a series of dated values."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from msgspec import Struct

from revma.pricing.holds import Cause, Held, gettext_noop
from revma.pricing.hours import Mask, Seasons, season_mask
from revma.pricing.period import Period
from revma.pricing.timeline import Timeline, stretches, value_on
from revma.pricing.words import say


def _number(text: str) -> Decimal:
    if not re.fullmatch(r"\d{1,6}(\.\d{1,8})?", text, re.ASCII):
        raise ValueError(say("“{}” is not a number like 0.00999", text))
    return Decimal(text)


def _whole(text: str) -> Decimal:
    if not re.fullmatch(r"[1-9]\d{0,3}", text, re.ASCII):
        raise ValueError(say("“{}” is not a whole number from 1 to 9999", text))
    return Decimal(text)


def _switch(text: str) -> bool:
    if text not in ("yes", "no"):
        raise ValueError(say("“{}” is neither yes nor no", text))
    return text == "yes"


KINDS: dict[str, tuple[Callable[[str], Any], str]] = {
    "transmission": (_number, "€/kWh"),
    "transmission_power": (_number, gettext_noop("€/kW/month")),
    "transmission_peak_quarters": (_whole, ""),
    "distribution_power": (_number, gettext_noop("€/kVA/year")),
    "distribution_energy": (_number, "€/kWh"),
    "etmear": (_number, "€/kWh"),
    "yko": (_number, "€/kWh"),
    **{f"yko_{register}_{tier}": (_number, "€/kWh") for register in ("day", "night") for tier in (1, 2, 3)},
    "yko_limit_1": (_whole, gettext_noop("kWh/120 days")),
    "yko_limit_2": (_whole, gettext_noop("kWh/120 days")),
    **{f"social_{level}": (_number, "€/kWh") for level in "abc"},
    "efk": (_number, "€/kWh"),
    "fee_5_per_mille": (_number, ""),
    "ert": (_number, gettext_noop("€/year")),
    "tta": (_number, ""),
    "night_hours": (Seasons.parse, ""),
    "system_peak_hours": (Seasons.parse, ""),
    "network_peak_hours": (Seasons.parse, ""),
    "days_to_pay": (_whole, gettext_noop("days")),
    "days_to_pay_vulnerable": (_whole, gettext_noop("days")),
    "round_total": (_switch, ""),
    "guarantee_on_second_bill": (_switch, ""),
    "late_corrections_limit": (_number, "€"),
}
"""Each rate's name, how its value is read, and its unit."""

MUNICIPAL = ("dt", "df", "tap", "tta")
"""The rates that a council sets."""


class Council(NamedTuple):
    """A municipality's rates on one day; None for those that it has not given."""

    dt: Decimal | None
    df: Decimal | None
    tap: Decimal | None
    tta: Decimal | None
    least_tta: Decimal | None
    """The national `tta` rate. From its first day ΤΤΑ replaces ΔΦ and ΤΑΠ."""


class Rate(Struct, frozen=True, array_like=True, omit_defaults=True):
    name: str
    customer_class: str
    """Empty for every class that has no value of its own."""
    valid_from: date
    value: str
    municipality: str = ""


class Rates:
    def __init__(self, rates: Iterable[Rate]) -> None:
        series = defaultdict(list)
        for rate in sorted(rates, key=lambda rate: rate.valid_from):
            read = _number if rate.municipality else KINDS[rate.name][0]
            series[rate.name, rate.customer_class, rate.municipality].append((rate.valid_from, read(rate.value)))
        self.series: dict[tuple[str, str, str], Timeline[Any]] = dict(series)
        """By name, class and municipality."""
        self._splits: dict[tuple[object, str, Period], list[tuple[Period, Any]]] = {}

    def on(self, day: date, name: str, customer_class: str = "") -> Any:
        if (value := self._find(day, name, customer_class)) is None:
            raise Held(Cause.RATE, rate=f"{customer_class} {name}".strip(), day=day)
        return value

    def spans(self, period: Period, customer_class: str, *names: str) -> list[tuple[Period, tuple[Any, ...]]]:
        """The period, split wherever the value of one of these rates changes, with their values in each part."""
        if (spans := self._splits.get(key := (names, customer_class, period))) is None:
            days = self._days(names, customer_class)
            spans = stretches(period, days, lambda day: tuple(self.on(day, name, customer_class) for name in names))
            self._keep(key, spans)
        return spans

    def councils(self, period: Period, customer_class: str, municipality: str) -> list[tuple[Period, Council]]:
        """The period, split wherever one of the municipality's rates changes."""

        def council(day: date) -> Council:
            own = (self._find(day, name, customer_class, municipality) if municipality else None for name in MUNICIPAL)
            return Council._make([*own, self._find(day, "tta", customer_class)])

        if (spans := self._splits.get(key := (municipality, customer_class, period))) is None:
            days = self._days(MUNICIPAL, customer_class, municipality) + self._days(["tta"], customer_class)
            self._keep(key, spans := stretches(period, days, council))
        return spans

    def _find(self, day: date, name: str, customer_class: str, municipality: str = "") -> Any:
        own = value_on(self.series.get((name, customer_class, municipality), ()), day)
        return value_on(self.series.get((name, "", municipality), ()), day) if own is None else own

    def _days(self, names: Iterable[str], customer_class: str, municipality: str = "") -> list[date]:
        keys = ((name, scope, municipality) for name in names for scope in (customer_class, ""))
        return [day for key in keys for day, _value in self.series.get(key, ())]

    def _keep(self, key: tuple[object, str, Period], spans: list[tuple[Period, Any]]) -> None:
        if len(self._splits) > 20_000:
            self._splits.clear()
        self._splits[key] = spans

    def night(self, period: Period) -> Mask:
        return self._mask(period, "night_hours", working_days_only=False)

    def peak(self, period: Period, calendar: str) -> Mask:
        return self._mask(period, calendar, working_days_only=True)

    def _mask(self, period: Period, calendar: str, working_days_only: bool) -> Mask:
        spans = self.spans(period, "", calendar)
        return np.concatenate([season_mask(seasons, part, working_days_only) for part, (seasons,) in spans])
