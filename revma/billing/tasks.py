"""Billing's Celery tasks, and sending them. Each may run twice, late or beside itself."""

import logging
from collections.abc import Iterator
from datetime import date, datetime, timedelta

from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError
from django.db.models import Exists, OuterRef
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError

from revma.billing import corrections
from revma.billing.models import Batch, Run
from revma.billing.runs import work_on
from revma.core.clock import today

logger = logging.getLogger(__name__)


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, retry_backoff_max=30, max_retries=10)
def bill_batch(batch_id: int) -> None:
    work_on(batch_id)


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


def stalled_runs(now: datetime) -> list[Run]:
    """Runs with work left, while no batch of any run has finished for some time: their tasks have been lost."""
    since = now - timedelta(seconds=settings.REVMA_STALL_SECONDS)
    unfinished = Batch.objects.filter(run=OuterRef("pk"), finished_at=None)
    runs = list(Run.objects.filter(Exists(unfinished), started_at__lt=since).exclude(dispatched_at__gt=since))
    return [] if not runs or Batch.objects.filter(finished_at__gt=since).exists() else runs


@shared_task
def resume_runs() -> None:
    for run in stalled_runs(timezone.now()):
        dispatch(run)


@shared_task
def find_corrections(on: str | None = None) -> None:
    """Starts when prices are revised or a month becomes known."""
    day = date.fromisoformat(on) if on else today()
    for account_ids in corrections.affected_accounts(day, settings.REVMA_BATCH_SIZE):
        price_corrections.delay(account_ids, day.isoformat())


@shared_task
def price_corrections(account_ids: list[int], on: str) -> None:
    corrections.price_corrections(account_ids=account_ids, on=date.fromisoformat(on))
