"""Imports interval data: checks each meter's days against its account, and merges them into what is stored."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np
from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.contracts.accounts import account_on, accounts_by_supply, lock_accounts
from revma.contracts.details import histories
from revma.contracts.models import Account, BillingState, SupplyPoint
from revma.core.bulk import chunks
from revma.core.events import record_many
from revma.core.importing import Report, run_import
from revma.metering.intervals.curves import DayCurve, Merged, Misfit, Values, blank, merge, whole_units
from revma.metering.intervals.doubts import RUNNING_COUNT, Doubts, Findings, is_running_count
from revma.metering.intervals.layout import Layout
from revma.metering.intervals.resolution import longest, nearest_plain, resolution_of
from revma.metering.intervals.sources import Source, open_file, record_rows
from revma.metering.intervals.spacing import Verdict, as_longer, as_total, lone_rows, opens_with_total
from revma.metering.intervals.staging import TWICE, Arrival, Staging
from revma.metering.intervals.storing import DAYS_AT_A_TIME, stored_days, write_days
from revma.metering.models import IntervalDay
from revma.pricing.holds import gettext_noop
from revma.pricing.metered import MISSING
from revma.pricing.money import kwh, plain
from revma.pricing.site import Site
from revma.tables import Row
from revma.tables.problems import is_lenient

UNKNOWN = gettext_noop("There is no supply point %(number)s. Rows that name it: %(count)s.")
NO_METER = gettext_noop("Supply %(number)s has no interval meter on %(day)s. Rows refused for this: %(count)s.")
HOW_LONG = gettext_noop("The rows of %(day)s are too few to show how long an interval is. Give it with --minutes.")
MISFIT = gettext_noop(
    "%(day)s is stored in intervals of %(stored)s minutes, and these of %(minutes)s minutes cover only part of one. "
    "Import the whole day."
)
ABSURD = gettext_noop(
    "%(kwh)s kWh in %(minutes)s minutes is more than %(times)s times what a supply of %(kva)s kVA can draw. "
    "Check the unit and the decimal mark."
)
_TOTAL = gettext_noop(
    "Supply %(number)s has one row for %(day)s, which looks like a daily or monthly total. Only intervals of 15, 30 or "
    "60 minutes can be stored. If it is one, give its end too, or the rows around it. Days like this: %(count)s."
)
_SUM_OF_OTHERS = gettext_noop(
    "This is the sum of the other rows of supply %(number)s on %(day)s, so it is a total. Remove it. "
    "Days like this: %(count)s."
)
_PERHAPS_TOTAL = gettext_noop(
    "Supply %(number)s has one row for %(day)s. It is read as one interval, but may be the day's total. "
    "Days like this: %(count)s."
)
_LONGER = gettext_noop(
    "Rows of supply %(number)s are %(step)s minutes apart on %(day)s, but would replace intervals of %(minutes)s "
    "minutes. Give their length with --minutes, or give each one's end. Days like this: %(count)s."
)
_PERHAPS_LONGER = gettext_noop(
    "Rows of supply %(number)s are %(step)s minutes apart on %(day)s, but are read as intervals of %(minutes)s minutes "
    "with gaps between them. If they are longer, say so with --minutes. Days like this: %(count)s."
)
_TWO_LENGTHS = gettext_noop(
    "Supply %(number)s has intervals of different lengths on %(day)s. Import each length from a file of its own, "
    "one after the other. Days like this: %(count)s."
)

OVERLOAD = 20
"""Times the agreed power. No connection carries that, while Wh taken for kWh nearly always pass it."""
_NEVER_KW = Decimal(1000)
"""Up to this, an overload is only doubted, since the agreed power on record may be what is wrong."""
PLAIN = Layout()


def load_intervals(paths: Sequence[Path], report: Report, *, layout: Layout = PLAIN) -> None:
    """A `Loader` for tables in this layout, and for DEDDIE's JSON."""
    _load((open_file(path, layout, report.problems) for path in paths), report)


