"""Notices a row whose cells have moved sideways, though each can be read where it stands.

`12,50` without quotes is also an amount of 12 with the reference 50. Only the rows around it can tell.
"""

import re
from collections.abc import Callable, Sequence
from functools import cache, cached_property, partial
from itertools import pairwise
from typing import NamedTuple

from revma.pricing.holds import gettext_noop
from revma.tables.headers import Header
from revma.tables.kinds import Cell, Family, as_text, shown, tidy
from revma.tables.problems import Fault

_SPLIT = gettext_noop(
    "“%(first)s” and “%(second)s” look like one number that was split at its comma. "
    "Put it in quotes; or, if they are two values, write the first as %(alone)s."
)
_SHIFTED = gettext_noop(
    "Other rows have %(usual)s cells and this one has %(found)s; “%(value)s” looks as if it belongs under "
    "“%(title)s”. Give the row one cell for each column."
)
_PUSHED = gettext_noop(
    "“%(value)s” looks as if it belongs under “%(title)s”, which has “%(own)s”. The row's cells may have shifted."
)
_CUT_OFF = gettext_noop("The file stops in the middle of this row, at “%(value)s”. It may have been cut short.")

_HEAD = re.compile(r"[-+−(]?(?:€ ?)?(?:[0-9]+|[0-9]{1,3}(?:[. ][0-9]{3})+)")
_TAIL = re.compile(r"(?:[0-9]{1,2}|(?P<three>[0-9]{3})|[0-9]{3}\.[0-9]+)(?P<unit> ?(?:€|EUR|k?Wh?)|[-)])?")
_MOST_MOVED = 2

Cells = Sequence[Cell]


class Shift(NamedTuple):
    at: int
    fault: Fault
    sure: bool
    """Enough to refuse the row. Otherwise it is a doubt."""


Check = Callable[[Cells], Shift | None]


