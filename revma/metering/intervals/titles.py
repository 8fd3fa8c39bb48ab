"""What a column's title says of its meaning, which must agree with how the column is read."""

import re
from datetime import datetime
from zoneinfo import ZoneInfo

from revma.pricing.holds import gettext_noop
from revma.tables import BadCell, fold
from revma.tables.dates import ZONE_HOURS
from revma.tables.kinds import shown

_MARKS_THE_END = gettext_noop("“%(title)s” marks the end of each interval. Say so with --stamps end.")
_MARKS_THE_START = gettext_noop("“%(title)s” marks the start of each interval. Say so with --stamps start.")
_OTHER_ZONE = gettext_noop("“%(title)s” is not in the time of %(zone)s. Give its time zone with --timezone.")
_NOT_USE = gettext_noop("“%(title)s” is not the energy drawn in each interval. Name that column with --value-column.")

_END = re.compile(r"\b(?:end|ending|ends|until|ληξη|ληξησ|τελοσ|τελουσ|εωσ|μεχρι)\b|\bto$|^to\b")
_START = re.compile(r"\b(?:start|starting|starts|begin|beginning|from|εναρξη|εναρξησ|αρχη|αρχησ|απο)\b")
_ZONE = re.compile(r"\b(utc|gmt|cet|cest)\b(?: ?([-+][0-9]{1,2}))?")
_REACTIVE = re.compile(r"\b(?:αεργ|reactive\b|[km]?varh?\b)")
_OTHER_SERIES = re.compile(
    r"\b(?:εγχυ|εγχεομ|παραγωγ|παραγομ|ενδειξ|αθροιστ|σωρευτ"
    r"|inject|export|produc|generat|feed in|cumulat|reading|counter)"
)


def _words(title: str) -> str:
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})|[_()\[\]]|-(?=\D)", " ", title))


def marks_the_end(title: str) -> bool:
    return bool(_END.search(_words(title))) and not _START.search(_words(title))


def check_stamps(title: str, stamps: str) -> None:
    if stamps == "start" and marks_the_end(title):
        raise BadCell(_MARKS_THE_END, title=shown(title))
    if stamps == "end" and _START.search(_words(title)) and not _END.search(_words(title)):
        raise BadCell(_MARKS_THE_START, title=shown(title))


def check_zone(title: str, zone: ZoneInfo) -> None:
    """For times without an offset. Either of a zone's two offsets may stand for it, as CET does all year."""
    if named := _ZONE.search(_words(title)):
        offsets = {datetime(2026, month, 1, tzinfo=zone).strftime("%z") for month in (1, 7)}
        if f"{int(named[2] or ZONE_HOURS[named[1]]):+03}00" not in offsets:
            raise BadCell(_OTHER_ZONE, title=shown(title), zone=zone.key)


def check_use(title: str, is_named: bool) -> None:
    """A person who names a column knows what it holds, but reactive energy is never use."""
    words = _words(title)
    if _REACTIVE.search(words) or (not is_named and _OTHER_SERIES.search(words)):
        raise BadCell(_NOT_USE, title=shown(title))
