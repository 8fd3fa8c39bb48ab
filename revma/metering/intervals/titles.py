"""What a column's title says of its meaning, which must agree with how the column is read."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from revma.pricing.holds import gettext_noop
from revma.tables import Row
from revma.tables.kinds import shown
from revma.tables.titles import as_line, clock_named, sides_named, spaced

_MARKS_THE_END = gettext_noop("“%(title)s” marks the end of each interval. Say so with --stamps end.")
_MARKS_THE_START = gettext_noop("“%(title)s” marks the start of each interval. Say so with --stamps start.")
_OTHER_ZONE = gettext_noop("“%(title)s” is not in the time of %(zone)s. Give its time zone with --timezone.")
_NOT_USE = gettext_noop("“%(title)s” is not the energy drawn in each interval. Name that column with --value-column.")
_BOTH_SIDES = gettext_noop("“%(title)s” speaks of both a start and an end. It was read as --stamps %(stamps)s.")
_OTHER_SUPPLY = gettext_noop("The title names supply %(found)s, but the import is for %(given)s.")

_SUPPLY = re.compile(r"\b(?:παροχη|παροχησ|supply)\b\D{0,15}([0-9](?:[ -]?[0-9]){8})")
_REACTIVE = re.compile(r"\b(?:αεργ|reactive\b|[km]?varh?\b)")
_OTHER_SERIES = re.compile(
    r"\b(?:εξερχ|εγχυ|εγχεομ|παραγωγ|παραγομ|ενδειξ|αθροιστ|σωρευτ"
    r"|outgoing|inject|export|produc|generat|feed in|cumulat|reading|counter)"
)


def marks_the_end(title: str) -> bool:
    return sides_named(title) == {"end"}


def check_stamps(first: Row, column: str, stamps: str) -> None:
    sides = sides_named(title := first.titles.get(column, column))
    if len(sides) > 1:
        first.problems.doubt(first.file, None, "", _BOTH_SIDES, title=shown(title), stamps=stamps)
    elif sides - {stamps}:
        message = _MARKS_THE_END if "end" in sides else _MARKS_THE_START
        first.problems.suspect(first.file, None, column, message, title=shown(title))


def check_zone(titles: list[str], zone: ZoneInfo, first: Row) -> None:
    """For times without an offset, by the titles of their columns, or else by those above the header."""
    own: list[tuple[int | None, str]] = [(None, text) for text in titles if clock_named(text)]
    for number, text in own or ((number, as_line(cells)) for number, cells in first.above):
        if (clock := clock_named(text)) and not _agree(clock.zone, zone):
            say = first.problems.suspect if own or clock.is_general else first.problems.doubt
            say(first.file, number, "", _OTHER_ZONE, title=shown(text), zone=zone.key)


def _agree(*zones: ZoneInfo) -> bool:
    """Either of a zone's two offsets may stand for it."""
    one, other = ({datetime(2026, month, 1, tzinfo=zone).utcoffset() for month in (1, 7)} for zone in zones)
    return one <= other or other <= one


def check_supply(given: str, first: Row) -> None:
    """For a file whose rows do not name their supply."""
    lines = ((number, spaced(as_line(cells))) for number, cells in first.above)
    named = {re.sub(r"\D", "", found): number for number, line in lines for found in _SUPPLY.findall(line)}
    if named and given not in named:
        found = next(iter(named))
        first.problems.suspect(first.file, named[found], "", _OTHER_SUPPLY, found=found, given=given)


def check_use(first: Row, column: str, is_named: bool) -> None:
    """A person who names a column knows what it holds, but reactive energy is never use."""
    words = spaced(title := first.titles.get(column, column))
    if _REACTIVE.search(words):
        first.problems.add(first.file, None, column, _NOT_USE, title=shown(title))
    elif not is_named and _OTHER_SERIES.search(words):
        first.problems.suspect(first.file, None, column, _NOT_USE, title=shown(title))