class Shifts(dict[int, list[Check]]):
    """By a row's number of cells, the checks that it needs: as a rule, none."""

    def __init__(self, header: Header, families: dict[int, Family], delimiter: str, sample: list[Cells]) -> None:
        self.header, self.families, self.delimiter = header, families, delimiter
        self.width = max((at + 1 for at, each in enumerate(header.titles) if each.text), default=0)
        self.sample = sample
        self.shapes = cache(self._shapes)

    def __missing__(self, length: int) -> list[Check]:
        checks: list[Check] = []
        if self.delimiter == "," or (not self.delimiter and length > self.width):
            places = (at for at, family in self.families.items() if family is Family.NUMBER and at + 1 < length)
            checks += filter(None, (self._split_check(at, length) for at in places))
        if self.delimiter and (usual := self._usual_instead_of(length)):
            checks.append(partial(self._moved, usual))
        self[length] = checks
        return checks

    def may_hold_names(self, at: int) -> bool:
        """Whether the column is free text, or one that is not read and has more than figures."""
        if at in self.families:
            return self.families[at] is Family.TEXT
        shapes = self.shapes(at, 0)
        return any("a" in shape for shape in shapes) or not self.sample

    def cut_off(self, cells: Cells) -> Shift | None:
        """For the last row of a file that has no line end after it."""
        at = len(cells) - 1
        usual = self._usual_instead_of(len(cells))
        if usual <= len(cells) or self._likeness(cells[at], at, usual) == 2:
            return None
        return Shift(at, Fault(_CUT_OFF, value=shown(cells[at])), True)

    @cached_property
    def seldom_filled(self) -> dict[int, set[str]]:
        """The columns that a shifted row can spill into and keep its length, with the usual shapes to their left."""
        found = {}
        for at in (at + 1 for at in self.families if 0 < at < self.width - 1):
            peers = [cells for cells in self.sample if not _text(cells, at)]
            if len(self.sample) - len(peers) <= max(1, len(self.sample) // 3):
                found[at] = {_shape(text) for cells in peers if (text := _text(cells, at - 1))}
        return {at: shapes for at, shapes in found.items() if any("9" in shape for shape in shapes)}

    def pushed_into(self, at: int, cells: Cells) -> Shift | None:
        """Whether this cell and the one before it each look like the column to their left."""
        usual, value, own = self.seldom_filled[at], _text(cells, at), _text(cells, at - 1)
        if not own or "9" not in _shape(value) or not _is_near(value, usual) or _is_near(own, usual):
            return None
        if not self.may_hold_names(at - 2) and not any(
            _shape(_text(each, at - 2)) == _shape(own) for each in self.sample if not _text(each, at)
        ):
            return None
        return Shift(at, Fault(_PUSHED, value=shown(value), title=self.header.label(at - 1), own=shown(own)), False)

    def _split_check(self, at: int, length: int) -> Check | None:
        beside = self.families.get(at + 1, Family.TEXT)
        if beside in (Family.DATE, Family.OTHER):
            return None  # the next cell is checked by its own kind
        whole = [cells for cells in self.sample if len(cells) > at and not _tail(cells, at)]
        peers = [_text(cells, at + 1) for cells in whole if len(cells) == length]
        is_long = length > len(self.header.titles)
        usual = peers if is_long else [_text(cells, at + 1) for cells in whole]
        if any(usual if beside is Family.NUMBER else map(_TAIL.fullmatch, usual)):
            return None
        if not self.delimiter:
            return partial(self._split_past_header, at) if beside is not Family.NUMBER else None
        too_long = is_long and not peers
        if any(len(cells) < length for cells in whole) and (too_long or not is_long):
            return partial(_split, at, True, too_long or beside is not Family.NUMBER)
        if at + 1 >= self.width or (too_long and at + 2 == self.width):
            return partial(_split, at, True, True)
        if beside is Family.NUMBER:
            return partial(_split, at, False, False) if too_long else None
        pairs = [(cells[at], int(tail[0])) for cells in self.sample if (tail := _tail(cells, at)) and tail[0].isdigit()]
        steps = {after[1] - before[1] for before, after in pairwise(pairs)}
        if steps == {1}:
            return None  # the rows are numbered
        is_a_code = steps == {0} and len(set(pairs)) > 2
        # Whole euros beside a short reference look the same if every row is so, but only cents always have two digits.
        is_open = len(pairs) == len(self.sample) > 1 and all(
            len(cells) == self.width and _text(cells, at + 1)[0] != "0" for cells in self.sample
        )
        is_open = is_open and not all(10 <= tail <= 99 for _head, tail in pairs)
        return partial(_split, at, not is_a_code and not (is_open and length == self.width), too_long)

    def _split_past_header(self, at: int, cells: Cells) -> Shift | None:
        """As when such a CSV file was opened in a spreadsheet and saved."""
        return _split(at, True, False, cells) if _text(cells, self.width) else None

    def _usual_instead_of(self, length: int) -> int:
        """The length of the other rows, if this one is out of the ordinary."""
        others = [cells for cells in self.sample if len(cells) != length and len(cells) >= self.width]
        if not others or (length >= self.width and length <= len(others[0])):
            return 0
        is_rare = len(self.sample) - len(others) <= max(1, len(others) // 10)
        return len(others[0]) if is_rare or self._pads(others) else 0

    def _pads(self, rows: list[Cells]) -> bool:
        """Whether the file writes the empty cells at the end of a row."""
        return any(len(cells) >= self.width and not _text(cells, self.width - 1) for cells in rows)

    def _moved(self, usual: int, cells: Cells) -> Shift | None:
        at = max((at for at in range(len(cells)) if _text(cells, at)), default=0)
        home = at + usual - len(cells)
        if not 0 <= home < self.width or abs(home - at) > _MOST_MOVED:
            return None
        here, there = self._likeness(cells[at], at, usual), self._likeness(cells[at], home, usual)
        if not there or here > there:
            return None
        facts = {"found": len(cells), "usual": usual, "value": shown(cells[at]), "title": self.header.label(home)}
        pads = self._pads([each for each in self.sample if len(each) == usual])
        return Shift(at, Fault(_SHIFTED, **facts), there > here or pads)

    def _likeness(self, cell: Cell, at: int, usual: int) -> int:
        """2 if the column has cells of just this shape, 1 if of this sort, else 0."""
        shape, shapes = _shape(as_text(tidy(cell))), self.shapes(at, usual)
        if shape in shapes:
            return 2
        if self.families.get(at) is Family.NUMBER:
            return "a" not in shape and _digits(shape) <= max(map(_digits, shapes), default=0)
        return _sort(shape) in map(_sort, shapes)

    def _shapes(self, at: int, length: int) -> set[str]:
        return {_shape(_text(cells, at)) for cells in self.sample if length in (0, len(cells))} - {""}


def _text(cells: Cells, at: int) -> str:
    return as_text(tidy(cells[at])) if at < len(cells) else ""


def _tail(cells: Cells, at: int) -> re.Match[str] | None:
    """The next cell, if it could be the rest of this one's number."""
    if at + 1 >= len(cells) or cells[at + 1] == "" or not (tail := _TAIL.fullmatch(as_text(cells[at + 1]))):
        return None
    return tail if _HEAD.fullmatch(_text(cells, at)) else None


def _split(at: int, sure: bool, by_length: bool, cells: Cells) -> Shift | None:
    if not (tail := _tail(cells, at)):
        return None
    # Three digits are as likely to be a reference as to be thousands.
    could_be_a_code = tail["three"] and not tail["unit"] and "0" not in (tail[0][0], _text(cells, at))
    first = _text(cells, at)
    alone = re.sub(r"(?<=[0-9])[. ]", "", first) + ".0" + f" / {first}0" * (first.count(".") == 1)
    fault = Fault(_SPLIT, first=first, second=tail[0], alone=alone)
    return Shift(at, fault, sure and (by_length or not could_be_a_code))


def _shape(text: str) -> str:
    """`REF-12` is `a-99`."""
    return re.sub(r"[0-9]", "9", re.sub(r"[^\W\d]+(?: [^\W\d]+)*", "a", text[:60]))


def _is_near(text: str, shapes: set[str]) -> bool:
    """Written like one of these, give or take a digit."""
    own = _shape(text)
    return any(_sort(own) == _sort(each) and abs(_digits(own) - _digits(each)) < 2 for each in shapes)


def _sort(shape: str) -> str:
    return "a" if "a" in shape else re.sub("9+", "9", shape)


def _digits(shape: str) -> int:
    return re.sub(r"[.,]9{1,2}$", "", shape).count("9")
