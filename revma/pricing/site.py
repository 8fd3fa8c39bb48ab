"""What pricing needs to know of a customer's connection."""

from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import cache
from operator import attrgetter
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from revma.pricing import timeline
from revma.pricing.money import ZERO
from revma.pricing.period import Period


class Category(StrEnum):
    G1 = "Γ1"
    G1N = "Γ1Ν"
    G21 = "Γ21"
    G22 = "Γ22"
    G23 = "Γ23"

    @classmethod
    def _missing_(cls, value: object) -> "Category | None":
        """People also type them with Latin letters, or in lower case."""
        greek = str(value).upper().replace(" ", "").translate(str.maketrans("GN", "ΓΝ"))
        return next((category for category in cls if category.value == greek), None)


WITH_NIGHT = frozenset({Category.G1N, Category.G23})
DOMESTIC = frozenset({Category.G1, Category.G1N})


class CustomerClass(StrEnum):
    HOUSEHOLD = "household"
    COMMERCIAL = "commercial"
    INDUSTRIAL = "industrial"
    PUBLIC = "public"
    HOURLY = "hourly"


def usual_class(category: Category) -> CustomerClass:
    return CustomerClass.HOUSEHOLD if category in DOMESTIC else CustomerClass.COMMERCIAL


class Register(StrEnum):
    DAY = "day"
    NIGHT = "night"


METER_DETAILS = ("category", "interval_meter")
"""No bill spans a change of these."""
ISSUE_DATE_DETAILS = ("vat_percent", "vulnerable")
"""A bill takes these from its issue date, and all others from each of its days."""


_reader = cache(attrgetter)


class Site(Struct, frozen=True, omit_defaults=True, gc=False):
    """An account's details on one day and, if they were ever otherwise, on all the others."""

    category: Category
    customer_class: CustomerClass
    kva: Decimal
    annual_day_wh: int
    annual_night_wh: int = 0
    phases: int = 1
    interval_meter: bool = False
    vat_percent: Decimal = Decimal(6)
    vulnerable: bool = False
    social: str = ""
    social_limit_kwh: int = 1400
    area_m2: Decimal = ZERO
    dt_rate: Decimal = ZERO
    df_rate: Decimal = ZERO
    zone_price: Decimal = ZERO
    age_factor: Decimal = ZERO
    tap_rate: Decimal = ZERO
    tta_rate: Decimal = ZERO
    """Zero while the council's rate is not known."""
    municipality: str = ""
    """Its rates, where it has any, take the place of those above."""
    ert_exempt: bool = False
    ert_reason: str = ""
    efk_exempt: bool = False
    history: tuple[tuple[date, "Site"], ...] = ()

    @property
    def registers(self) -> tuple[Register, ...]:
        return (Register.DAY, Register.NIGHT) if self.category in WITH_NIGHT else (Register.DAY,)

    @property
    def is_household(self) -> bool:
        return self.customer_class is CustomerClass.HOUSEHOLD

    @property
    def pays_on_peaks(self) -> bool:
        return self.customer_class is CustomerClass.HOURLY

    @property
    def pays_for_the_grid(self) -> bool:
        return self.social != "A"

    def on(self, day: date) -> "Site":
        """The details of that day alone."""
        return (timeline.value_on(self.history, day) or self.history[0][1]) if self.history else self

    def over(self, period: Period) -> list[tuple[Period, "Site"]]:
        """The period, split wherever any detail changes."""
        if not self.history:
            return [(period, self)] if period else []
        return timeline.stretches(period, (day for day, _site in self.history), self.on)

    def stretches(self, period: Period, *names: str) -> list[tuple[Period, Any]]:
        """The period, split only where one of these details changes, with its value, or theirs, in each part."""
        read = _reader(*names)
        if not self.history:
            return [(period, read(self))] if period.start < period.stop else []
        return timeline.joined((part, read(site)) for part, site in self.over(period))

    def for_bill(self, days: Period, last_day: date, **fixed: Any) -> "Site":
        """What a bill keeps: its last day's details, and the history of these days. `fixed` hold on all of them."""
        last = replace(self.on(last_day), **fixed)
        parts = timeline.joined((part, replace(site, **fixed)) for part, site in self.over(days))
        if all(site == last for _part, site in parts):
            return last
        return replace(last, history=tuple((part.start, site) for part, site in parts))

    def values(self, *names: str) -> dict[str, Any]:
        return {name: getattr(self, name) for name in names}
