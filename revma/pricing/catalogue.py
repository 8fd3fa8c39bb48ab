"""Everything that an operator sets and pricing reads: tariffs, rates, campaigns, subsidies and free hours."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from functools import cached_property

from msgspec import Struct

from revma.pricing.discounts import Promotion, Subsidy
from revma.pricing.holds import Cause, Held
from revma.pricing.period import Period, after_months
from revma.pricing.rates import Rate, Rates
from revma.pricing.tariff import Tariff, parse_tariff


class Contract(Struct, frozen=True, array_like=True):
    """An account on a tariff for a span of days."""

    tariff: str
    signed: date
    period: Period
    chosen: bool = True
    """False for a fallback that began because the customer made no choice."""


class CatalogueData(Struct, frozen=True):
    """The catalogue as it is stored with bills."""

    tariffs: tuple[str, ...]
    """The text of each version's file."""
    rates: tuple[Rate, ...]
    promotions: tuple[Promotion, ...] = ()
    subsidies: tuple[Subsidy, ...] = ()
    free_hours: tuple[tuple[date, int], ...] = ()


class Catalogue:
    def __init__(self, data: CatalogueData) -> None:
        self.data = data
        self.rates = Rates(data.rates)
        self.free_hours = dict(data.free_hours)
        tariffs = defaultdict(list)
        for tariff in sorted(map(parse_tariff, data.tariffs), key=lambda tariff: tariff.valid_from):
            tariffs[tariff.code].append(tariff)
        self.tariffs: dict[str, list[Tariff]] = dict(tariffs)

    @cached_property
    def watching_arrears(self) -> set[str]:
        """The tariffs under which, or under whose fallbacks, unpaid bills can bring a guarantee back."""
        versions = [version for versions in self.tariffs.values() for version in versions]
        codes = {each.code for each in versions if each.guarantee and each.guarantee.despite_mandate}
        while more := {each.code for each in versions if each.fallback in codes} - codes:
            codes |= more
        return codes

    def version(self, code: str, day: date) -> Tariff:
        for tariff in reversed(self.tariffs.get(code, ())):
            if tariff.valid_from <= day:
                return tariff
        raise Held(Cause.TARIFF, day=day)

    def signed_version(self, code: str, signed: date) -> Tariff:
        """What the customer agreed to. One who signed before the tariff was on sale agreed to its first version."""
        return self.version(code, max(signed, self.tariffs[code][0].valid_from) if code in self.tariffs else signed)

    def term(self, code: str, signed: date, start: date) -> Period:
        months = self.signed_version(code, signed).term_months
        return Period(start, after_months(start, months) if months else date.max)

    def locked_until(self, contract: Contract) -> date:
        """The first day on which a new version can apply to this contract."""
        lock = self.signed_version(contract.tariff, contract.signed).price_lock
        if not lock:
            return date.min
        return after_months(contract.signed if lock.counted_from == "signing" else contract.period.start, lock.months)

    def version_for(self, contract: Contract, day: date) -> Tariff:
        current = self.version(contract.tariff, day)
        if len(self.tariffs[contract.tariff]) > 1 and day < self.locked_until(contract):
            return self.signed_version(contract.tariff, contract.signed)
        return current

    def versions_for(self, contract: Contract, days: Period) -> list[tuple[Period, Tariff]]:
        """These days of the contract, split wherever another version begins to apply to it."""
        versions = self.tariffs.get(contract.tariff, ())
        if len(versions) < 2:
            return [(days, self.version(contract.tariff, days.start))]
        spans: list[tuple[Period, Tariff]] = []
        for part in days.split_at([self.locked_until(contract), *(version.valid_from for version in versions)]):
            version = self.version_for(contract, part.start)
            if spans and spans[-1][1] is version:
                spans[-1] = (Period(spans[-1][0].start, part.stop), version)
            else:
                spans.append((part, version))
        return spans

    def successor(self, contract: Contract) -> Contract | None:
        """The fallback that begins when this contract's term runs out without a new choice."""
        fallback = self.signed_version(contract.tariff, contract.signed).fallback
        start = contract.period.stop
        if not fallback or start == date.max:
            return None
        return Contract(fallback, start, self.term(fallback, start, start), chosen=False)

    def renewed(self, contracts: Sequence[Contract], until: date) -> tuple[Contract, ...]:
        """The contracts, followed by their fallbacks, so that bills do not depend on the daily job having run."""
        chain = list(contracts)
        while chain and chain[-1].period.stop < until and (successor := self.successor(chain[-1])):
            chain.append(successor)
        return tuple(chain)
