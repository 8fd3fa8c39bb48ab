"""A what-if as stored work: batches that any worker can take, in any order, any number of times."""

import logging
from datetime import date, datetime, timedelta

import msgspec
from celery import shared_task
from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Max, Q, Sum
from django.utils import timezone
from kombu.exceptions import OperationalError as BrokerError
from msgspec import Struct

from revma.core.events import current_actor
from revma.insight.models import Study, StudyBatch
from revma.insight.what_if.outcome import Outcome
from revma.insight.what_if.scenario import Scenario
from revma.insight.what_if.trying import account_batches, try_on

logger = logging.getLogger(__name__)


class StudyState(Struct, frozen=True):
    id: int
    scenario: Scenario
    accounts: int
    done: int
    finished: bool
    error: str
    outcome: Outcome | None
    """Once every batch has succeeded: part of the book would be a wrong answer."""


@transaction.atomic
def plan_study(*, scenario: Scenario, on: date) -> Study:
    """Record a study and its batches; `dispatch` sets them going."""
    study = Study.objects.create(scenario=msgspec.to_builtins(scenario), on=on, started_by=current_actor())
    StudyBatch.objects.bulk_create(
        StudyBatch(study=study, first_account=ids[0], last_account=ids[-1], accounts=len(ids))
        for ids in account_batches()
    )
    return study


def start_study(*, scenario: Scenario, on: date) -> Study:
    study = plan_study(scenario=scenario, on=on)
    transaction.on_commit(lambda: dispatch(study))
    return study


def study_state(study: Study) -> StudyState:
    """One query while it runs, so a page may poll it."""
    accounts, done, unfinished, error = study.batches.aggregate(
        in_study=Sum("accounts", default=0),
        done=Sum("accounts", filter=Q(finished=True), default=0),
        unfinished=Count("pk", filter=Q(finished=False)),
        failure=Max("error", default=""),
    ).values()
    outcome = None
    if not (unfinished or error):
        outcome = Outcome()
        for stored in study.batches.values_list("outcome", flat=True).iterator(100):
            outcome.absorb(msgspec.convert(stored, Outcome))
    scenario = msgspec.convert(study.scenario, Scenario)
    return StudyState(study.pk, scenario, accounts, done, not unfinished, error, outcome)


def dispatch(study: Study) -> None:
    """Send the unfinished batches. Without Redis, each is worked on as it is sent."""
    Study.objects.filter(pk=study.pk).update(active_at=timezone.now())
    try:
        for batch_id in list(study.batches.filter(finished=False).order_by("pk").values_list("pk", flat=True)):
            study_batch.delay(batch_id)
    except BrokerError as error:
        logger.warning("Study %s waits for the broker: %s", study.pk, error)


def stalled_studies(now: datetime) -> list[Study]:
    """Those with work left and no sign of life. They wait longer than billing runs, which they may queue behind."""
    since = now - timedelta(seconds=10 * settings.REVMA_STALL_SECONDS)
    return list(Study.objects.filter(batches__finished=False, active_at__lt=since).distinct())


@shared_task(autoretry_for=(OperationalError, InterfaceError), retry_backoff=True, retry_backoff_max=30, max_retries=10)
def study_batch(batch_id: int) -> None:
    """It takes no lock: it only reads the book, so a second worker would write the same answer."""
    unfinished = StudyBatch.objects.filter(pk=batch_id, finished=False)
    if not (batch := unfinished.select_related("study").first()):
        return
    ids = range(batch.first_account, batch.last_account + 1)
    try:
        outcome = try_on(ids, msgspec.convert(batch.study.scenario, Scenario), batch.study.on)
    except (OperationalError, InterfaceError):
        raise
    except Exception as error:
        logger.exception("Batch %s of a study failed", batch_id)
        unfinished.update(finished=True, error=f"{type(error).__name__}: {error}"[:2000])
    else:
        unfinished.update(finished=True, outcome=msgspec.to_builtins(outcome))
    Study.objects.filter(pk=batch.study_id).update(active_at=timezone.now())
