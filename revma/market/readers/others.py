"""Telling what is something else from what is damaged, among the files of a folder or an archive."""

import re
from itertools import islice
from pathlib import Path, PurePosixPath

from revma.pricing.holds import gettext_noop
from revma.tables import BadFile, Cell, fold, limits, raw_sheets
from revma.tables.kinds import as_text, tidy
from revma.tables.numbers import possible_marks

INTRADAY = re.compile(r"(?<![a-z])(?:(?:cr|l)?idas?|idm|xbid)(?![a-z])|intra.?day|ενδοημερ")
"""Finds the names of the intraday markets in folded text."""
_DAY_AHEAD = re.compile(r"(?<![a-z])dam(?![a-z])|day.?ahead")
_OTHER_PUBLICATION = re.compile(r"el-dam_(?:prelim|premarket|aggrcurves|posnoms|blkordrs|mwo)")
_NOTES = re.compile(r"read.?me|licen[cs]e|disclaimer|changelog|διαβασε|οδηγιεσ")
_OF_THE_MARKET = re.compile(r"price|mwh|uplift|imbabe|τιμ|προσαυξ|(?<![^\W_])(?:mcp|dam|dday|τεα|λπ)(?![^\W_])")
_WORDS_IN_A_TITLE = 3

OF_INTRADAY = gettext_noop("Passed over, as of the intraday market: %(first)s. Such files: %(count)s.")
OF_OTHER_KIND = gettext_noop("Passed over, as holding something else: %(first)s. Such files: %(count)s.")


class SomethingElse(BadFile):
    """The file is sound, but holds other things than were asked for."""

    reason = OF_OTHER_KIND


class Intraday(SomethingElse):
    reason = OF_INTRADAY


def is_named_intraday(name: str) -> bool:
    """By the nearest part of its path that names one market and not both, as a year's archive does."""
    for part in reversed(PurePosixPath(fold(name)).parts):
        if _DAY_AHEAD.search(part) or INTRADAY.search(part):
            return not _DAY_AHEAD.search(part)
    return False


def is_named_results(name: str) -> bool:
    """Whether the publisher's own name says that the file is wanted, so that anything else in it is a fault."""
    return bool(re.search("el-dam_results|imbabe", _last_part(name)))


def reason_by_name(name: str, *, unwanted: str) -> str:
    """Why a file need not even be opened, if so. `unwanted` is in the names of the other import's files."""
    if is_named_intraday(name):
        return OF_INTRADAY
    last = _last_part(name)
    return OF_OTHER_KIND if _OTHER_PUBLICATION.search(last) or unwanted in last else ""


def is_unrelated(path: Path, name: str) -> bool:
    """Whether a file that no reader took shows no sign of being meant for one. In doubt, it is meant."""
    if _NOTES.search(last := _last_part(name)):
        return True
    if _OF_THE_MARKET.search(last):
        return False
    try:
        heads = [[row for _, row in islice(rows, limits.ROWS_ABOVE_HEADER)] for _, rows in raw_sheets(path)]
    except BadFile:
        return False
    return any(heads) and not any(map(_may_be_values, heads))


def _last_part(name: str) -> str:
    return fold(name.rpartition("/")[2])


def _may_be_values(rows: list[list[Cell]]) -> bool:
    """Whether it has a header of the market, figures beside a word of the market, or figures under no header."""
    texts = [[fold(as_text(tidy(cell))) for cell in row] for row in rows]
    has_figures = [any(map(possible_marks, row)) for row in texts]
    words = [text for row in texts for text in row if _OF_THE_MARKET.search(text)]
    is_titled = any(len(text.split()) <= _WORDS_IN_A_TITLE for text in words)
    return is_titled or any(has_figures[: None if words else 1])
