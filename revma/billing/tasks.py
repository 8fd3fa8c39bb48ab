"""Billing's Celery tasks, and sending them. Each may run twice, late or beside itself."""

import logging
from collections.abc import Iterator
from datetime import date

from celery import shared_task
from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _
from kombu.exceptions import OperationalError as BrokerError

from revma.billing import corrections, holds
from revma.billing.models import Run
from revma.billing.runs import (
    DATABASE_AWAY,
    FAILED_ALERT,
    failed_batches,
    reopen_failed_cycles,
    stalled_runs,
    stuck_runs,
    work_on,
)
from revma.core.alerts import clear_alert, raise_alert
from revma.core.clock import today
from revma.core.events import acting_as

logger = logging.getLogger(__name__)

STUCK_ALERT = "billing:stuck"
RETRY_AFTER_SECONDS = (1, 1, 2, 2, 4, 8, 15, 30)


@shared_task(max_retries=len(RETRY_AFTER_SECONDS))
def bill_batch(batch_id: int) -> None:
    """Comes back while the database is away or another worker has the batch. After that, `resume_runs` sees to it."""
    request = bill_batch.request
    may_retry = not (request.is_eager or request.called_directly) and request.retries < len(RETRY_AFTER_SECONDS)
    try:
        finished = work_on(batch_id)
    except DATABASE_AWAY as error:
        if not may_retry:
            raise
        logger.warning("Batch %s waits for the database: %s", batch_id, error)
        finished = False
    if may_retry and not finished:
        raise bill_batch.retry(countdown=RETRY_AFTER_SECONDS[request.retries])


def dispatching(run: Run) -> Iterator[None]:
    """Send the run's unfinished batches, pausing after each. Without Redis, each is billed as it is sent."""
    Run.objects.filter(pk=run.pk).update(dispatched_at=timezone.now())
    for batch_id in list(run.batches.filter(finished_at=None).order_by("pk").values_list("pk", flat=True)):
        try:
            bill_batch.delay(batch_id)
        except BrokerError as error:
            logger.warning("Run %s waits for the broker: %s", run.pk, error)
            return
        yield


def dispatch(run: Run) -> None:
    for _sent in dispatching(run):
        pass


@shared_task
def resume_runs() -> None:
    """Send again what was lost or failed, and keep the alerts about runs true."""
    now = timezone.now()
    for run in dict.fromkeys([*stalled_runs(now), *reopen_failed_cycles(now)]):
        logger.warning("Run %s is sent again", run.pk)
        dispatch(run)
    # A failed batch that has just been put back has its own alert.
    if stuck := stuck_runs(now).exclude(batches__in=failed_batches()).first():
        message = _("Billing run %(run)s is not moving. Check the workers and their log.")
        raise_alert(STUCK_ALERT, message % {"run": stuck.pk})
    else:
        clear_alert(STUCK_ALERT)
    if not failed_batches().exists():
        clear_alert(FAILED_ALERT)


@shared_task
def retry_holds(on: str, actor: str) -> None:
    with acting_as(actor):
        holds.retry_holds(on=date.fromisoformat(on))


@shared_task
def find_corrections(on: str | None = None) -> None:
    """Starts when prices are revised or a month becomes known."""
    day = date.fromisoformat(on) if on else today()
    for account_ids in corrections.affected_accounts(day, settings.REVMA_BATCH_SIZE):
        price_corrections.delay(account_ids, day.isoformat())


@shared_task
def price_corrections(account_ids: list[int], on: str) -> None:
    corrections.price_corrections(account_ids=account_ids, on=date.fromisoformat(on))
