"""Storing prices and uplift: a revision replaces values, and what it replaced stays on record."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from typing import Any, Generic, TypeVar

from django.db import transaction
from django.db.models import PositiveIntegerField
from django.db.models.functions import Greatest
from django.utils.translation import gettext as _

from revma.core.bulk import chunks
from revma.core.counters import take_turn
from revma.core.importing import Report
from revma.market.changes import announce
from revma.market.days import DayPrices, DayUplift, pack
from revma.market.merging import overlay
from revma.market.models import PriceDay, Rank, Receipt, Revision, UpliftDay
from revma.pricing.holds import gettext_noop
from revma.pricing.money import round_index

Day = TypeVar("Day", DayPrices, DayUplift)
DAYS_AT_ONCE = 500

_OVERRULED = gettext_noop(
    "It disagrees with the exchange, whose values were kept. Days: %(count)s, from %(day)s, when its mean is "
    "%(given)s against %(held)s €/MWh. To correct the exchange on purpose, import it with “restore”."
)
_CORRECTS = gettext_noop(
    "It replaces values that the exchange or ADMIE published. Days: %(count)s, from %(day)s, when its mean is "
    "%(given)s against %(held)s €/MWh."
)
_PREVAILS = gettext_noop(
    "It disagrees with a lesser source, whose values were replaced. Days: %(count)s, from %(day)s, when its mean is "
    "%(given)s against %(held)s €/MWh."
)
_OUTDATED = gettext_noop("%(file)s: later values were kept, from %(day)s. Days concerned: %(count)s.")


@dataclass(frozen=True)
class Delivery(Generic[Day]):
    """The days that one file, or one other source, gives."""

    source: str
    days: Sequence[Day]
    version: int = 0
    """The publisher's own number for the file, if it has one."""
    second_hand: bool = False
    """A copy of the exchange's prices. It may fill what the exchange has not given, and replace nothing else."""
    official: bool = False
    """The publisher's own file, even if it has lost its version with its name."""

    @property
    def rank(self) -> Rank:
        return Rank.PUBLISHER if self.official or self.version else Rank.LESSER

    def digest(self) -> str:
        digest = hashlib.sha256(b"%d" % self.version)
        for each in sorted(self.days, key=lambda each: each.day):
            digest.update(each.fingerprint())
        return digest.hexdigest()

    def is_behind(self, version: int) -> bool:
        """Whether the publisher is known to have replaced what this says, given its highest version so far."""
        return 0 < self.version < version or (self.second_hand and version > 1)


def store_prices(*, days: Iterable[DayPrices], source: str, version: int = 0) -> Report:
    """Store prices that come from no file; `source` says where they do come from. They correct any others."""
    report = Report()
    take_prices([Delivery(source, list(days), version)], report)
    return report


def store_uplift(*, days: Iterable[DayUplift], source: str, version: int = 0) -> Report:
    report = Report()
    take_uplift([Delivery(source, list(days), version)], report)
    return report


def take_prices(deliveries: Iterable[Delivery[DayPrices]], report: Report, *, restore: bool = False) -> None:
    """With `restore`, these values win even if they have been here before, or are older or of lesser rank."""

    def row(values: DayPrices) -> PriceDay:
        load = None if values.load is None else pack(values.load)
        return PriceDay(minutes=values.minutes, prices=pack(values.prices), load=load)

    _Shelf(PriceDay, row, overlay, report, restore).take(deliveries, "prices.stored")


def take_uplift(deliveries: Iterable[Delivery[DayUplift]], report: Report, *, restore: bool = False) -> None:
    def row(values: DayUplift) -> UpliftDay:
        return UpliftDay(total=values.total, periods=values.periods)

    _Shelf(UpliftDay, row, lambda _under, over, **_how: over, report, restore).take(deliveries, "uplift.stored")


