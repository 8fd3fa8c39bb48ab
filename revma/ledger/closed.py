"""Closed months, in which nothing more is booked."""

from datetime import date

from django.utils.translation import gettext as _

from revma.core.refusals import Refused
from revma.ledger.models import ClosedMonth


def closed_through() -> date:
    """The last closed day, or `date.min`. No month is closed between this and the end of the transaction."""
    latest = f"SELECT last_day FROM {ClosedMonth._meta.db_table} ORDER BY last_day DESC LIMIT 1"
    return next((month.last_day for month in ClosedMonth.objects.raw(latest)), date.min)


def expect_open(day: date, field: str = "on") -> None:
    if day <= (last := closed_through()):
        message = _("%(day)s is in a closed month. Give a date after %(last)s, or have the month reopened.")
        raise Refused(message % {"day": day, "last": last}, field=field)
