"""Recognising a file by what it holds, and handing it to its reader."""

import re
from collections.abc import Callable
from itertools import chain, islice

from django.conf import settings

from revma.market.days import DayPrices, DayUplift
from revma.market.doubting import raise_doubts
from revma.market.readers import a44, entsoe, henex, imbabe, plain
from revma.market.readers.files import File, Search
from revma.market.readers.others import (
    OF_OTHER_KIND,
    Intraday,
    SomethingElse,
    is_named_intraday,
    is_named_results,
    is_unrelated,
)
from revma.market.readers.quick import quick_sheets
from revma.market.storing import Day, Delivery
from revma.pricing.holds import gettext_noop
from revma.tables import BadFile, Cell, Problems, fold, limits, raw_sheets

VERSION = re.compile(r"(?:EL-DAM_\w+_v|IMBABE_)(\d{1,3})(?!\d)[^/]*$", re.IGNORECASE)
NO_VALUES = gettext_noop("The file has no values.")


def read_price_file(file: File, problems: Problems, search: Search | None = None) -> Delivery[DayPrices] | None:
    """What the file gives, or None if anything is wrong with it, or the search that found it is to pass it over."""
    return _checked(_prices, file, problems, search)


def read_uplift_file(file: File, problems: Problems, search: Search | None = None) -> Delivery[DayUplift] | None:
    return _checked(_uplift, file, problems, search)


def _checked(
    read: Callable[[File, Problems], Delivery[Day]], file: File, problems: Problems, search: Search | None
) -> Delivery[Day] | None:
    found, reason = Problems(), ""
    try:
        limits.check_file(file.path, limits.FILE_BYTES)
        delivery = read(file, found)
        if not found and not delivery.days:
            raise BadFile(NO_VALUES)
    except BadFile as error:
        found.add(file.name, None, "", error.message, **error.facts)
        reason = error.reason if isinstance(error, SomethingElse) else ""
    if not found:
        raise_doubts(delivery, found)
    elif search and _may_pass_over(file) and (reason or (not found.rows_read and _is_unrelated(file))):
        search.pass_over(file.place, reason or OF_OTHER_KIND)
        return None
    _hand_on(found, file, problems, search.name if search and file.place else file.name)
    return None if found else delivery


def _may_pass_over(file: File) -> bool:
    return bool(file.place) and not is_named_results(file.name)


def _is_unrelated(file: File) -> bool:
    if not _is_markup(file):
        return is_unrelated(file.path, file.name)
    # A web page is what a failed download leaves behind.
    with file.path.open("rb") as stream:
        return not re.search(
            rb"(?i)html|marketdocument|timeseries|price|workbook", stream.read(4096).replace(b"\0", b"")
        )


def _hand_on(found: Problems, file: File, problems: Problems, given: str) -> None:
    """The readers know a file by its path, which inside an archive means nothing to the user."""
    for told, tell in ((found.kept, problems.add), (found.doubts, problems.doubt), (found.remarks, problems.remark)):
        for each in told:
            name = each.file if each.file.startswith(file.name) else each.file.replace(file.path.name, file.name, 1)
            tell(name, each.row, each.column, each.message, **each.facts)
    problems.count += found.count - len(found.kept)
    problems.doubt_count += found.doubt_count - len(found.doubts)
    problems.rows_read += found.rows_read
    # Under the name that the user gave, since a year's files all leave out the same.
    if names := [*problems.left_out.get(given, ()), *chain(*found.left_out.values())]:
        problems.left_out[given] = list(dict.fromkeys(names))


def _version(file: File) -> int:
    match = VERSION.search(file.name)
    return int(match[1]) if match else 0


def _is_markup(file: File) -> bool:
    try:
        with file.path.open("rb") as stream:
            return stream.read(1024).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<")
    except OSError:
        return False


def _prices(file: File, problems: Problems) -> Delivery[DayPrices]:
    if _is_markup(file):
        return Delivery(file.name, a44.read_document(file.name, file.path, problems), second_hand=True)
    sheets, seen = quick_sheets(file.path), []
    for name, rows in sheets:
        head: list[tuple[int, list[Cell]]] = []
        seen.append((name, chain(head, rows)))
        for number, row in islice(rows, limits.ROWS_ABOVE_HEADER):
            head.append((number, row))
            if henex.is_results_header(row):
                days, version = henex.read_result_sheets(file.name, chain(seen, sheets), problems)
                return Delivery(file.name, days, max(version, _version(file), 1))
            if henex.is_summary_heading(row):
                # Nothing but its title and its name tells a summary's market.
                if is_named_intraday(file.name.rpartition("/")[2]):
                    raise Intraday(henex.OTHER_MARKET, market="intraday")
                days = henex.read_summary(file.name, (sheet for _, sheet in chain(seen, sheets)), problems)
                return Delivery(file.name, days, max(_version(file), 1))
            if entsoe.is_export_header(row):
                return Delivery(file.name, entsoe.read_export(file.path, row, problems), second_hand=True)
    days = plain.read_prices(file.path, problems)
    return Delivery(file.name, days, second_hand=not settings.REVMA_TABLES_CORRECT_PRICES)


def _uplift(file: File, problems: Problems) -> Delivery[DayUplift]:
    heads = (row for _, rows in raw_sheets(file.path) for _, row in islice(rows, limits.ROWS_ABOVE_HEADER))
    if any(fold(str(cell)).startswith("uplift account") for row in heads for cell in row[1:]):
        return Delivery(file.name, imbabe.read_imbabe(file.path, problems), _version(file), official=True)
    return Delivery(file.name, plain.read_uplift(file.path, problems))