def store_intervals(
    *,
    rows: Iterable[Mapping[str, object]],
    layout: Layout = PLAIN,
    name: str = "rows",
    dry_run: bool = False,
    strict: bool = False,
) -> Report:
    """Import mappings of `supply`, `start`, `kwh` and perhaps `kvarh`. `BadFiles` numbers them from 1."""
    source = Source(name, layout)

    def load(paths: Sequence[Path], report: Report) -> None:
        _load([(source, record_rows(rows, source, report.problems))], report)

    return run_import(load, (), dry_run=dry_run, strict=strict)


def _load(sources: Iterable[tuple[Source, Iterator[Row]]], report: Report) -> None:
    problems = report.problems
    with TemporaryFile() as scratch:
        # Reactive energy in files of its own may be in other intervals than the use, so it is kept apart.
        use, reactive = Staging(scratch, problems), Staging(scratch, problems)
        before = problems.rows_read
        for source, rows in sources:
            if not (reactive if source.is_reactive else use).add(source, rows) and problems.rows_read == before:
                report.note(_("%(file)s has no intervals.") % {"file": source.name})
            before = problems.rows_read
        supplies = use.supplies | reactive.supplies
        _lock(supplies)
        for staging in (use, reactive):
            for meters in _batches(staging.meters()):
                _Batch(meters, staging.files, report).store()
    if supplies:
        report.notes.insert(0, _("Supplies read: %(count)s.") % {"count": len(supplies)})


def _lock(supplies: Iterable[str]) -> None:
    """All at the start and in order of id, as billing takes them, so that neither waits for the other for ever."""
    ids: list[int] = []
    for numbers in chunks(supplies, DAYS_AT_A_TIME):
        ids += Account.objects.filter(supply__number__in=numbers).values_list("pk", flat=True)
    for some in chunks(sorted(ids), DAYS_AT_A_TIME):
        lock_accounts(some)


def _batches(meters: Iterable[list[Arrival]]) -> Iterator[list[list[Arrival]]]:
    batch, days = [], 0
    for meter in meters:
        batch.append(meter)
        days += len(meter)
        if days >= DAYS_AT_A_TIME:
            yield batch
            batch, days = [], 0
    if batch:
        yield batch


@dataclass
class _Outcome:
    """What an import did to one account."""

    first_day: date
    last_day: date
    added: int = 0
    changed: int = 0


