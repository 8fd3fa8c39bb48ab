"""Reading and writing days of interval data, many at a time."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date

import numpy as np
from django.db import transaction

from revma.core.bulk import chunks, insert_rows
from revma.metering.intervals.curves import RESOLUTIONS, DayCurve, Values, intervals_in, merge
from revma.metering.models import IntervalDay
from revma.pricing.metered import MISSING
from revma.pricing.period import Period

DAYS_AT_A_TIME = 2000
MOST_WH = 2**31 - 1
COLUMNS = ("supply_id", "day", "minutes", "packed", "wh", "missing", "estimated", "reactive", "reactive_varh")

Key = tuple[int, date]
"""A supply point's id, and a day."""


@transaction.atomic
def store_days(curves: Iterable[DayCurve]) -> int:
    """Merge these days into what is stored, and return how many that changed.

    It takes no locks, records no events and does not look at accounts: `store_intervals` does, for outside data.
    """
    count = 0
    for batch in chunks(map(_checked, curves), DAYS_AT_A_TIME):
        stored = stored_days((curve.supply_id, curve.day) for curve in batch)
        changed: dict[Key, DayCurve] = {}
        for curve in batch:
            key = (curve.supply_id, curve.day)
            merged = merge(changed.get(key) or stored.get(key), curve)
            if merged.added or merged.changed:
                changed[key] = merged.curve
        write_days(list(changed.values()), replacing=changed.keys() & stored.keys())
        count += len(changed)
    return count


def stored_days(keys: Iterable[Key]) -> dict[Key, DayCurve]:
    found = {}
    for supply_ids, days in _alike(keys):
        rows = IntervalDay.objects.filter(supply_id__in=supply_ids, day__in=days)
        for supply_id, day, minutes, wh, varh, marks in rows.values_list(
            "supply_id", "day", "minutes", "packed", "reactive", "estimated"
        ):
            estimated = np.frombuffer(marks, np.bool_) if marks else None
            curve = DayCurve(supply_id, day, minutes, _unpacked(wh), _unpacked(varh) if varh else None, estimated)
            found[supply_id, day] = curve
    return found


def curves_of(supply_id: int, period: Period) -> dict[date, DayCurve]:
    """The days of this period that have any data."""
    batches = (stored_days((supply_id, day) for day in days) for days in chunks(period, DAYS_AT_A_TIME))
    return {curve.day: curve for batch in batches for curve in batch.values()}


def write_days(curves: Sequence[DayCurve], *, replacing: Iterable[Key]) -> None:
    for supply_ids, days in _alike(replacing):
        IntervalDay.objects.filter(supply_id__in=supply_ids, day__in=days).delete()
    insert_rows(IntervalDay, COLUMNS, [_row(curve) for curve in curves])


def _alike(keys: Iterable[Key]) -> list[tuple[list[int], list[date]]]:
    """Supply points that want the same days, so that a query serves them all and touches no other row."""
    days_of: dict[int, set[date]] = defaultdict(set)
    for supply_id, day in keys:
        days_of[supply_id].add(day)
    supplies_of = defaultdict(list)
    for supply_id, days in days_of.items():
        supplies_of[frozenset(days)].append(supply_id)
    return [(supply_ids, sorted(days)) for days, supply_ids in supplies_of.items()]


def _checked(curve: DayCurve) -> DayCurve:
    if curve.minutes not in RESOLUTIONS:
        raise ValueError(f"{curve.day}: intervals last 15, 30 or 60 minutes, not {curve.minutes}")
    count = intervals_in(curve.day, curve.minutes)
    if any(each is not None and len(each) != count for each in (curve.wh, curve.varh, curve.estimated)):
        raise ValueError(f"{curve.day} has {count} intervals of {curve.minutes} minutes")
    for values in (curve.wh, curve.varh):
        if values is not None and (values.dtype.kind not in "iu" or values.min() < MISSING or values.max() > MOST_WH):
            raise ValueError(f"{curve.day}: values are whole numbers from 0 to {MOST_WH}, or MISSING")
    return curve


def _row(curve: DayCurve) -> tuple[object, ...]:
    wh, missing = _total(curve.wh)
    marks = None if curve.estimated is None else curve.estimated & curve.known
    estimated = marks.tobytes() if marks is not None and marks.any() else None
    varh = curve.varh
    reactive = (_packed(varh), _total(varh)[0]) if varh is not None and varh.max() != MISSING else (None, 0)
    return (curve.supply_id, curve.day, curve.minutes, _packed(curve.wh), wh, missing, estimated, *reactive)


def _total(values: Values) -> tuple[int, int]:
    missing = int(np.count_nonzero(values == MISSING))
    return int(values.sum()) - missing * MISSING, missing


def _packed(values: Values) -> bytes:
    return values.astype("<i4").tobytes()


def _unpacked(packed: bytes | memoryview) -> Values:
    return np.frombuffer(packed, "<i4").astype(np.int64)
