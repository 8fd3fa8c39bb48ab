"""Closed months, in which nothing more is booked. The database has the last word: see `core/guards.py`."""

from datetime import date

from django.db import connection
from django.db.models import Min
from django.utils.translation import gettext as _

from revma.core.refusals import Refused
from revma.ledger.models import ClosedMonth, Entry, booked
from revma.pricing.period import DAY, Period, month_start

_TABLE = ClosedMonth._meta.db_table


def closed_through(*, keep: bool = False) -> date:
    """The last closed day, or `date.min`. With `keep`, it stays so until the transaction ends."""
    lock = " FOR KEY SHARE" * (keep and connection.vendor == "postgresql")
    latest = ClosedMonth.objects.raw(f"SELECT last_day FROM {_TABLE} ORDER BY last_day DESC LIMIT 1{lock}")
    return next((month.last_day for month in latest), date.min)


def open_days(through: date) -> Period:
    """The open months up to that of a day, from the first in which anything is booked."""
    if (closed := closed_through()) == date.min:
        closed = month_start(min(Entry.objects.aggregate(day=Min(booked()))["day"] or through, through)) - DAY
    return Period(closed + DAY, month_start(through, 1))


def stop_postings() -> None:
    """Wait for whoever is posting, and keep the others waiting until the transaction ends. SQLite always does."""
    if connection.vendor == "postgresql":
        connection.cursor().execute(f"LOCK TABLE {_TABLE} IN EXCLUSIVE MODE")


def expect_open(day: date, field: str = "on", *, closed: date | None = None) -> None:
    if day <= (last := closed or closed_through()):
        message = _("%(day)s is in a closed month. Give a date after %(last)s, or have the month reopened.")
        raise Refused(message % {"day": day, "last": last}, field=field)


def booked_late(entry: Entry) -> list[str]:
    """What to tell whoever has just recorded it."""
    message = _("Its value date stays %(day)s. That month was closed, so it is booked on %(booked)s.")
    return [message % {"day": entry.day, "booked": entry.booked_on}] if entry.booked_on else []
