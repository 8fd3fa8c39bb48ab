"""Regulated rates, taxes, calendars and billing settings, each a series of dated values."""

import re
from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
from msgspec import Struct

from revma.pricing.holds import Cause, Held, gettext_noop
from revma.pricing.hours import Mask, Seasons, season_mask
from revma.pricing.period import Period


def _number(text: str) -> Decimal:
    if not re.fullmatch(r"\d{1,6}(\.\d{1,8})?", text, re.ASCII):
        raise ValueError(f"“{text}” is not a number like 0.00999")
    return Decimal(text)


def _whole(text: str) -> Decimal:
    if not re.fullmatch(r"[1-9]\d{0,3}", text, re.ASCII):
        raise ValueError(f"“{text}” is not a whole number from 1 to 9999")
    return Decimal(text)


def _switch(text: str) -> bool:
    if text not in ("yes", "no"):
        raise ValueError(f"“{text}” is neither yes nor no")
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
    "night_hours": (Seasons.parse, ""),
    "system_peak_hours": (Seasons.parse, ""),
    "network_peak_hours": (Seasons.parse, ""),
    "days_to_pay": (_whole, gettext_noop("days")),
    "days_to_pay_vulnerable": (_whole, gettext_noop("days")),
    "round_total": (_switch, ""),
    "guarantee_on_second_bill": (_switch, ""),
}
"""Each rate's name, how its value is read, and its unit."""


class Rate(Struct, frozen=True, array_like=True):
    name: str
    customer_class: str
    """Empty for every class that has no value of its own."""
    valid_from: date
    value: str


class Rates:
    def __init__(self, rates: Iterable[Rate]) -> None:
        self._series: dict[tuple[str, str], list[tuple[date, Any]]] = defaultdict(list)
        for rate in sorted(rates, key=lambda rate: rate.valid_from):
            self._series[rate.name, rate.customer_class].append((rate.valid_from, KINDS[rate.name][0](rate.value)))
        self._spans: dict[tuple[tuple[str, ...], str, Period], list[tuple[Period, tuple[Any, ...]]]] = {}

    def on(self, day: date, name: str, customer_class: str = "") -> Any:
        for key in ((name, customer_class), (name, "")):
            series = self._series.get(key, ())
            if place := bisect_right(series, day, key=lambda entry: entry[0]):
                return series[place - 1][1]
        raise Held(Cause.RATE, rate=f"{customer_class} {name}".strip(), day=day)

    def spans(self, period: Period, customer_class: str, *names: str) -> list[tuple[Period, tuple[Any, ...]]]:
        """The period, split wherever the value of one of these rates changes, with their values in each part."""
        key = (names, customer_class, period)
        if (spans := self._spans.get(key)) is None:
            if len(self._spans) > 20_000:
                self._spans.clear()
            spans = self._spans[key] = self._split(period, customer_class, names)
        return spans

    def _split(self, period: Period, customer_class: str, names: tuple[str, ...]) -> list[tuple[Period, Any]]:
        keys = [(name, scope) for name in names for scope in (customer_class, "")]
        spans: list[tuple[Period, Any]] = []
        for part in period.split_at(day for key in keys for day, _value in self._series.get(key, ())):
            values = tuple(self.on(part.start, name, customer_class) for name in names)
            if spans and spans[-1][1] == values:
                spans[-1] = (Period(spans[-1][0].start, part.stop), values)
            else:
                spans.append((part, values))
        return spans

    def night(self, period: Period) -> Mask:
        return self._mask(period, "night_hours", working_days_only=False)

    def peak(self, period: Period, calendar: str) -> Mask:
        return self._mask(period, calendar, working_days_only=True)

    def _mask(self, period: Period, calendar: str, working_days_only: bool) -> Mask:
        spans = self.spans(period, "", calendar)
        return np.concatenate([season_mask(seasons, part, working_days_only) for part, (seasons,) in spans])
