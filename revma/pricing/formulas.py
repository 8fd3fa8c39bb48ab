"""The price of a kWh, in each shape that a tariff's `[[energy]]` table can take. Indices are in €/kWh here.

A shape is one class, named in `Formula` at the foot.
"""

from collections.abc import Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self, get_args

from msgspec import Struct
from pydantic import Field, model_validator

from revma.pricing.money import ZERO, round_price
from revma.pricing.period import Period, month_start
from revma.pricing.quotes import Index, Quote, Quotes
from revma.pricing.schema import Amount, Count, Number, PriceTable
from revma.pricing.site import Register
from revma.pricing.words import say

Colour = Literal["blue", "green", "yellow", "orange"]
"""The regulator's: blue is fixed, green the Special Tariff, yellow floating and orange dynamic."""


class Price(Struct, frozen=True):
    per_kwh: Decimal
    working: str
    provisional: bool = False


def term(number: Decimal) -> str:
    return f"(−{-number:f})" if number < 0 else f"{number:f}"


class EnergyTable(PriceTable):
    """A formula, and which kWh it is for: all of them, one register's, or one tier's."""

    colour: ClassVar[Colour] = "yellow"
    lower_is_cheaper: ClassVar[tuple[str, ...]] = ("base",)

    only_register: Register | None = Field(None, alias="register")
    above_kwh_per_30_days: Count | None = None
    up_to_kwh_per_30_days: Count | None = None

    @property
    def tiered(self) -> bool:
        return bool(self.above_kwh_per_30_days or self.up_to_kwh_per_30_days)

    def quote(self, market: Quotes, days: Period) -> Price:
        """The price of a kWh on these days, with its arithmetic."""
        raise NotImplementedError

    def words(self) -> str:
        """The formula as a tariff's sheet prints it."""
        raise NotImplementedError

    def meanings(self) -> Iterator[str]:
        """What a customer is told of the market figures in it."""
        return iter(())

    def table_notes(self) -> Iterator[str]:
        """How to read a table of its price at each ΤΕΑ."""
        return iter(())

    @property
    def follows_from(self) -> Decimal | None:
        """The ΤΕΑ up to which the price does not move, if there is one."""
        return None

    @property
    def index_of_use(self) -> Index | None:
        """The index that it reads for the days of use. Without one, the price is known before them."""
        return None

    @property
    def monthly(self) -> bool:
        """Whether each calendar month has a price, and a line, of its own."""
        return False

    @property
    def hourly(self) -> bool:
        return self.by_the_hour is not None

    @property
    def by_the_hour(self) -> "Linear | None":
        return None


class Flat(EnergyTable):
    formula: Literal["flat"]
    price: Amount

    colour = "blue"
    lower_is_cheaper = ("price",)

    @property
    def base(self) -> Decimal:
        return self.price

    def quote(self, market: Quotes, days: Period) -> Price:
        return Price(round_price(self.price), self.words())

    def words(self) -> str:
        return term(self.price)


_INDICES = {
    "period_mean": say("The mean day-ahead price (ΤΕΑ) of the days billed, known once they are over."),
    "month": say("The mean day-ahead price (ΤΕΑ) of the month of use, announced after that month."),
    "weighted": say("The day-ahead price (ΤΕΑ) of the days billed, weighted by low-voltage load."),
    "hourly": say("The day-ahead price (ΤΕΑ) of each hour of use. It may be negative."),
}


class Indexed(EnergyTable):
    index: Literal["period_mean", "month", "weighted", "hourly"]
    base: Number
    slope: Number

    lower_is_cheaper = ("base", "slope")

    @property
    def index_of_use(self) -> Index:
        return Index(self.index)

    @property
    def monthly(self) -> bool:
        return self.index == "month"

    def tea(self, market: Quotes, days: Period) -> Quote:
        return market.read(self.index_of_use, days)

    def meanings(self) -> Iterator[str]:
        yield _INDICES[self.index]


class Threshold(Indexed):
    """A base price, plus a share of what the market costs above a threshold."""

    formula: Literal["threshold"]
    index: Literal["period_mean", "month", "weighted"]
    threshold: Number

    higher_is_cheaper = ("threshold",)

    @property
    def follows_from(self) -> Decimal:
        return self.threshold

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

    def words(self) -> str:
        return f"{term(self.base)} + {term(self.slope)} × max(0, ΤΕΑ − {term(self.threshold)})"


class Linear(Indexed):
    """A multiple of the market price, with or without the uplift charge, plus a base price."""

    formula: Literal["linear"]
    plus_uplift: bool = False

    @model_validator(mode="after")
    def _hourly_is_plain(self) -> Self:
        if self.hourly and (self.plus_uplift or self.tiered or self.only_register):
            raise ValueError(say("an hourly price takes no uplift, register or tier"))
        return self

    @property
    def by_the_hour(self) -> "Linear | None":
        return self if self.index == "hourly" else None

    def unit_price(self, tea: Decimal, uplift: Decimal = ZERO) -> Decimal:
        return round_price(self.slope * (tea + uplift) + self.base)

    def quote(self, market: Quotes, days: Period) -> Price:
        quote = self.tea(market, days)
        tea = quote.per_kwh
        uplift = market.read(Index.UPLIFT, days).per_kwh if self.plus_uplift else ZERO
        cost = f"({term(tea)} + {term(uplift)})" if self.plus_uplift else term(tea)
        working = f"({term(self.slope)} × {cost} + {term(self.base)})"
        return Price(self.unit_price(tea, uplift), working, quote.provisional)

    def words(self) -> str:
        return (
            f"{term(self.slope)} × " + (say("(ΤΕΑ + uplift)") if self.plus_uplift else "ΤΕΑ") + f" + {term(self.base)}"
        )

    def meanings(self) -> Iterator[str]:
        yield from super().meanings()
        if self.plus_uplift:
            yield say("The uplift is the system operator's mean charge for the same days, two weeks earlier.")

    def table_notes(self) -> Iterator[str]:
        if self.plus_uplift:
            yield say("Where the formula adds the uplift, read the first column as ΤΕΑ and uplift together.")


class Band(EnergyTable):
    """The Special Tariff: a base price while last month's ΤΕΑ stays inside a band, and following it outside."""

    formula: Literal["band"]
    base: Amount
    alpha: Number
    lower: Number
    upper: Number
    first_month: date = date(2024, 1, 1)
    """The month in which the scheme began, which has no trend term."""

    colour = "green"

    @model_validator(mode="after")
    def _limits_in_order(self) -> Self:
        if self.lower > self.upper:
            raise ValueError(say("lower must not be above upper"))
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

    def words(self) -> str:
        moves = f"{term(self.alpha)} × (ΤΕΑ₁ − L) + {term(self.alpha)} × (ΤΕΑ₁ − ΤΕΑ₂)"
        return f"{term(self.base)} + [{moves}] (L = {term(self.lower)} … {term(self.upper)})"

    def meanings(self) -> Iterator[str]:
        yield say(
            "ΤΕΑ₁ and ΤΕΑ₂ are the mean day-ahead prices of the two months before the month of use. The bracket "
            "applies only when ΤΕΑ₁ is outside the limits, and L is the limit crossed. The price is announced before "
            "the month."
        )

    def table_notes(self) -> Iterator[str]:
        yield say("It supposes the same ΤΕΑ in both months before the month of use.")


Formula = Annotated[Flat | Threshold | Linear | Band, Field(discriminator="formula")]
FORMULAS = tuple(get_args(shape.model_fields["formula"].annotation)[0] for shape in get_args(get_args(Formula)[0]))
