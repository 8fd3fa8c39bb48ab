"""Whether each part of an installation works."""

from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from django.conf import settings
from django.db import Error

from revma.billing.runs import failed_batches, stuck_runs
from revma.core.models import Event
from revma.documents.channels import Channel
from revma.documents.mydata import standing
from revma.documents.mydata.switch import is_on
from revma.jobs.models import JobMark
from revma.operations.broker import backlogs, queues_served
from revma.operations.schema import applied_migrations, known_migrations
from revma.pricing.hours import ATHENS

DAILY_JOBS = {"daily": "daily job", "cycles": "billing by cycle day"}
LATE_AFTER = timedelta(hours=26)


class Check(NamedTuple):
    name: str
    ok: bool
    note: str


def serving_checks() -> list[Check]:
    """What the site needs in order to answer. Quick enough for a load balancer to ask every few seconds."""
    try:
        waiting = len(known_migrations() - applied_migrations())
    except Error:
        checks = [Check("database", False, "does not answer")]
    else:
        note = f"{waiting} to apply; run the migrate command" if waiting else "up to date"
        checks = [Check("database", True, "answers"), Check("migrations", not waiting, note)]
    if settings.REDIS_URL:
        answers = backlogs() is not None
        checks.append(Check("broker", answers, "answers" if answers else "does not answer"))
    return checks


def all_checks(now: datetime) -> list[Check]:
    """Also the work done with no one watching. What depends on a failing part is left out."""
    checks = serving_checks()
    working = {check.name for check in checks if check.ok}
    if "broker" in working:
        checks.append(_workers())
    if "migrations" in working:
        checks += [*_daily_jobs(now), _runs(now), *_mydata(now)]
    return checks


def _workers() -> Check:
    served = queues_served()
    unserved = [name for name in settings.CELERY_TASK_QUEUES if not any(name in each for each in served.values())]
    note = f"{len(served)} answering" + (f"; none takes from: {', '.join(unserved)}" if unserved else "")
    return Check("workers", not unserved, note)


def _daily_jobs(now: datetime) -> Iterator[Check]:
    last_run = dict(JobMark.objects.values_list("name", "updated_at"))
    # A new installation has a day's grace from its first event.
    in_use_since = Event.objects.order_by("pk").values_list("recorded_at", flat=True).first() or now
    for job, name in DAILY_JOBS.items():
        age = now - last_run.get(job, in_use_since)
        note = f"last done {age // timedelta(hours=1)} h ago" if job in last_run else "never done"
        yield Check(name, age < LATE_AFTER, note)


def _mydata(now: datetime) -> Iterator[Check]:
    if is_on():
        late = standing.late(now.astimezone(ATHENS).date()).filter(channel=Channel.OWN).count()
        yield Check("myDATA", not late, f"late bills: {late}")


def _runs(now: datetime) -> Check:
    stuck, failed = stuck_runs(now).count(), failed_batches().count()
    return Check("billing runs", not (stuck or failed), f"stuck runs: {stuck}; failed batches: {failed}")
