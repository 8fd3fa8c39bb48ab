"""Settles numbers such as `15.512`, which a file leaves open, by what the importer knows of them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace

from django.utils.translation import gettext as _

from revma.pricing.holds import gettext_noop
from revma.pricing.money import kwh
from revma.tables import Column, Row, TwoWays

_THOUSANDS = gettext_noop(
    "“%(value)s” was read as %(read)s, the only one of its two meanings that fits. So were others like it."
)


class Marks:
    """What the point and the comma have turned out to mean in one file's columns of energy."""

    def __init__(self) -> None:
        self._for_thousands: dict[tuple[str, bool], set[bool]] = defaultdict(set)

    def settle(self, row: Row, name: str, fits: Callable[[int], bool]) -> None:
        """If just one of the two values fits, the row takes it, and the file's other such numbers can follow it."""
        both: TwoWays = row[name]
        if (is_whole := fits(both.whole)) == fits(both.fraction):
            return
        read = both.whole if is_whole else both.fraction
        row.values[name], meanings = read, self._meanings(row, both)
        if is_whole not in meanings and read != both.likely:
            facts = {"value": both.fault.facts["value"], "read": kwh(read)}
            row.problems.remark(row.file, row.number, name, _THOUSANDS, **facts)
        meanings.add(is_whole)

    def follow(self, row: Row, name: str, suspect: bool = False) -> bool:
        """Read it as the file's sure numbers were, or else as its delimiter suggests. False if the row is refused.

        With `suspect`, a reading that rests on the delimiter alone is doubted.
        """
        both: TwoWays = row[name]
        if len(meanings := self._meanings(row, both)) == 1:
            row.values[name] = both.whole if True in meanings else both.fraction
        elif meanings or both.likely is None:
            row.refuse(name, both.fault.message, **both.fault.facts)
            return False
        else:
            row.values[name] = both.likely
            if suspect and both.likely != both.whole:
                message = _("“%(value)s” was read as %(read)s, but could mean %(other)s.")
                facts = {"value": both.fault.facts["value"], "read": kwh(both.likely), "other": kwh(both.whole)}
                row.doubt(name, "%(cause)s", cause=message % facts)
        return True

    def _meanings(self, row: Row, both: TwoWays) -> set[bool]:
        return self._for_thousands[row.file, "," in str(both.fault.facts["value"])]


def both_ways(columns: Sequence[Column], names: tuple[str, ...]) -> list[Column]:
    return [replace(each, both_ways=each.name in names) for each in columns]


def left_open(row: Row, names: tuple[str, ...]) -> list[str]:
    return [name for name in names if type(row.values.get(name)) is TwoWays]
