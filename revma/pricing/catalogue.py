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
from revma.pricing.rises import may_cost_more
from revma.pricing.tariff import Tariff, parse_tariff
from revma.pricing.timeline import stretches


class Contract(Struct, frozen=True, array_like=True, omit_defaults=True):
    """An account on a tariff for a span of days."""

    tariff: str
    signed: date
    period: Period
    chosen: bool = True
    """False for a fallback that began because the customer made no choice."""
    version: date | None = None
    """The first day of the version that was signed. Without it, that is the one in force on the day of signing."""
    source: str = ""
    """The text that was signed, if that version has since been replaced."""


class PriceNotice(Struct, frozen=True, array_like=True):
    """If this version of a tariff is a rise, it reaches running contracts only once the period of notice is over."""

    tariff: str
    version: date
    period: Period
    """From the day that the version was saved."""


class CatalogueData(Struct, frozen=True):
    """The catalogue as it is stored with bills."""

    tariffs: tuple[str, ...]
    """The text of each version's file."""
    rates: tuple[Rate, ...]
    promotions: tuple[Promotion, ...] = ()
    subsidies: tuple[Subsidy, ...] = ()
    free_hours: tuple[tuple[date, int], ...] = ()
    notices: tuple[PriceNotice, ...] = ()


class Catalogue:
    def __init__(self, data: CatalogueData) -> None:
        self.data = data
        self.rates = Rates(data.rates)
        self.free_hours = dict(data.free_hours)
        self._notices = {(each.tariff, each.version): each.period for each in data.notices}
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

    def signed_for(self, contract: Contract) -> Tariff:
        """The version recorded with the contract. No other takes its place, whatever its date."""
        if contract.source:
            return parse_tariff(contract.source)
        for version in self.tariffs.get(contract.tariff, ()):
            if version.valid_from == contract.version:
                return version
        return self.signed_version(contract.tariff, contract.signed)

    def term(self, code: str, signed: date, start: date) -> Period:
        return self.signed_version(code, signed).term_from(start)

    def locked_until(self, contract: Contract) -> date:
        """The first day on which a new version can apply to this contract."""
        lock = self.signed_for(contract).price_lock
        if not lock:
            return date.min
        return after_months(contract.signed if lock.counted_from == "signing" else contract.period.start, lock.months)

    def version_for(self, contract: Contract, day: date) -> Tariff:
        latest, versions = self.version(contract.tariff, day), self.tariffs[contract.tariff]
        if len(versions) == 1 and not contract.source:
            return latest
        if day < self.locked_until(contract):
            return self.signed_for(contract)
        applies = self.signed_for(contract) if contract.version else versions[0]
        for version in versions:
            is_next = applies.valid_from <= version.valid_from <= day
            if is_next and not (self._under_notice(version, contract, day) and may_cost_more(version, applies)):
                applies = version
        return applies

    def _under_notice(self, version: Tariff, contract: Contract, day: date) -> bool:
        notice = self._notices.get((version.code, version.valid_from))
        if not notice or day >= notice.stop:
            return False
        # A fallback signs nothing. It began on this version if the version was there by then.
        return bool(contract.version) or contract.signed <= notice.start or contract.signed < version.valid_from

    def versions_for(self, contract: Contract, days: Period) -> list[tuple[Period, Tariff]]:
        """These days of the contract, split wherever another version begins to apply to it."""
        versions = self.tariffs.get(contract.tariff, ())
        if len(versions) < 2 and not contract.source:
            return [(days, self.version(contract.tariff, days.start))]
        changes = [
            self.locked_until(contract),
            *(version.valid_from for version in versions),
            *(notice.stop for notice in self._notices.values()),
        ]
        return stretches(days, changes, lambda day: self.version_for(contract, day))

    def successor(self, contract: Contract) -> Contract | None:
        """The fallback that begins when this contract's term runs out without a new choice."""
        fallback = self.signed_for(contract).fallback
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
