"""Importing prices and uplift from files, folders and archives."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from django.utils.translation import gettext as _

from revma.core.importing import Report
from revma.market.days import is_whole, unpack
from revma.market.figures import count_prices, count_uplift
from revma.market.models import PriceDay
from revma.market.readers.files import File, Search
from revma.market.readers.formats import read_price_file, read_uplift_file
from revma.market.readers.others import OF_INTRADAY, reason_by_name
from revma.market.storing import Day, Delivery, take_prices, take_uplift
from revma.pricing.holds import gettext_noop
from revma.tables import Problems

DAYS_NAMED = 5
_NOTHING = gettext_noop("It has no CSV, Excel, XML or ZIP file with what this import reads.")


def load_prices(paths: Sequence[Path], report: Report, *, restore: bool = False) -> None:
    deliveries = _read_all(read_price_file, paths, report.problems, unwanted="imbabe")
    if report.problems:
        return
    count_prices(deliveries, report)
    take_prices(deliveries, report, restore=restore)
    if in_part := {each.day for delivery in deliveries for each in delivery.days if not is_whole(each.prices)}:
        stored = PriceDay.objects.filter(current=True, day__range=(min(in_part), max(in_part))).order_by("day")
        rows = stored.values_list("day", "prices")
        if gaps := [str(day) for day, prices in rows if day in in_part and not is_whole(unpack(prices))]:
            days = ", ".join(gaps[:DAYS_NAMED] + ["…"] * (len(gaps) > DAYS_NAMED))
            report.note(
                _("These exchange days (CET) have prices for only some of their hours: %(days)s") % {"days": days}
            )


def load_uplift(paths: Sequence[Path], report: Report, *, restore: bool = False) -> None:
    deliveries = _read_all(read_uplift_file, paths, report.problems, unwanted="el-dam_")
    if not report.problems:
        count_uplift(deliveries, report)
        take_uplift(deliveries, report, restore=restore)


def _read_all(
    reader: Callable[[File, Problems, Search], Delivery[Day] | None],
    paths: Sequence[Path],
    problems: Problems,
    unwanted: str,
) -> list[Delivery[Day]]:
    deliveries: list[Delivery[Day]] = []
    searches, empty = [Search(path, problems, partial(reason_by_name, unwanted=unwanted)) for path in paths], []
    for search in searches:
        found = [delivery for file in search.files() if (delivery := reader(file, problems, search))]
        deliveries += found
        if not (found or OF_INTRADAY in search.passed_over):
            empty.append(search)
    if not problems:
        # To have passed over everything is no success.
        for search in empty if deliveries else searches:
            problems.add(search.name, None, "", _NOTHING)
            search.tell(problems.add)
    for search in searches:
        search.tell(problems.remark)
    return deliveries
