"""Billing by cycle day. An account is billed to its day of the month, a few days later, once readings have come."""

from datetime import date, timedelta

from django.conf import settings
from django.db import transaction

from revma.billing.models import Run
from revma.billing.runs import accounts_of, plan_run
from revma.core.counters import take_turn
from revma.jobs.models import JobMark
from revma.ledger.closed import expect_open
from revma.pricing.period import DAY, Period

LONGEST_MONTH = 31


@transaction.atomic
def plan_cycles(*, on: date) -> list[Run]:
    """A run for each cut-off that has come due since the last time.

    After a long outage only the last month's cut-offs are run: their bills cover the days of those before.
    """
    expect_open(on)
    take_turn("cycles")
    latest = on - timedelta(settings.REVMA_CYCLE_LAG_DAYS)
    mark = JobMark.objects.filter(name="cycles").first()
    missed = Period.inclusive(mark.done_through + DAY if mark else latest, latest)
    cut_offs = missed & Period.inclusive(latest - timedelta(LONGEST_MONTH - 1), latest)
    JobMark.advance("cycles", latest)
    return [
        plan_run(through=day, on=on, by_cycle=True)
        for day in cut_offs
        if accounts_of(Run(through=day, by_cycle=True)).exists()
    ]
