"""Recognising a file by what it holds, and handing it to its reader."""

import re
from collections.abc import Callable
from itertools import islice

from revma.market.days import DayPrices, DayUplift
from revma.market.readers import a44, entsoe, henex, imbabe, plain
from revma.market.readers.files import File
from revma.market.readers.quick import quick_rows
from revma.market.storing import Day, Delivery
from revma.pricing.holds import gettext_noop
from revma.tables import BadFile, Problems, fold, limits, raw_sheets

VERSION = re.compile(r"(?:EL-DAM_\w+_v|IMBABE_)(\d{1,3})(?!\d)[^/]*$", re.IGNORECASE)
NO_VALUES = gettext_noop("The file has no values.")


def read_price_file(file: File, problems: Problems) -> Delivery[DayPrices] | None:
    """What the file gives, or None if anything is wrong with it."""
    return _checked(_prices, file, problems)


def read_uplift_file(file: File, problems: Problems) -> Delivery[DayUplift] | None:
    return _checked(_uplift, file, problems)


def _checked(read: Callable[[File, Problems], Delivery[Day]], file: File, problems: Problems) -> Delivery[Day] | None:
    found = Problems()
    try:
        limits.check_file(file.path, limits.FILE_BYTES)
        delivery = read(file, found)
        if not found and not delivery.days:
            raise BadFile(NO_VALUES)
    except BadFile as error:
        found.add(file.name, None, "", error.message, **error.facts)
    # The readers know a file by its path, which inside an archive means nothing to the user.
    for each in found.kept:
        name = file.name if each.file == file.name else each.file.replace(file.path.name, file.name, 1)
        problems.add(name, each.row, each.column, each.message, **each.facts)
    problems.count += found.count - len(found.kept)
    return None if found else delivery


def _version(file: File) -> int:
    match = VERSION.search(file.name)
    return int(match[1]) if match else 0


def _prices(file: File, problems: Problems) -> Delivery[DayPrices]:
    with file.path.open("rb") as stream:
        if stream.read(1024).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith(b"<"):
            return Delivery(file.name, a44.read_a44(file.path).days, second_hand=True)
    rows = quick_rows(file.path)
    for _, row in islice(rows, limits.ROWS_ABOVE_HEADER):
        if henex.is_results_header(row):
            days, version = henex.read_results(file.name, row, rows, problems)
            return Delivery(file.name, days, max(version, _version(file), 1))
        if henex.is_summary_heading(row):
            days = henex.read_summary(file.name, (sheet for _, sheet in raw_sheets(file.path)), problems)
            return Delivery(file.name, days, max(_version(file), 1))
        if entsoe.is_export_header(row):
            return Delivery(file.name, entsoe.read_export(file.path, row, problems), second_hand=True)
    return Delivery(file.name, plain.read_prices(file.path, problems))


def _uplift(file: File, problems: Problems) -> Delivery[DayUplift]:
    heads = (row for _, rows in raw_sheets(file.path) for _, row in islice(rows, limits.ROWS_ABOVE_HEADER))
    if any(fold(str(cell)).startswith("uplift account") for row in heads for cell in row[1:]):
        return Delivery(file.name, imbabe.read_imbabe(file.path, problems), _version(file))
    return Delivery(file.name, plain.read_uplift(file.path, problems))
