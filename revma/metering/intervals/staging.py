"""Takes rows in any order, and gives them back by meter and Athens day."""

from collections import Counter
from collections.abc import Iterable, Iterator
from datetime import date, datetime, time
from itertools import groupby, islice
from operator import itemgetter
from typing import IO
from zoneinfo import ZoneInfo

import numpy as np
from msgspec import Struct
from numpy.typing import NDArray

from revma.metering.intervals.curves import RESOLUTIONS, Values, first_minute
from revma.metering.intervals.sorting import Sorter
from revma.metering.intervals.sources import Source
from revma.metering.intervals.stamps import Instants, instants, settle
from revma.pricing.holds import gettext_noop
from revma.pricing.hours import ATHENS
from revma.pricing.metered import MISSING
from revma.pricing.period import DAY
from revma.tables import BadCell, Problems, Row

TWICE = gettext_noop("This interval has another value in %(file)s, row %(row)s.")

Staged = tuple[str, int, int, int, int, int]
"""Supply, minute, file, row, active and reactive value. The minute is the interval's first, or its last."""
Doubtful = tuple[int, str, int, int, Instants, int, int]
"""File, supply, week, row, what the stamp may mean, active and reactive value."""

WEEK = 7 * 24 * 60
FINEST = min(RESOLUTIONS)


class Arrival(Struct):
    """What an import has for one meter's day, an element per interval in order of time."""

    supply: str
    day: date
    offsets: Values
    """Minutes from midnight to a minute inside the interval, which holds however long that proves to be."""
    files: Values
    rows: Values
    active: Values
    reactive: Values
    is_power: bool = False

    def wh(self, minutes: int) -> NDArray[np.float64]:
        """Before rounding, if the intervals are this long. Negative where there is no value."""
        return self.active / 1000 * (minutes / 60 if self.is_power else 1)


class Staging:
    def __init__(self, scratch: IO[bytes], problems: Problems) -> None:
        self.scratch, self.problems = scratch, problems
        self.rows = Sorter[Staged](scratch)
        self.files: list[tuple[str, Source]] = []
        """A file has one for each sheet, and for each length that its rows give."""
        self.supplies: set[str] = set()

    def add(self, source: Source, rows: Iterable[Row]) -> int:
        """Take a source's rows, and say how many there were."""
        layout, column = source.layout, source.times[-1].name
        zone = ZoneInfo(layout.timezone)
        doubtful = Sorter[Doubtful](self.scratch)
        latest: dict[str, int] = {}
        forwards = Counter[str]()
        places: dict[int, int] = {}
        current, ends, grid, file, count = None, False, FINEST, -1, 0
        for name, row, supply, stamp, active, reactive, variant in source.entries(rows):
            count += 1
            if variant is not current and (current := variant):
                ends, grid = current.ends, current.span or layout.minutes or FINEST
                if (file := places.setdefault(id(current), len(self.files))) == len(self.files):
                    self.files.append((name, current))
            try:
                meanings = instants(stamp, zone, ends, grid)
                if ends and meanings[0] < latest.get(supply, 0) and stamp.time() == time.min:
                    meanings = _closing(stamp, zone, latest[supply]) or meanings
            except BadCell as error:
                self.problems.add(name, row, column, error.message, **error.facts)
                continue
            minute = meanings[0]
            if len(meanings) == 1:
                self.rows.add((supply, minute - ends, file, row, active, reactive))
            else:
                doubtful.add((file, supply, minute // WEEK, row, meanings, active, reactive))
            before, latest[supply] = latest.get(supply, minute), minute
            forwards[supply] += (minute > before) - (minute < before)
        self.supplies.update(latest)
        for (file, supply, _week), group in groupby(doubtful, itemgetter(0, 1, 2)):
            ends = self.files[file][1].ends
            hour = sorted(group, reverse=forwards[supply] < 0)
            minutes = settle([meanings for *_place, meanings, _active, _reactive in hour], ends)
            for (*_place, row, _meanings, active, reactive), minute in zip(hour, minutes, strict=True):
                self.rows.add((supply, minute - ends, file, row, active, reactive))
        return count

    def meters(self) -> Iterator[list[Arrival]]:
        """Each meter's days in order. An interval that came twice is there once."""
        for supply, rows in groupby(self.rows, itemgetter(0)):
            yield [self._arrival(supply, day, staged) for day, staged in self._days(rows)]

    def _days(self, rows: Iterable[Staged]) -> Iterator[tuple[date, list[Staged]]]:
        day, stop, before = date.min, 0, 0
        staged: list[Staged] = []
        for row in rows:
            _supply, minute, _file, _row, _active, _reactive = row
            if minute >= stop:
                if staged:
                    yield day, staged
                day = datetime.fromtimestamp(minute * 60, ATHENS).date()
                stop, staged = first_minute(day + DAY), [row]
            elif minute // FINEST == before // FINEST and not self._differ_in_length(staged[-1], row):
                staged[-1] = self._one_of(staged[-1], row)
            else:
                staged.append(row)
            before = minute
        yield day, staged

    def _differ_in_length(self, first: Staged, second: Staged) -> bool:
        return len({self.files[first[2]][1].span, self.files[second[2]][1].span} - {0}) > 1

    def _one_of(self, first: Staged, second: Staged) -> Staged:
        """Two rows for one interval may repeat or complete each other, but not disagree."""
        source = self.files[second[2]][1]
        for one, other, column in ((first[4], second[4], "value"), (first[5], second[5], "reactive")):
            if one != other and MISSING not in (one, other):
                where = {"file": self.files[first[2]][0], "row": first[3]}
                self.problems.add(self.files[second[2]][0], second[3], getattr(source, column).name, TWICE, **where)
                return first
        kept = second if first[4] == MISSING else first
        return (*kept[:5], max(first[5], second[5]))

    def _arrival(self, supply: str, day: date, staged: list[Staged]) -> Arrival:
        minutes, files, rows, active, reactive = np.array(list(islice(zip(*staged, strict=True), 1, None)), np.int64)
        source = self.files[staged[0][2]][1]
        is_power = source.is_power(source.value)
        return Arrival(supply, day, minutes - first_minute(day), files, rows, active, reactive, is_power)


def _closing(midnight: datetime, zone: ZoneInfo, before: int) -> Instants | None:
    """Some files end a day with 00:00 under that day's own date, straight after its 23:45."""
    later = instants(midnight + DAY, zone, True, FINEST)
    return later if 0 < later[0] - before <= max(RESOLUTIONS) else None
