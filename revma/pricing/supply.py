"""The supplier's own charges: the fixed charge, energy, and the discounts on the same bill."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import groupby
from typing import Any, Protocol

from msgspec import Struct

from revma.pricing.catalogue import Catalogue, Contract
from revma.pricing.discounts import DISCOUNTS, Offer, Stretch, social_offers
from revma.pricing.energy import price_energy
from revma.pricing.holds import Cause, Held
from revma.pricing.lines import Code, Line
from revma.pricing.money import cents
from revma.pricing.period import Period
from revma.pricing.quotes import Quotes
from revma.pricing.rules import CURRENT, Rules
from revma.pricing.site import Site
from revma.pricing.tariff import Tariff
from revma.pricing.usage import Meter
from revma.pricing.words import say


class Discount(Protocol):
    def offers(self, stretch: Stretch, days: Period) -> Iterator[Offer]: ...


class Earnable(Struct, frozen=True, array_like=True):
    """The consistency discount that paying a bill on time would earn."""

    amount: int = 0
    working: str = ""


class Supply(Struct, frozen=True):
    lines: list[Line]
    earnable: Earnable


def price_supply(
    site: Site,
    contracts: tuple[Contract, ...],
    gas: tuple[Period, ...],
    meter: Meter,
    catalogue: Catalogue,
    market: Quotes,
    rules: Rules = CURRENT,
) -> Supply:
    period = meter.usage.period
    lines: list[Line] = []
    earnable: list[tuple[int, str]] = []
    covered = period.start
    for contract in contracts:
        if not (days := contract.period & period) or days.start != covered:
            continue
        covered = days.stop
        versions = catalogue.versions_for(contract, days)
        stretch = Stretch(
            tariff=contract.tariff,
            period=days,
            contract_start=contract.period.start,
            site=site,
            meter=meter,
            market=market,
            gas=gas,
            announced_free_hours=catalogue.free_hours,
            stacked=versions[-1][1].discounts.stacked,
            fixed=[(_fixed(version, part), version.fixed_per_30_days) for part, version in versions],
            energy=[
                energy
                for part, version in versions
                for energy in price_energy(version.code, version.plan(meter.registers), part, days, meter, market)
            ],
        )
        if meter.usage.curve and not rules.promotes_free_hours:
            stretch.free = list(_of_tariff(versions, "free_hours"))
        _discount(stretch, versions, catalogue)
        lines += [line for line, _rate in stretch.fixed if line.amount]
        lines += [energy.line for energy in stretch.energy]
        lines += stretch.granted
        earnable += [terms.earnable(stretch, part) for terms, part in _of_tariff(versions, "consistency")]
    if covered < period.stop:
        raise Held(Cause.TARIFF, day=covered)
    return Supply(lines, Earnable(sum(amount for amount, _ in earnable), " + ".join(text for _, text in earnable)))


def _fixed(tariff: Tariff, days: Period) -> Line:
    charge, count = tariff.fixed_per_30_days, days.days
    explanation = say("{} × {} days / {}", charge, count, 30)
    return Line(Code.FIXED, days, cents(charge * count / 30), explanation, Decimal(count), charge, tariff=tariff.code)


def _discount(stretch: Stretch, versions: list[tuple[Period, Tariff]], catalogue: Catalogue) -> None:
    for offer in social_offers(stretch, catalogue.rates):
        stretch.grant(offer)
    promotions = catalogue.data.promotions
    # A tariff that stacks its discounts takes the percentages last.
    deferred = [promotion for promotion in promotions if promotion.is_percent and stretch.stacked]
    own = list(_of_tariff(versions, *DISCOUNTS))
    in_order: list[tuple[Discount, Period]] = [
        *((subsidy, stretch.period) for subsidy in catalogue.data.subsidies),
        *((promotion, stretch.period) for promotion in promotions if promotion not in deferred),
        *((discount, days) for discount, days in own if not discount.is_percent),
        *((promotion, stretch.period) for promotion in deferred),
        *((discount, days) for discount, days in own if discount.is_percent),
    ]
    for discount, days in in_order:
        for offer in discount.offers(stretch, days):
            stretch.grant(offer)


def _of_tariff(versions: list[tuple[Period, Tariff]], *names: str) -> Iterator[tuple[Any, Period]]:
    """The tariff's discounts, each over all the consecutive versions that leave it unchanged."""
    for name in names:
        for discount, run in groupby(versions, key=lambda span: getattr(span[1].discounts, name)):
            if discount:
                parts = [part for part, _version in run]
                yield discount, Period(parts[0].start, parts[-1].stop)
