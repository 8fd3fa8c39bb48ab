"""Days and times, as ISO, as Greeks write them and as spreadsheets count them."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta, timezone

from revma.pricing.holds import gettext_noop
from revma.tables.folding import fold
from revma.tables.kinds import Cell, Clues, shown
from revma.tables.problems import BadCell

NOT_A_DATE = gettext_noop("“%(value)s” is not a date. Write it as 2026-01-31 or 31/01/2026.")
NO_SUCH_DATE = gettext_noop("“%(value)s” is not in the calendar.")
NOT_A_TIME = gettext_noop("“%(value)s” does not give a time of day. Write the time as 14:30.")
OUT_OF_YEARS = gettext_noop("“%(value)s” is not in the years 2000 to 2100.")
MONTH_FIRST = gettext_noop(
    "“%(value)s” has no such month. Dates are read with the day first: write them as 31/01/2026 or 2026-01-31."
)

_SPAN_OF_TIME = gettext_noop("“%(value)s” is a span of time. Give one time, such as its start: 14:00.")

DAY = timedelta(days=1)
EXCEL_EPOCH = datetime(1899, 12, 30)
MONTH_NAMES = (
    "january ιανουαριου ιανουαριοσ",
    "february φεβρουαριου φεβρουαριοσ",
    "march μαρτιου μαρτιοσ",
    "april απριλιου απριλιοσ",
    "may μαιου μαιοσ",
    "june ιουνιου ιουνιοσ",
    "july ιουλιου ιουλιοσ",
    "august αυγουστου αυγουστοσ",
    "september σεπτεμβριου σεπτεμβριοσ",
    "october οκτωβριου οκτωβριοσ",
    "november νοεμβριου νοεμβριοσ",
    "december δεκεμβριου δεκεμβριοσ",
)
MONTHS = {
    name[:length]: month
    for month, names in enumerate(MONTH_NAMES, 1)
    for name in names.split()
    for length in range(4 if name.startswith("ιου") else 3, len(name) + 1)
}
ZONE_HOURS = {"z": 0, "utc": 0, "gmt": 0, "cet": 1, "cest": 2, "eet": 2, "eest": 3}

REST = r"(?:(?:t|,? (?:- )?)(?P<rest>.+))?"
WEEKDAY = r"(?:(?:mon|tue|wed|thu|fri|sat|sun|δευ|τρι|τετ|πεμ|παρ|σαβ|κυρ)[a-zα-ω]*,? )?"
NUMERIC = re.compile(r"[^0-9]*([0-9]{1,2})[-/. ] ?([0-9]{1,2})[-/. ] ?([0-9]{4}|[0-9]{2})(?![0-9:])")
LAYOUTS = [
    re.compile("'?" + WEEKDAY + layout + REST)
    for layout in (
        r"(?P<first>[0-9]{1,2})(?P<mark>[-/. ]) ?(?P<second>[0-9]{1,2})(?P=mark) ?(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<year>[0-9]{4})[-/.](?P<month>[0-9]{1,2})[-/.](?P<day>[0-9]{1,2})",
        r"(?P<year>[0-9]{4})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
        r"(?P<day>[0-9]{1,2})[-/. ]*(?P<month>[a-zα-ω]{3,})[-/., ]*(?P<year>[0-9]{4}|[0-9]{2})",
        r"(?P<month>[a-zα-ω]{3,})\.? (?P<day>[0-9]{1,2}),? (?P<year>[0-9]{4})",
    )
]
USUAL = re.compile(r"([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4}) ([0-9]{1,2}):([0-9]{2})(?::([0-9]{2}))?")
"""What a Greek spreadsheet saves, a million times in a file of intervals, so it has a short cut."""
SERIAL = re.compile(r"[0-9]{5}(?:[.,][0-9]+)?")
FRACTION = re.compile(r"0[.,][0-9]{3,}")
CLOCK = re.compile(
    r"'?(?P<hour>[0-9]{1,2}):(?P<minute>[0-5][0-9])(?::(?P<second>[0-5][0-9](?:[.,][0-9]+)?))?"
    r" ?(?P<half>[ap]\.?m\.?|[πμ]\.?μ\.?)?"
)
ZONE = re.compile(r" ?(?P<name>[a-z]{1,4})? ?(?:(?P<sign>[-+])(?P<hours>[01]?[0-9])(?::?(?P<minutes>[0-5][0-9]))?)?")
_SPAN = re.compile(
    r"(?<![0-9:])(?P<from>[0-9]{1,2}:[0-9]{2})(?P<seconds>:[0-9]{2})?(?P<dash> ?[-–—−] ?| (?:to|[εέ]ως) )"
    r"(?P<to>[0-9]{1,2}(?::[0-9]{2})?)(?P<more>:[0-9]{2}|[-/.][0-9].*)?$"
)


def read_moment(cell: Cell, clues: Clues) -> datetime:
    if isinstance(cell, str):
        moment = _iso(cell) or _from_text(cell, clues)
        if moment.tzinfo and "-" in cell[-9:] and _is_span(cell) and not clues.has_offsets():
            raise BadCell(_SPAN_OF_TIME, value=shown(cell))
    elif isinstance(cell, datetime):
        moment = cell
    elif isinstance(cell, date):
        moment = datetime.combine(cell, time.min)
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and 0 < cell < 1e8:
        moment = from_serial(cell) if cell < 1e6 else _from_text(f"{cell:.0f}", clues)
    else:
        raise BadCell(NOT_A_DATE, value=shown(cell))
    if not 2000 <= moment.year <= 2100:
        raise BadCell(OUT_OF_YEARS, value=shown(cell))
    return moment


def read_clock(cell: Cell, clues: Clues) -> timedelta:
    if isinstance(cell, str) and FRACTION.fullmatch(cell):
        cell = float(cell.replace(",", "."))
    since: timedelta | None = None
    if isinstance(cell, str):
        if match := CLOCK.fullmatch(fold(cell)):
            since = _since_midnight(match)
        else:
            _refuse_span(cell)
    elif isinstance(cell, datetime | time):
        since = timedelta(hours=cell.hour, minutes=cell.minute, seconds=cell.second)
    elif isinstance(cell, timedelta):
        since = cell
    elif isinstance(cell, int | float) and not isinstance(cell, bool) and 0 <= cell <= 1:
        since = timedelta(seconds=round(cell * 86_400))
    if since is None or not timedelta(0) <= since <= DAY:
        raise BadCell(NOT_A_TIME, value=shown(cell))
    return since


def from_serial(days: float) -> datetime:
    """To the second, since a quarter of an hour is not exact as a fraction of a day."""
    return EXCEL_EPOCH + timedelta(seconds=round(days * 86_400))


def offset_west(text: str) -> tuple[str, str] | None:
    """What follows the dash of `10:00-05:00`, and what is before it, if that proves it to be an offset."""
    span = _SPAN.search(text)
    return (span["to"], "" if _is_span(text) else span["from"]) if span else None


def _refuse_span(text: str) -> None:
    if _is_span(text):
        raise BadCell(_SPAN_OF_TIME, value=shown(text))


def _is_span(text: str) -> bool:
    """`00:00-01:00` is also midnight, an hour west of Greenwich. It is that only if written as a program would."""
    if not (span := _SPAN.search(text)):
        return False
    if span["dash"] == "-" and not span["more"] and span.start():
        start, end = _minutes(span["from"]), _minutes(span["to"])
        is_iso = text[span.start() - 1] == "T"
        if span["seconds"] or not (0 < (end - start) % 1440 <= 60 or (not is_iso and (end > start or not end))):
            return False
    return True


def _minutes(clock: str) -> int:
    hours, _, minutes = clock.partition(":")
    return int(hours) * 60 + int(minutes or 0)


def _iso(text: str) -> datetime | None:
    """The quick way. Alone, `fromisoformat` would take the offset of `2026-01-01+02:00` for a time."""
    if text[4:5] == "-" == text[7:8] and (len(text) == 10 or (text[10:11] in "T " and text[13:14] == ":")):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            pass
    return None


def _from_text(text: str, clues: Clues) -> datetime:
    if usual := USUAL.fullmatch(text):
        first, second, year, hour, minute, seconds = map(int, usual.groups("0"))
        if first > 12 or not clues.month_first():
            with suppress(ValueError):
                return datetime(year, second, first, hour, minute, seconds)
    folded = fold(text)
    for layout in LAYOUTS:
        if match := layout.fullmatch(folded):
            midnight = _midnight(match, text, clues)
            return _at_time(midnight, match["rest"], text) if match["rest"] else midnight
    if SERIAL.fullmatch(text):
        return from_serial(float(text.replace(",", ".")))
    raise BadCell(NOT_A_DATE, value=shown(text))


def _midnight(match: re.Match[str], text: str, clues: Clues) -> datetime:
    year = int(match["year"])
    if len(match["year"]) == 2:
        year += 2000 if year < 70 else 1900
    if match.re is LAYOUTS[0]:
        day, month = int(match["first"]), int(match["second"])
        if day <= 12 and day != month and clues.month_first():
            day, month = month, day
        elif day <= 12 < month <= 31:
            raise BadCell(MONTH_FIRST, value=shown(text))
    else:
        day, month = int(match["day"]), int(MONTHS.get(match["month"]) or _digits(match["month"], text))
    if not 1999 <= year <= 2100:
        raise BadCell(OUT_OF_YEARS, value=shown(text))
    try:
        return datetime(year, month, day)
    except ValueError:
        raise BadCell(NO_SUCH_DATE, value=shown(text)) from None


def _digits(month: str, text: str) -> str:
    if not month.isdigit():
        raise BadCell(NOT_A_DATE, value=shown(text))
    return month


def _at_time(midnight: datetime, rest: str, text: str) -> datetime:
    clock = CLOCK.match(rest)
    if clock and (since := _since_midnight(clock)) is not None:
        if clock.end() == len(rest):
            return midnight + since
        zone = ZONE.fullmatch(rest, clock.end())
        if zone and (zone["name"] or "utc") in ZONE_HOURS:
            offset = timedelta(hours=int(zone["hours"] or 0), minutes=int(zone["minutes"] or 0))
            if not zone["sign"]:
                offset = timedelta(hours=ZONE_HOURS[zone["name"]])
            return (midnight + since).replace(tzinfo=timezone(-offset if zone["sign"] == "-" else offset))
    _refuse_span(text)
    raise BadCell(NOT_A_TIME, value=shown(text))


def _since_midnight(clock: re.Match[str]) -> timedelta | None:
    hour = int(clock["hour"])
    if half := clock["half"]:
        if hour > 12:
            return None
        hour = hour % 12 + (12 if half[0] in "pμ" else 0)
    second = float(clock["second"].replace(",", ".")) if clock["second"] else 0
    since = timedelta(0, hour * 3600 + int(clock["minute"]) * 60 + second)
    return since if since <= DAY else None
