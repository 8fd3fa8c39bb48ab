"""Discounts given on the bill that they concern.

Each is a small class that makes offers; `Stretch.grant` is the one place that limits and applies them. A tariff's own
discounts are tables of its file, each named in `Discounts` at the foot; the state's and the campaigns' are dated data.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Annotated, ClassVar, Literal, Self

from msgspec import Struct
from pydantic import Field, model_validator

from revma.pricing.energy import Energy, hourly_value
from revma.pricing.hours import Mask, window_mask
from revma.pricing.lines import Code, Line, total, total_of
from revma.pricing.money import ZERO, cents, euros, kwh, plain, signed, whole_kwh
from revma.pricing.period import Period
from revma.pricing.quotes import Quotes
from revma.pricing.rates import Rates
from revma.pricing.schema import Amount, Count, Euros, Percent, PriceTable, Table
from revma.pricing.site import Register, Site
from revma.pricing.usage import Meter
from revma.pricing.words import listed, negated, say


class Offer(Struct, frozen=True):
    """A discount before any limit, as a positive amount."""

    code: Code
    period: Period
    amount: int
    working: str
    quantity: Decimal | None = None
    unit_price: Decimal | None = None
    detail: str = ""
    off_fixed: bool = False

    @classmethod
    def per_kwh(cls, code: Code, period: Period, wh: int, rate: Decimal, detail: str = "") -> "Offer":
        quantity = kwh(wh)
        return cls(code, period, cents(quantity * rate), f"{quantity} kWh × {rate:f}", quantity, -rate, detail)


@dataclass(slots=True)
class Stretch:
    """One contract's days on a bill, with what has been charged and discounted for them so far."""

    tariff: str
    period: Period
    contract_start: date
    site: Site
    meter: Meter
    market: Quotes
    gas: tuple[Period, ...]
    announced_free_hours: Mapping[date, int]
    stacked: bool
    fixed: list[tuple[Line, Decimal]]
    energy: list[Energy]
    granted: list[Line] = field(default_factory=list)
    off_energy: int = 0
    off_fixed: int = 0
    free: Sequence[tuple["FreeHours", Period]] = ()

    def paid_wh(self, days: Period, register: Register | None = None) -> int:
        """The use in these days that is not free."""
        wh = self.meter.wh(days, register)
        for terms, period in self.free:
            if part := period & days:
                wh -= int(self.meter.hours(part)[terms.mask(part, self.announced_free_hours)].sum())
        return wh

    @property
    def energy_total(self) -> int:
        return total(energy.line for energy in self.energy)

    @property
    def energy_left(self) -> int:
        return max(self.energy_total - self.off_energy, 0)

    def grant(self, offer: Offer) -> None:
        """Apply an offer, as far as it takes neither energy nor the fixed charge below zero."""
        if offer.off_fixed:
            amount = min(offer.amount, total(line for line, _rate in self.fixed) - self.off_fixed)
            self.off_fixed += amount
        else:
            amount = min(offer.amount, self.energy_left)
            self.off_energy += amount
        if amount:
            limit = [say("limited to {}", euros(amount))] if amount < offer.amount else []
            line = Line(
                offer.code,
                offer.period,
                -amount,
                negated(offer.working, *limit),
                offer.quantity,
                offer.unit_price,
                offer.detail,
                self.tariff,
            )
            self.granted.append(line)


def _for_days(per_30_days: Decimal, days: int) -> str:
    return say("{} × {} days / {}", f"{per_30_days:f}", days, 30)


def social_offers(stretch: Stretch, rates: Rates) -> Iterator[Offer]:
    """The social tariff (ΚΟΤ): so much off each day kWh, up to the household's limit."""
    for days, (kind, limit_kwh) in stretch.site.stretches(stretch.period, "social", "social_limit_kwh"):
        for part, (rate,) in rates.spans(days, "", f"social_{kind.lower()}") if kind else ():
            limit = whole_kwh(limit_kwh * 1000 * part.days, 120)
            yield Offer.per_kwh(Code.SOCIAL_DISCOUNT, part, min(stretch.meter.wh(part, Register.DAY), limit), rate)