@dataclass
class _Shelf(Generic[Day]):
    """The rules of revision, which prices and uplift share."""

    model: type[Any]
    as_row: Callable[[Day], Revision]
    overlay: Callable[..., Day]
    report: Report
    restore: bool
    published: set[date] = field(default_factory=set)
    """The days for which this very import has the publisher's file."""

    def take(self, deliveries: Iterable[Delivery[Day]], event: str) -> None:
        # The publisher's files go first, so that the order in which files are named decides nothing between ranks.
        by_rank = sorted(deliveries, key=lambda delivery: -delivery.rank)
        with transaction.atomic():
            take_turn("market")
            changed = {day for delivery in by_rank for day in self._take_one(delivery)}
            if changed:
                announce(event, max(changed), first_day=min(changed), last_day=max(changed), days=len(changed))

    def _take_one(self, delivery: Delivery[Day]) -> list[date]:
        source = delivery.source[-255:]
        _receipt, is_new = Receipt.objects.get_or_create(digest=delivery.digest(), defaults={"source": source})
        changed: list[date] = []
        disputes: dict[str, list[tuple[Day, Day]]] = {}
        for days in chunks(delivery.days, DAYS_AT_ONCE):
            current = self.model.objects.filter(current=True)
            held = {row.day: row for row in current.filter(day__in=[each.day for each in days])}
            rows, confirmed = [], []
            for given in days:
                old, values = held.get(given.day), given
                if old:
                    before = old.values
                    values, dispute = self._settle(delivery, is_new, given, old)
                    if dispute:
                        disputes.setdefault(dispute, []).append((given, before))
                    if _same(values, before):
                        confirmed.append(given.day)
                        continue
                row = self.as_row(values)
                row.day, row.source, row.version = given.day, source, max(delivery.version, old.version if old else 0)
                row.revision = old.revision + 1 if old else 1
                row.rank = max(delivery.rank, old.rank) if old else delivery.rank
                rows.append(row)
            if delivery.rank == Rank.PUBLISHER:
                self.published.update(each.day for each in days)
                if confirmed:
                    version = Greatest("version", delivery.version, output_field=PositiveIntegerField())
                    current.filter(day__in=confirmed).update(version=version, rank=Rank.PUBLISHER)
            replaced = [row.day for row in rows if row.revision > 1]
            if replaced:
                current.filter(day__in=replaced).update(current=False)
            self.model.objects.bulk_create(rows)
            self.report.added += len(rows) - len(replaced)
            self.report.changed += len(replaced)
            self.report.unchanged += len(confirmed)
            changed += [row.day for row in rows]
        for message, pairs in disputes.items():
            self._tell(source, message, pairs)
        return changed

    def _settle(self, delivery: Delivery[Day], is_new: bool, given: Day, old: Any) -> tuple[Day, str]:
        """The values that a day is left with, and what is to be told if the two sides disagree."""
        held, below = old.values, delivery.rank < old.rank
        restores = self.restore and not (below and given.day in self.published)
        if delivery.rank > old.rank:
            wins, message = True, _PREVAILS
        elif below and delivery.second_hand and not restores:
            wins, message = False, _OVERRULED
        elif restores or (is_new and not delivery.is_behind(old.version)):
            wins, message = True, _CORRECTS if below else ""
        else:
            wins, message = False, _OUTDATED
        # The loser may still fill gaps, such as the load of a day that has only prices.
        if_held_wins = self.overlay(given, held, outranks=below)
        if_given_wins = self.overlay(held, given, outranks=delivery.rank > old.rank)
        return if_given_wins if wins else if_held_wins, "" if _same(if_held_wins, if_given_wins) else message

    def _tell(self, source: str, message: str, pairs: list[tuple[Day, Day]]) -> None:
        given, held = min(pairs, key=lambda pair: pair[0].day)
        means = {"given": round_index(given.mean), "held": round_index(held.mean)}
        facts = {"day": given.day, "count": len(pairs), **means}
        if message == _OUTDATED:
            self.report.note(_(message) % (facts | {"file": source}))
        elif message == _PREVAILS or (message == _CORRECTS and self.restore):
            # Neither the publisher's own file nor what was asked for by name may be refused as a doubt.
            self.report.note(f"{source}: {_(message) % facts}")
        else:
            self.report.problems.doubt(source, None, "", message, **facts)


def _same(one: Day, other: Day) -> bool:
    return one.fingerprint() == other.fingerprint()
