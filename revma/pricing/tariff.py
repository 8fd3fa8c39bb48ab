"""One version of a tariff, as its TOML file states it."""

import tomllib
from datetime import date
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, ValidationError, model_validator
from pydantic_core import ErrorDetails

from revma.pricing.discounts import Discounts
from revma.pricing.energy import RateStructure
from revma.pricing.formulas import FORMULAS, Formula
from revma.pricing.formulas import Colour as Colour
from revma.pricing.library_words import pydantic_words, toml_words
from revma.pricing.period import Period, after_months
from revma.pricing.schema import Amount, Count, Euros, Months, Table
from revma.pricing.site import WITH_NIGHT, Category, Register
from revma.pricing.words import say

TariffCode = Annotated[str, Field(pattern=r"^[a-z0-9]+(-[a-z0-9]+)*$", max_length=60)]


class PriceLock(Table):
    months: Months
    counted_from: Literal["signing", "start"]


class GuaranteeTerms(Table):
    days: Count | None = None
    """The guarantee is the value of so many days' use; without this it is the minimum."""
    minimum: Euros = Decimal(0)
    minimum_three_phase: Euros | None = None
    despite_mandate: Literal["two_unpaid", "overdue"] | None = None
    continues_previous: bool = False
    """As a fallback, keep the terms of the contract before; chosen directly, require none."""

    @model_validator(mode="after")
    def _says_how_much(self) -> Self:
        if self.continues_previous == bool(self.days or self.minimum):
            raise ValueError(say("give days or a minimum, or else continues_previous = true"))
        return self


class PointsTerms(Table):
    counted_from: Literal["start", "first_bill"]
    once: Count
    monthly: Count
    join_within_days: Count | None = None
    needs_no_arrears: bool = False


def _category(text: object) -> object:
    return Category._missing_(text) or text


class Tariff(Table):
    code: TariffCode
    name: Annotated[str, Field(min_length=1, max_length=120)]
    valid_from: Annotated[date, Field(strict=True, ge=date(2000, 1, 1), le=date(2100, 1, 1))]
    categories: Annotated[tuple[Annotated[Category, BeforeValidator(_category)], ...], Field(min_length=1)]
    fixed_per_30_days: Amount
    energy: Annotated[tuple[Formula, ...], Field(min_length=1)]
    term_months: Months | None = None
    fallback: TariffCode | None = None
    stated_colour: Colour | None = Field(None, alias="colour")
    cause: Annotated[str, Field(max_length=500)] = ""
    price_lock: PriceLock | None = None
    discounts: Discounts = Discounts()
    guarantee: GuaranteeTerms | None = None
    points: PointsTerms | None = None
    assumed: tuple[str, ...] = ()
    """The keys whose values no source gives."""

    @model_validator(mode="after")
    def _is_whole(self) -> Self:
        if self.term_months and not self.fallback:
            raise ValueError(say("fallback: a tariff with term_months must name the tariff that follows it"))
        if self.hourly and len(self.energy) > 1:
            raise ValueError(say("energy: an hourly price must be the only energy table"))
        if self.discounts.free_hours and not self.hourly:
            raise ValueError(say("discounts.free_hours: needs an hourly price"))
        for register in Register if WITH_NIGHT.intersection(self.categories) else (Register.DAY,):
            tiers = self._formulas(register)
            if not tiers:
                raise ValueError(say("energy: no table prices the {} register", register))
            joined = all(
                low.up_to_kwh_per_30_days == high.above_kwh_per_30_days is not None
                and (low.above_kwh_per_30_days or 0) < (high.above_kwh_per_30_days or 0)
                for low, high in pairwise(tiers)
            )
            if not joined or tiers[0].above_kwh_per_30_days or tiers[-1].up_to_kwh_per_30_days:
                raise ValueError(
                    say("energy: the tables for the {} register must price each kWh exactly once", register)
                )
        return self

    @property
    def hourly(self) -> bool:
        return any(formula.hourly for formula in self.energy)

    @property
    def colour(self) -> Colour:
        if self.stated_colour or self.hourly:
            return self.stated_colour or "orange"
        first, *others = (formula.colour for formula in self.energy)
        return "yellow" if first == "blue" and set(others) - {"blue"} else first

    def term_from(self, start: date) -> Period:
        return Period(start, after_months(start, self.term_months) if self.term_months else date.max)

    def _formulas(self, register: Register) -> list[Formula]:
        own = [formula for formula in self.energy if formula.only_register is register]
        shared = [formula for formula in self.energy if formula.only_register is None]
        return sorted(own or shared, key=lambda formula: formula.above_kwh_per_30_days or 0)

    @cached_property
    def _structures(self) -> dict[int, RateStructure]:
        day, night = ((register, self._formulas(register)) for register in Register)
        together = day[1] == night[1] and (self.hourly or len(day[1]) > 1) and not day[1][0].only_register
        return {1: [day], 2: [(None, day[1])] if together else [day, night]}

    def plan(self, registers: tuple[Register, ...]) -> RateStructure:
        """Each register is priced apart, except that tiers not limited to a register count both together."""
        return self._structures[len(registers)]


class BadTariff(ValueError):
    """A file that is not a tariff. Each problem names its key and the reason."""

    def __init__(self, problems: list[str]) -> None:
        super().__init__("; ".join(problems))
        self.problems = problems


@lru_cache(maxsize=512)
def parse_tariff(source: str) -> Tariff:
    try:
        tables = tomllib.loads(source.removeprefix("\ufeff"), parse_float=Decimal)
        tariff = Tariff.model_validate(tables)
    except tomllib.TOMLDecodeError as error:
        raise BadTariff([say("not valid TOML: {}", toml_words(str(error)))]) from None
    except RecursionError:
        raise BadTariff([say("not valid TOML: {}", say("maximum recursion depth exceeded"))]) from None
    except ValidationError as error:
        problems = error.errors()
        # pydantic also calls a list too short when one of its items is refused.
        causes = [problem for problem in problems if problem["type"] != "too_short" or not problem["input"]]
        raise BadTariff([_describe(problem) for problem in causes]) from None
    except (ValueError, ArithmeticError):
        raise BadTariff([say("not valid TOML: {}", say("a number has too many digits"))]) from None
    if unknown := [
        key for key in tariff.assumed if key not in Tariff.model_fields and not _has_key(tables, key.split("."))
    ]:
        raise BadTariff([say("assumed: the file has no key {}", key) for key in unknown])
    return tariff


def _describe(problem: ErrorDetails) -> str:
    place = problem["loc"]
    if place[:1] == ("energy",):
        place = (*place[:2], *place[3:])  # after the table's number, pydantic names its formula
    key = "".join(f"[{part + 1}]" if isinstance(part, int) else f".{part}" for part in place).lstrip(".")
    reason: str | None = {
        "missing": say("is missing"),
        "extra_forbidden": say("is not a key that Revma knows"),
        "union_tag_invalid": say("formula must be one of {}", ", ".join(FORMULAS)),
        "union_tag_not_found": say("formula is missing"),
        "string_pattern_mismatch": say("must be lower-case letters and digits, joined by dashes"),
        "date_type": say("must be a date like 2026-01-01, without quotes"),
    }.get(problem["type"])
    if reason is None:
        reason = problem["ctx"]["error"].args[0] if problem["type"] == "value_error" else pydantic_words(problem["msg"])
    return f"{key}: " + reason if key else reason


def _has_key(value: Any, path: list[str]) -> bool:
    if not path:
        return True
    if isinstance(value, list):
        return any(_has_key(item, path) for item in value)
    return isinstance(value, dict) and path[0] in value and _has_key(value[path[0]], path[1:])