class Subsidy(Struct, frozen=True, array_like=True):
    month: date
    customer_class: str
    per_kwh: Decimal

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        for part, customer_class in stretch.site.stretches(days & Period.month_of(self.month), "customer_class"):
            if customer_class == self.customer_class:
                yield Offer.per_kwh(Code.SUBSIDY, part, stretch.meter.wh(part), self.per_kwh)


class Promotion(Struct, frozen=True):
    """A dated campaign: an amount (per 30 days, or per kWh) or a percentage off the fixed charge or the base price."""

    name: str
    period: Period
    target: Literal["fixed", "base"]
    value: Decimal
    is_percent: bool
    tariffs: tuple[str, ...] = ()
    """Empty for every tariff."""

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        days &= self.period
        if not days or (self.tariffs and stretch.tariff not in self.tariffs):
            return
        on_fixed = self.target == "fixed"
        if self.is_percent:
            value, working = self._fixed(stretch, days) if on_fixed else self._base(stretch, days)
            # The free hours are already left out of the base.
            off_energy = stretch.off_energy + (total_of(Code.FREE_HOURS, stretch.granted) if stretch.free else 0)
            if stretch.stacked and (given := stretch.off_fixed if on_fixed else off_energy):
                value, working = value - euros(given), working + f" − {signed(given)}"
            amount, working = max(cents(self.value * value / 100), 0), f"{plain(self.value)}% × (" + working + ")"
            yield Offer(Code.PROMOTION, days, amount, working, detail=self.name, off_fixed=on_fixed)
        elif on_fixed:
            amount, working = cents(self.value * days.days / 30), _for_days(self.value, days.days)
            yield Offer(Code.PROMOTION, days, amount, working, detail=self.name, off_fixed=True)
        else:
            yield Offer.per_kwh(Code.PROMOTION, days, stretch.paid_wh(days), self.value, self.name)

    @staticmethod
    def _fixed(stretch: Stretch, days: Period) -> tuple[Decimal, str]:
        parts = [(rate, count) for line, rate in stretch.fixed if (count := (line.period & days).days)]
        working = listed(" + ", (_for_days(rate, count) for rate, count in parts))
        return sum((rate * count for rate, count in parts), ZERO) / 30, working

    @staticmethod
    def _base(stretch: Stretch, days: Period) -> tuple[Decimal, str]:
        parts = []
        for energy in stretch.energy:
            if shared := energy.line.period & days:
                # A tier has no days of its own, so it takes its share of the register's use in the campaign's days.
                whole = stretch.meter.wh(energy.line.period, energy.register)
                wh = energy.wh * stretch.paid_wh(shared, energy.register) // whole
                parts.append((kwh(wh), energy.formula.base))
        working = " + ".join(f"{quantity} kWh × {base:f}" for quantity, base in parts)
        return sum((quantity * base for quantity, base in parts), ZERO), working


class TariffDiscount(PriceTable):
    is_percent: ClassVar[bool] = False
    """Percentages come after fixed amounts."""

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        """What it takes off on these days of the stretch."""
        raise NotImplementedError

    def words(self) -> str:
        """What a tariff's sheet says of it."""
        raise NotImplementedError

    def frozen_at(self, age: int) -> Self | None:
        """As it is for a contract of so many days, but for ever, so that other days can be priced on it."""
        return self


class FreeHours(TariffDiscount):
    """Some consecutive hours of each day cost nothing."""

    hours: Annotated[int, Field(strict=True, ge=1, le=12)]
    start: Annotated[int, Field(strict=True, ge=0, le=23)]

    higher_is_cheaper = ("hours",)

    @model_validator(mode="after")
    def _ends_by_midnight(self) -> Self:
        if self.start + self.hours > 24:
            raise ValueError(say("the free hours must end by midnight"))
        return self

    def starts(self, days: Period, announced: Mapping[date, int]) -> tuple[int, ...]:
        return tuple(min(announced.get(day, self.start), 24 - self.hours) for day in days)

    def mask(self, days: Period, announced: Mapping[date, int]) -> Mask:
        return window_mask(days, self.starts(days, announced), self.hours)

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        for energy in stretch.energy:
            part = energy.line.period
            if part & days and (formula := energy.formula.by_the_hour):
                free = self.mask(part, stretch.announced_free_hours)
                wh = stretch.meter.hours(part)
                value, working = hourly_value(formula, wh, stretch.market.hourly(part), free)
                yield Offer(Code.FREE_HOURS, part, cents(value), working, kwh(int(wh[free].sum())))

    def words(self) -> str:
        span = f"{self.start:02}:00–{self.start + self.hours:02}:00"
        return say("Energy is free for {} consecutive hours a day: {}, unless others are announced.", self.hours, span)


