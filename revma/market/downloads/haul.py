"""What one source gave, before any of it is stored."""

import re
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Generic

from django.conf import settings
from django.db.models import Min, QuerySet
from django.utils.translation import gettext as _

from revma.market.downloads.web import Outage
from revma.market.readers.files import File
from revma.market.storing import Day, Delivery
from revma.pricing.period import DAY, Period
from revma.tables import Problems

LONGEST_CATCH_UP = timedelta(days=366)
PROBLEMS_NAMED = 3


def days_to_ask(on: date, held: QuerySet[Any]) -> Period:
    """The recent days, which may yet be reissued, through tomorrow; and back to the first that a run has missed."""
    start = on - timedelta(settings.REVMA_DOWNLOAD_DAYS)
    if first := held.filter(day__lt=start).aggregate(first=Min("day"))["first"]:
        earlier = Period(max(first, start - LONGEST_CATCH_UP), start)
        there = set(held.filter(day__gte=earlier.start, day__lt=start).values_list("day", flat=True))
        start = next((day for day in earlier if day not in there), start)
    return Period.inclusive(start, on + DAY)


@dataclass
class Haul(Generic[Day]):
    deliveries: list[Delivery[Day]] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)
    """Faults that leave the rest usable: a day that is missing, a file that cannot be read."""

    def read(
        self, reader: Callable[[File, Problems], Delivery[Day] | None], name: str, body: bytes
    ) -> Delivery[Day] | None:
        if re.match(rb"(?i)(?:\xef\xbb\xbf)?\s*<(?:!doctype html|html|head|body)", body[:1024]):
            self.complaints.append(_("%(file)s: a web page came in place of the file.") % {"file": name})
            return None
        problems = Problems()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "download")
            path.write_bytes(body)
            delivery = reader(File(path, name), problems)
        self.complaints += [problem.describe(_) for problem in problems.kept[:PROBLEMS_NAMED]]
        return delivery

    @contextmanager
    def despite_outage(self, what: object) -> Iterator[None]:
        """One address that fails must not lose what the others give."""
        try:
            yield
        except Outage as outage:
            self.complaints.append(f"{what}: {outage}")

    def lacks(self, days: list[date], on: date) -> None:
        """Tomorrow's results come in the afternoon, so they are not missed yet."""
        if due := [day for day in days if day <= on]:
            message = _("Days without prices: %(count)s, from %(first)s to %(last)s.")
            self.complaints.append(message % {"count": len(due), "first": min(due), "last": max(due)})
