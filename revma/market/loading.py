"""Importing prices and uplift from files, folders and archives."""

from collections.abc import Callable, Sequence
from pathlib import Path

from django.utils.translation import gettext as _

from revma.core.importing import Report
from revma.market.days import is_whole, unpack
from revma.market.models import PriceDay
from revma.market.readers.files import File, find_files, unpack_file
from revma.market.readers.formats import read_price_file, read_uplift_file
from revma.market.storing import Day, Delivery, take_prices, take_uplift
from revma.tables import Problems

DAYS_NAMED = 5


def load_prices(paths: Sequence[Path], report: Report, *, restore: bool = False) -> None:
    deliveries = _read_all(read_price_file, paths, report.problems)
    if report.problems:
        return
    take_prices(deliveries, report, restore=restore)
    if partial := {each.day for delivery in deliveries for each in delivery.days if not is_whole(each.prices)}:
        stored = PriceDay.objects.filter(current=True, day__range=(min(partial), max(partial))).order_by("day")
        rows = stored.values_list("day", "prices")
        if gaps := [str(day) for day, prices in rows if day in partial and not is_whole(unpack(prices))]:
            days = ", ".join(gaps[:DAYS_NAMED] + ["…"] * (len(gaps) > DAYS_NAMED))
            report.note(
                _("These exchange days (CET) have prices for only some of their hours: %(days)s") % {"days": days}
            )


def load_uplift(paths: Sequence[Path], report: Report, *, restore: bool = False) -> None:
    deliveries = _read_all(read_uplift_file, paths, report.problems)
    if not report.problems:
        take_uplift(deliveries, report, restore=restore)


def _read_all(
    reader: Callable[[File, Problems], Delivery[Day] | None], paths: Sequence[Path], problems: Problems
) -> list[Delivery[Day]]:
    files = (file for path in find_files(paths, problems) for file in unpack_file(path, problems))
    return [delivery for file in files if (delivery := reader(file, problems))]
