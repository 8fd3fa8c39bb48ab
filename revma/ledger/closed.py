"""Closed months, in which nothing more is booked. The database has the last word: see `core/guards.py`."""

from datetime import date

from django.db import connection
from django.utils.translation import gettext as _

from revma.core.refusals import Refused
from revma.ledger.models import ClosedMonth

_TABLE = ClosedMonth._meta.db_table


def closed_through(*, keep: bool = False) -> date:
    """The last closed day, or `date.min`. With `keep`, it stays so until the transaction ends."""
    lock = " FOR KEY SHARE" * (keep and connection.vendor == "postgresql")
    latest = ClosedMonth.objects.raw(f"SELECT last_day FROM {_TABLE} ORDER BY last_day DESC LIMIT 1{lock}")
    return next((month.last_day for month in latest), date.min)


def stop_postings() -> None:
    """Wait for whoever is posting, and keep the others waiting until the transaction ends. SQLite always does."""
    if connection.vendor == "postgresql":
        connection.cursor().execute(f"LOCK TABLE {_TABLE} IN EXCLUSIVE MODE")


def expect_open(day: date, field: str = "on", *, closed: date | None = None) -> None:
    if day <= (last := closed or closed_through()):
        message = _("%(day)s is in a closed month. Give a date after %(last)s, or have the month reopened.")
        raise Refused(message % {"day": day, "last": last}, field=field)
