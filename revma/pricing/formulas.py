"""The price of a kWh, in each shape that a tariff's `[[energy]]` table can take. Indices are in €/kWh here."""

from datetime import date
from decimal import Decimal
from typing import Annotated, Literal, Self

from msgspec import Struct
from pydantic import Field, model_validator

from revma.pricing.money import ZERO, round_price
from revma.pricing.period import Period, month_start
from revma.pricing.quotes import Index, Quote, Quotes
from revma.pricing.schema import Amount, Count, Number, Table
from revma.pricing.site import Register


class Price(Struct, frozen=True):
    per_kwh: Decimal
    working: str
    provisional: bool = False


def term(number: Decimal) -> str:
    return f"(−{-number:f})" if number < 0 else f"{number:f}"


class EnergyTable(Table):
    """Which kWh a formula is for: all of them, one register's, or one tier's."""

    only_register: Register | None = Field(None, alias="register")
    above_kwh_per_30_days: Count | None = None
    up_to_kwh_per_30_days: Count | None = None

    @property
    def tiered(self) -> bool:
        return bool(self.above_kwh_per_30_days or self.up_to_kwh_per_30_days)

    @property
    def monthly(self) -> bool:
        return False

    @property
    def hourly(self) -> bool:
        return False


class Flat(EnergyTable):
    formula: Literal["flat"]
    price: Amount

    @property
    def base(self) -> Decimal:
        return self.price

    def quote(self, market: Quotes, days: Period) -> Price:
        return Price(round_price(self.price), term(self.price))


class Indexed(EnergyTable):
    index: Literal["period_mean", "month", "weighted", "hourly"]
    base: Number
    slope: Number

    @property
    def monthly(self) -> bool:
        return self.index == "month"

    @property
    def hourly(self) -> bool:
        return self.index == "hourly"

    def tea(self, market: Quotes, days: Period) -> Quote:
        return market.read(Index(self.index), days)


class Threshold(Indexed):
    """A base price, plus a share of what the market costs above a threshold."""

    formula: Literal["threshold"]
    index: Literal["period_mean", "month", "weighted"]
    threshold: Number

    def unit_price(self, tea: Decimal) -> Decimal:
        return round_price(self.base + self.slope * max(ZERO, tea - self.threshold))

    def quote(self, market: Quotes, days: Period) -> Price:
        quote = self.tea(market, days)
        tea = quote.per_kwh
        if tea > self.threshold:
            working = f"({term(self.base)} + {term(self.slope)} × ({term(tea)} − {term(self.threshold)}))"
        else:
            working = f"{term(self.base)}; ΤΕΑ {term(tea)} ≤ {term(self.threshold)}"
        return Price(self.unit_price(tea), working, quote.provisional)


class Linear(Indexed):
    """A multiple of the market price, with or without the uplift charge, plus a base price."""

    formula: Literal["linear"]
    plus_uplift: bool = False

    @model_validator(mode="after")
    def _hourly_is_plain(self) -> Self:
        if self.hourly and (self.plus_uplift or self.tiered or self.only_register):
            raise ValueError("an hourly price takes no uplift, register or tier")
        return self

    def unit_price(self, tea: Decimal, uplift: Decimal = ZERO) -> Decimal:
        return round_price(self.slope * (tea + uplift) + self.base)

    def quote(self, market: Quotes, days: Period) -> Price:
        quote = self.tea(market, days)
        tea = quote.per_kwh
        uplift = market.read(Index.UPLIFT, days).per_kwh if self.plus_uplift else ZERO
        cost = f"({term(tea)} + {term(uplift)})" if self.plus_uplift else term(tea)
        working = f"({term(self.slope)} × {cost} + {term(self.base)})"
        return Price(self.unit_price(tea, uplift), working, quote.provisional)


class Band(EnergyTable):
    """The Special Tariff: a base price while last month's ΤΕΑ stays inside a band, and following it outside."""

    formula: Literal["band"]
    base: Amount
    alpha: Number
    lower: Number
    upper: Number
    first_month: date = date(2024, 1, 1)
    """The month in which the scheme began, which has no trend term."""

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.lower > self.upper:
            raise ValueError("lower must not be above upper")
        return self

    @property
    def monthly(self) -> bool:
        return True

    def limit_crossed(self, t1: Decimal) -> Decimal | None:
        return self.upper if t1 > self.upper else self.lower if t1 < self.lower else None

    def unit_price(self, t1: Decimal, t2: Decimal) -> Decimal:
        if (limit := self.limit_crossed(t1)) is None:
            return round_price(self.base)
        return round_price(self.base + self.alpha * (t1 - limit) + self.alpha * (t1 - t2))

    def quote(self, market: Quotes, days: Period) -> Price:
        last = market.read(Index.MONTH, Period.month_of(month_start(days.start, -1)))
        t1 = last.per_kwh
        if (limit := self.limit_crossed(t1)) is None:
            working = f"{term(self.base)}; {term(self.lower)} ≤ ΤΕΑ {term(t1)} ≤ {term(self.upper)}"
            return Price(self.unit_price(t1, t1), working, last.provisional)
        working = f"{term(self.base)} + {term(self.alpha)} × ({term(t1)} − {term(limit)})"
        if month_start(days.start) == month_start(self.first_month):
            return Price(self.unit_price(t1, t1), f"({working})", last.provisional)
        before = market.read(Index.MONTH, Period.month_of(month_start(days.start, -2)))
        working = f"({working} + {term(self.alpha)} × ({term(t1)} − {term(before.per_kwh)}))"
        return Price(self.unit_price(t1, before.per_kwh), working, last.provisional or before.provisional)


Formula = Annotated[Flat | Threshold | Linear | Band, Field(discriminator="formula")]
