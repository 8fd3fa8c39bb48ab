"""What one source gave, before any of it is stored."""

import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import date, timedelta
from pathlib import Path
from typing import Any, Generic

from django.conf import settings
from django.db.models import Max, QuerySet
from django.utils.translation import gettext as _

from revma.market.readers.files import File
from revma.market.storing import Day, Delivery
from revma.pricing.period import DAY, Period
from revma.tables import Problems

LONGEST_CATCH_UP = timedelta(days=366)
PROBLEMS_NAMED = 3


def days_to_ask(on: date, held: QuerySet[Any]) -> Period:
    """The recent days, which may yet be reissued, through tomorrow; and any missed since the last day held."""
    start = on - timedelta(settings.REVMA_DOWNLOAD_DAYS)
    if last := held.filter(day__lt=start).aggregate(last=Max("day"))["last"]:
        start = max(last + DAY, start - LONGEST_CATCH_UP)
    return Period.inclusive(start, on + DAY)


@dataclass
class Haul(Generic[Day]):
    deliveries: list[Delivery[Day]] = field(default_factory=list)
    complaints: list[str] = field(default_factory=list)
    """Faults that leave the rest usable: a day that is missing, a file that cannot be read."""

    def read(
        self, reader: Callable[[File, Problems], Delivery[Day] | None], name: str, body: bytes
    ) -> Delivery[Day] | None:
        problems = Problems()
        with tempfile.TemporaryDirectory() as folder:
            path = Path(folder, "download")
            path.write_bytes(body)
            delivery = reader(File(path, name), problems)
        self.complaints += [problem.describe(_) for problem in problems.kept[:PROBLEMS_NAMED]]
        return delivery

    def lacks(self, days: list[date], on: date) -> None:
        """Tomorrow's results come in the afternoon, so they are not missed yet."""
        if due := [day for day in days if day <= on]:
            message = _("Days without prices: %(count)s, from %(first)s to %(last)s.")
            self.complaints.append(message % {"count": len(due), "first": min(due), "last": max(due)})
