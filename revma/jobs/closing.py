"""Closing a month, after which its journal and its returns never change, and reopening it."""

from collections.abc import Callable, Iterator
from datetime import date
from itertools import islice
from typing import Annotated

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.accounting.levies import closing as levies
from revma.accounting.returns import monthly as returns
from revma.core.arguments import BusinessDay, Month, Reason
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.documents.journal import journal_digests
from revma.jobs.audit import audit
from revma.jobs.month_end import still_open
from revma.ledger.actions import expect_reason
from revma.ledger.closed import closed_through, open_days, stop_postings
from revma.ledger.models import ClosedMonth
from revma.pricing.period import Period, month_start

_Month = Annotated[date, Month(_l("Month"), initial=lambda: month_start(today(), -1))]
_FINDINGS_SHOWN = 20
_FROZEN: list[tuple[Callable[[Period], None], Callable[[Period], None]]] = [
    (returns.freeze, returns.thaw),
    (levies.freeze, levies.thaw),
]
"""What stores a month's figures as it closes, and what drops them when it is reopened."""


def _still_open(month: date, on: date, **_others: object) -> Iterator[str]:
    if days := open_days(month):
        if today() < days.stop <= on:
            yield _("Today is in a month that this closes, so no bill can be issued with today's date.")
        yield from still_open(days)


@action(
    _l("Close the month"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "closed-months",
    about=_l("The books are audited, and the month is locked with those before it. Reopening needs a second person."),
    done=lambda last: _("The books are closed through %(day)s.") % {"day": last.last_day},
    grave=True,
    doubts=_still_open,
    shows=lambda last: [_("The books would be closed through %(day)s.") % {"day": last.last_day}],
)
@transaction.atomic
def close_month(*, month: _Month, on: BusinessDay) -> ClosedMonth:
    """Gives the last closed month. What is still open does not stop it; a finding of the audit does."""
    if on < month_start(month, 1):
        raise Refused(_("%(month)s has not ended.") % {"month": f"{month:%Y-%m}"}, field="month")
    stop_postings()
    if days := open_days(month):
        if findings := list(islice(audit(), _FINDINGS_SHOWN)):
            told = [_("The month is not closed, because the audit has findings:"), *findings]
            if left := list(still_open(days)):
                told += [_("Also still open, which would not stop it:"), *left]
            raise Refused("\n".join(told))
        for each in days.months():
            for freeze, _thaw in _FROZEN:
                freeze(each)
            journal = journal_digests(each).get(each.last_day, "")
            ClosedMonth.objects.create(last_day=each.last_day, closed_on=on, journal=journal)
        record("month.closed", None, on, month=f"{month:%Y-%m}")
    return ClosedMonth.objects.latest("last_day")


@action(
    _l("Reopen a month"),
    Role.OPERATOR,
    Scope.ACCOUNTING,
    "closed-months/reopen",
    about=_l("The months after it are reopened too. If their figures then change, their returns must be filed again."),
    done=_l("The books are open from %(month)s."),
    grave=True,
    second_person=True,
)
@transaction.atomic
def reopen_month(*, month: _Month, reason: Reason, on: BusinessDay) -> None:
    """What was booked later because the month was closed stays where it is."""
    expect_reason(reason)
    stop_postings()
    if closed_through() < month:
        raise Refused(_("%(month)s is not closed.") % {"month": f"{month:%Y-%m}"}, field="month")
    for closed in ClosedMonth.objects.filter(last_day__gte=month).order_by("-last_day"):
        days = Period.month_of(closed.last_day)
        closed.delete()
        for _freeze, thaw in reversed(_FROZEN):
            thaw(days)
    record("month.reopened", None, on, month=f"{month:%Y-%m}", reason=reason)