class _Batch:
    """Some meters, each with all its days."""

    def __init__(self, meters: list[list[Arrival]], files: Sequence[tuple[str, Source]], report: Report) -> None:
        self.meters, self.files, self.report = meters, files, report
        self.accounts = accounts_by_supply(days[0].supply for days in meters)
        self.changed_sites = histories(each.pk for accounts in self.accounts.values() for each in accounts)
        ids = {number: accounts[0].supply_id for number, accounts in self.accounts.items()}
        self.stored = stored_days((ids[day.supply], day.day) for days in meters for day in days if day.supply in ids)
        standings = BillingState.objects.filter(account__supply_id__in=ids.values())
        self.cleared_until = dict(standings.values_list("account_id", "cleared_until"))
        latest = IntervalDay.objects.filter(supply=OuterRef("pk"), estimated=None).order_by("-day").values("minutes")
        supplies = SupplyPoint.objects.filter(pk__in=ids.values()).annotate(minutes=Subquery(latest[:1]))
        self.usual: dict[str, int | None] = dict(supplies.values_list("number", "minutes"))
        self.is_power = np.array([[each.is_power(each.value), each.is_power(each.reactive)] for _name, each in files])
        self.spans = np.array([source.span for _name, source in files])
        self.refusals, self.doubts = Findings(), Doubts()
        self.changed: list[DayCurve] = []
        self.outcomes: dict[int, _Outcome] = {}

    def store(self) -> None:
        for days in self.meters:
            if days[0].supply in self.accounts:
                self._take(days)
            else:
                self._refuse_all(days, UNKNOWN)
        write_days(self.changed, replacing={(each.supply_id, each.day) for each in self.changed} & self.stored.keys())
        record_many(("intervals.imported", pk, each.last_day, vars(each)) for pk, each in self.outcomes.items())

    def _take(self, days: list[Arrival]) -> None:
        number = days[0].supply
        unmetered, billed, incomplete, longer = [], [], [], []
        before, lone = self.usual[number], lone_rows(days)
        for arrival, nearest in zip(days, nearest_plain(days), strict=True):
            account = account_on(self.accounts[number], arrival.day)
            details = self._details(account, arrival.day)
            if not details.interval_meter:
                unmetered.append(arrival)
            elif merged := self._merge(arrival, account, details, nearest, lone.get(arrival.day, 0)):
                self._count(merged, account)
                is_cleared = arrival.day in account.supplied and arrival.day < self.cleared_until[account.pk]
                if merged.changed and is_cleared:
                    billed.append(arrival.day)
                if not merged.curve.known.all():
                    incomplete.append(arrival.day)
                if before and merged.curve.minutes > before and (merged.added or merged.changed):
                    longer.append(arrival.day)
                before = min(before or 60, merged.curve.minutes)
        self._refuse_all(unmetered, NO_METER)
        self._tell_findings()
        for found, note in (
            (billed, _("Supply %(number)s: days already billed have changed: %(count)s, from %(first)s to %(last)s.")),
            (incomplete, _("Supply %(number)s: days with missing intervals: %(count)s, from %(first)s to %(last)s.")),
            (longer, _("Supply %(number)s: days with longer intervals: %(count)s, from %(first)s to %(last)s.")),
        ):
            if found:
                self.report.note(note % {"number": number, "count": len(found), "first": found[0], "last": found[-1]})

    def _tell_findings(self) -> None:
        problems = self.report.problems
        for findings, tell in ((self.refusals, problems.add), (self.doubts, problems.doubt)):
            for arrival, at, message, facts in findings:
                tell(*self._place(arrival, at, "value"), message, **facts)
        self.refusals, self.doubts = Findings(), Doubts()

    def _details(self, account: Account, day: date) -> Account | Site:
        return site.on(day) if (site := self.changed_sites.get(account.pk)) else account

    def _merge(
        self, arrival: Arrival, account: Account, details: Account | Site, nearest: int | None, alike: int
    ) -> Merged | None:
        stored = self.stored.get((account.supply_id, arrival.day))
        is_reactive = self.files[arrival.files[0]][1].is_reactive
        annual_wh = details.annual_day_wh + details.annual_night_wh
        # What the rows are compared with.
        like = replace(stored, wh=stored.reactive, estimated=None) if stored and is_reactive else stored
        if not (minutes := self._length(arrival, like, nearest, alike, annual_wh)):
            return None
        places = arrival.offsets // minutes
        # One file may stamp an interval at its start and another at its end.
        for at in np.flatnonzero(places[1:] == places[:-1]).tolist():
            if arrival.active[at] != arrival.active[at + 1]:
                where = {"file": self.files[arrival.files[at]][0], "row": int(arrival.rows[at])}
                self._refuse(arrival, at + 1, "value", TWICE, **where)
        wh = self._energy(arrival, arrival.active, 0, minutes)
        varh = self._energy(arrival, arrival.reactive, 1, minutes) if arrival.reactive.max() != MISSING else None
        new = DayCurve(account.supply_id, arrival.day, minutes, wh, varh)
        self._check_power(arrival, new, details.kva, annual_wh)
        if is_reactive:
            new = replace(new, wh=blank(arrival.day, minutes), varh=wh)
        self.report.read.add([arrival.day], wh=int(new.wh.sum(where=new.known)))
        try:
            merged = merge(stored, new)
        except Misfit:
            self._refuse(arrival, 0, "time", MISFIT, day=arrival.day, minutes=minutes, stored=stored and stored.minutes)
            return None
        if merged.added or merged.changed:
            self.doubts.weigh(arrival, new, stored, details.kva, annual_wh)
        return merged

    def _length(
        self, arrival: Arrival, stored: DayCurve | None, nearest: int | None, alike: int, annual_wh: int
    ) -> int | None:
        """Of the day's intervals. None if the rows are refused, since they may be longer ones."""
        first = self.files[arrival.files[0]][1]
        if spans := self.spans[arrival.files].max():
            if longest(arrival) % spans == 0 and set(self.spans[arrival.files].tolist()) <= {0, spans}:
                return int(spans)
            self.refusals.add(arrival, 0, _TWO_LENGTHS)
            return None
        if opens_with_total(arrival):
            self.refusals.add(arrival, 0, _SUM_OF_OTHERS)
            return None
        stated = first.layout.minutes
        verdict = as_total(arrival, alike, stored, annual_wh / 365, bool(stated)) if alike else Verdict.FINE
        if verdict is Verdict.REFUSED and not is_lenient():
            self.refusals.add(arrival, 0, _TOTAL)
            return None
        if verdict is not Verdict.FINE:
            self.doubts.add(arrival, 0, _PERHAPS_TOTAL)
        if first.is_coarse:
            minutes = stated or resolution_of(arrival, None, nearest)
        else:
            minutes = stated or resolution_of(arrival, stored, nearest or self.usual[arrival.supply], nearest)
        if not minutes:
            self._refuse(arrival, 0, "time", HOW_LONG, day=arrival.day)
            return None
        verdict, step, at = as_longer(arrival, minutes, stored, bool(stated))
        if verdict is Verdict.REFUSED and not is_lenient():
            self.refusals.add(arrival, at, _LONGER, step=step, minutes=minutes)
            return None
        if verdict is not Verdict.FINE:
            self.doubts.add(arrival, at, _PERHAPS_LONGER, step=step, minutes=minutes)
        return minutes

    def _check_power(self, arrival: Arrival, new: DayCurve, kva: Decimal, annual_wh: int) -> None:
        most = int(max(kva * OVERLOAD, _NEVER_KW) * 1000 * new.minutes / 60)
        if new.wh.max() <= most:
            return
        if is_running_count(new, annual_wh):
            self.refusals.add(arrival, 0, RUNNING_COUNT)
            return
        wh = new.wh[arrival.offsets // new.minutes]
        for at in np.flatnonzero(wh > most).tolist():
            facts = {"minutes": new.minutes, "times": OVERLOAD, "kva": plain(kva)}
            self._refuse(arrival, at, "value", ABSURD, kwh=kwh(int(wh[at])), **facts)

    def _energy(self, arrival: Arrival, values: Values, series: int, minutes: int) -> Values:
        """`series` is 0 for the use and 1 for reactive energy."""
        given = np.flatnonzero((values != MISSING) & (np.diff(arrival.offsets // minutes, prepend=-1) > 0))
        milliwatt_minutes = values[given] * np.where(self.is_power[arrival.files[given], series], minutes, 60)
        energy = blank(arrival.day, minutes)
        energy[arrival.offsets[given] // minutes] = whole_units(milliwatt_minutes, 60_000)
        return energy

    def _count(self, merged: Merged, account: Account) -> None:
        self.report.added += merged.added
        self.report.changed += merged.changed
        self.report.unchanged += merged.unchanged
        if merged.added or merged.changed:
            day = merged.curve.day
            self.changed.append(merged.curve)
            outcome = self.outcomes.setdefault(account.pk, _Outcome(day, day))
            outcome.last_day = day
            outcome.added += merged.added
            outcome.changed += merged.changed

    def _refuse_all(self, days: list[Arrival], message: str) -> None:
        """Once for a meter: a line for each of a year's rows would bury every other problem."""
        if days:
            count = sum(len(each.rows) for each in days)
            self._refuse(days[0], 0, "supply", message, number=days[0].supply, day=days[0].day, count=count)

    def _refuse(self, arrival: Arrival, at: int, part: str, message: str, /, **facts: object) -> None:
        self.report.problems.add(*self._place(arrival, at, part), message, **facts)

    def _place(self, arrival: Arrival, at: int, part: str) -> tuple[str, int, str]:
        name, source = self.files[arrival.files[at]]
        column = {"supply": source.supply, "time": source.times[-1], "value": source.value}[part]
        return name, int(arrival.rows[at]), column.name
