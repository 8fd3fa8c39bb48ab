"""Storing prices and uplift: a revision replaces values, and what it replaced stays on record."""

import hashlib
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any, Generic, TypeVar

from django.db import transaction
from django.utils.translation import gettext as _

from revma.core.bulk import chunks
from revma.core.counters import take_turn
from revma.core.importing import Report
from revma.market.changes import announce
from revma.market.days import DayPrices, DayUplift, pack
from revma.market.merging import overlay
from revma.market.models import PriceDay, Receipt, Revision, UpliftDay

Day = TypeVar("Day", DayPrices, DayUplift)
DAYS_AT_ONCE = 500


@dataclass(frozen=True)
class Delivery(Generic[Day]):
    """The days that one file, or one other source, gives."""

    source: str
    days: Sequence[Day]
    version: int = 0
    """The publisher's own number for the file, if it has one."""
    second_hand: bool = False
    """A copy of the exchange's prices, which may not have caught up with a reissue."""

    def digest(self) -> str:
        digest = hashlib.sha256(b"%d" % self.version)
        for each in sorted(self.days, key=lambda each: each.day):
            digest.update(each.fingerprint())
        return digest.hexdigest()

    def is_behind(self, version: int) -> bool:
        """Whether the publisher is known to have replaced what this says, given its highest version so far."""
        return 0 < self.version < version or (self.second_hand and version > 1)


def store_prices(*, days: Iterable[DayPrices], source: str, version: int = 0) -> Report:
    """Store prices that come from no file; `source` says where they do come from."""
    report = Report()
    take_prices([Delivery(source, list(days), version)], report)
    return report


def store_uplift(*, days: Iterable[DayUplift], source: str, version: int = 0) -> Report:
    report = Report()
    take_uplift([Delivery(source, list(days), version)], report)
    return report


def take_prices(deliveries: Iterable[Delivery[DayPrices]], report: Report, *, restore: bool = False) -> None:
    """With `restore`, these values win even if they have been here before or are of an older version."""

    def row(values: DayPrices) -> PriceDay:
        load = None if values.load is None else pack(values.load)
        return PriceDay(minutes=values.minutes, prices=pack(values.prices), load=load)

    _Shelf(PriceDay, row, overlay, report, restore).take(deliveries, "prices.stored")


def take_uplift(deliveries: Iterable[Delivery[DayUplift]], report: Report, *, restore: bool = False) -> None:
    def row(values: DayUplift) -> UpliftDay:
        return UpliftDay(total=values.total, periods=values.periods)

    _Shelf(UpliftDay, row, lambda _under, over: over, report, restore).take(deliveries, "uplift.stored")


@dataclass
class _Shelf(Generic[Day]):
    """The rules of revision, which prices and uplift share."""

    model: type[Any]
    as_row: Callable[[Day], Revision]
    overlay: Callable[[Day, Day], Day]
    report: Report
    restore: bool

    def take(self, deliveries: Iterable[Delivery[Day]], event: str) -> None:
        with transaction.atomic():
            take_turn("market")
            changed = {day for delivery in deliveries for day in self._take_one(delivery)}
            if changed:
                announce(event, max(changed), first_day=min(changed), last_day=max(changed), days=len(changed))

    def _take_one(self, delivery: Delivery[Day]) -> list[date]:
        source = delivery.source[-255:]
        _receipt, is_new = Receipt.objects.get_or_create(digest=delivery.digest(), defaults={"source": source})
        changed, outdated = [], []
        for days in chunks(delivery.days, DAYS_AT_ONCE):
            current = self.model.objects.filter(current=True)
            held = {row.day: row for row in current.filter(day__in=[each.day for each in days])}
            rows, confirmed = [], []
            for given in days:
                old, values = held.get(given.day), given
                if old:
                    before = old.values
                    values = self.overlay(before, given)
                    if not self.restore and (not is_new or delivery.is_behind(old.version)):
                        # It may still fill gaps, such as the load of a day that has only prices.
                        winning, values = values, self.overlay(given, before)
                        if winning.fingerprint() != values.fingerprint():
                            outdated.append(given.day)
                    if values.fingerprint() == before.fingerprint():
                        confirmed.append(given.day)
                        continue
                row = self.as_row(values)
                row.day, row.source, row.version = given.day, source, max(delivery.version, old.version if old else 0)
                row.revision = old.revision + 1 if old else 1
                rows.append(row)
            if delivery.version and confirmed:
                current.filter(day__in=confirmed, version__lt=delivery.version).update(version=delivery.version)
            replaced = [row.day for row in rows if row.revision > 1]
            current.filter(day__in=replaced).update(current=False)
            self.model.objects.bulk_create(rows)
            self.report.added += len(rows) - len(replaced)
            self.report.changed += len(replaced)
            self.report.unchanged += len(confirmed)
            changed += [row.day for row in rows]
        if outdated:
            note = _("%(file)s: later values were kept, from %(day)s. Days concerned: %(count)s.")
            self.report.note(note % {"file": source, "day": min(outdated), "count": len(outdated)})
        return changed