class OnTime(TariffDiscount):
    per_kwh: Amount

    higher_is_cheaper = ("per_kwh",)

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        yield Offer.per_kwh(Code.ON_TIME_DISCOUNT, days, stretch.meter.wh(days), self.per_kwh)

    def words(self) -> str:
        return say("{} €/kWh off in advance, taken back if the bill is paid late.", f"{self.per_kwh:f}")


class WelcomeGift(TariffDiscount):
    """A sum spread over the contract's first days. It is a difference of running totals, so the cents add up."""

    per_30_days: Euros
    days: Count

    higher_is_cheaper = ("per_30_days", "days")

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        before, after = (min((day - stretch.contract_start).days, self.days) for day in (days.start, days.stop))
        so_far, given = (cents(self.per_30_days * count / 30) for count in (after, before))
        working = _for_days(self.per_30_days, after)
        if before:
            earlier = say("{} for the {} days before", euros(given), before)
            working = f"{euros(so_far)} − {euros(given)}; {euros(so_far)} = " + working + "; " + earlier
        yield Offer(Code.WELCOME_GIFT, days, so_far - given, working)

    def words(self) -> str:
        return say("A welcome gift of {} € per 30 days, for the first {} days.", self.per_30_days, self.days)

    def frozen_at(self, age: int) -> Self | None:
        return self.model_copy(update={"days": date.max.toordinal()}) if age < self.days else None


class DualEnergy(TariffDiscount):
    """A percentage off energy, for the days on which the customer also buys gas at the same premises."""

    percent: Percent

    is_percent = True
    higher_is_cheaper = ("percent",)

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        if with_gas := sum((gas & days).days for gas in stretch.gas):
            energy = stretch.energy_left if stretch.stacked else max(stretch.energy_total, 0)
            amount = cents(self.percent * euros(energy) * with_gas / (100 * stretch.period.days))
            share = f"{plain(self.percent)}% × {euros(energy)}"
            yield Offer(Code.DUAL_ENERGY, days, amount, say("{} × {} days / {}", share, with_gas, stretch.period.days))

    def words(self) -> str:
        return say("{} off energy while you also buy gas at the premises.", f"{self.percent}%")


class Consistency(TariffDiscount):
    percent: Percent

    is_percent = True
    higher_is_cheaper = ("percent",)

    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]:
        """None on this bill: a later one credits what is `earnable`."""
        return iter(())

    def words(self) -> str:
        return say("{} of a clearing bill's energy back on a later bill, if you pay on time.", f"{self.percent}%")

    def earnable(self, stretch: Stretch, days: Period) -> tuple[int, str]:
        energy = max(total(each.line for each in stretch.energy if each.line.period & days), 0)
        if stretch.stacked:
            energy = min(energy, stretch.energy_left)
        amount = cents(self.percent * euros(energy) / 100)
        if amount > stretch.energy_left:
            return stretch.energy_left, str(euros(stretch.energy_left))
        return amount, f"{plain(self.percent)}% × {euros(energy)}"


class Discounts(Table):
    """In the order in which they apply."""

    stacked: bool = False
    """Fixed amounts first, then each percentage on what remains; otherwise each is a percentage of energy itself."""
    free_hours: FreeHours | None = None
    on_time: OnTime | None = None
    welcome_gift: WelcomeGift | None = None
    dual_energy: DualEnergy | None = None
    consistency: Consistency | None = None

    def given(self) -> dict[str, TariffDiscount]:
        return {name: discount for name in DISCOUNTS if (discount := getattr(self, name))}


DISCOUNTS = tuple(name for name in Discounts.model_fields if name != "stacked")
