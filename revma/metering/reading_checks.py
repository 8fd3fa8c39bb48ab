"""A file's readings against those before them: which way `15.512` is meant, and whether a count is likely at all."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from revma.contracts.columns import doubt
from revma.contracts.doubts import most_wh
from revma.contracts.models import Account
from revma.contracts.two_ways import Marks, left_open
from revma.core.clock import doubt_about
from revma.metering.reading_history import Meters, Shown, usual_wh
from revma.pricing.site import Site
from revma.tables import Row

_FIELD_OF = {"day": "day_wh", "night": "night_wh", "reactive": "reactive_varh"}
REGISTERS = tuple(_FIELD_OF)
_COLUMN_OF = {field: column for column, field in _FIELD_OF.items()}


class Placed(NamedTuple):
    """A row with a `date` and the registers' columns."""

    row: Row
    account: Account
    site: Site
    """With its history."""


def weigh(readings: Sequence[Placed], marks: Marks) -> list[Placed]:
    """Those whose counts are settled, in their order. Unlikely counts are doubted, unless they are stored already."""
    days = {each.row["date"] for each in readings}
    in_order = sorted(readings, key=lambda each: each.row["date"])
    meters = partial(Meters, [each.account for each in readings], days)
    if any(left_open(each.row, REGISTERS) for each in readings):
        _settle(in_order, meters(), marks)
        readings, in_order = (
            [each for each in own if not left_open(each.row, REGISTERS)] for own in (readings, in_order)
        )
    known, ahead = meters(), {day: doubt_about(day) for day in days}
    for row, account, site in in_order:
        shown = Shown(row["date"], row["day"], row["night"] or 0, row["reactive"])
        if known.add(account, shown):
            doubt(row, [("date", ahead[shown.day]), *known.doubts(account, site.on(shown.day), shown)], _COLUMN_OF)
    return list(readings)


def _settle(in_order: Sequence[Placed], meters: Meters, marks: Marks) -> None:
    """Forwards and then backwards, so that a sure count settles its neighbours on both sides."""
    for each in (*in_order, *reversed(in_order)):
        for name in left_open(each.row, REGISTERS):
            marks.settle(each.row, name, partial(_fits, each, meters, _FIELD_OF[name]))
        if not left_open(each.row, ("day",)):
            unsure = left_open(each.row, REGISTERS)
            counts = (None if name in unsure else each.row[name] for name in REGISTERS)
            meters.add(each.account, Shown(each.row["date"], *counts))
    for row, account, site in in_order:
        for name in left_open(row, REGISTERS):
            last = meters.before(account, row["date"])
            # From zero, the fraction is suspect only if the whole number is a likely use.
            suspect = bool(last and row[name].whole < 3 * usual_wh(site, (row["date"] - last.day).days))
            marks.follow(row, name, suspect)


def _fits(reading: Placed, meters: Meters, field: str, count: int) -> bool:
    """Whether the meter could have come to this count from the last, and gone on from it to the next.

    A count of zero proves nothing: it is also what an account has whose opening count was never given.
    """
    day, kva = reading.row["date"], reading.site.on(reading.row["date"]).kva
    for other, sign in ((meters.before(reading.account, day), 1), (meters.after(reading.account, day), -1)):
        known = getattr(other, field) if other else None
        if other and known and not 0 <= sign * (count - known) <= most_wh(kva, abs((day - other.day).days)):
            return False
    return True
