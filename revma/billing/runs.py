"""A billing run: the book cut into batches that any worker can take, in any order, any number of times."""

import logging
from datetime import date, datetime, timedelta

import msgspec
from django.conf import settings
from django.db import InterfaceError, OperationalError, connection, transaction
from django.db.models import Count, Exists, OuterRef, Q, QuerySet, Sum
from django.db.models.functions import Now
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.billing.basis import current_basis
from revma.billing.issuing import bill_accounts, check_dates
from revma.billing.models import Batch, Run
from revma.billing.outcome import Outcome, combined
from revma.contracts.models import Account
from revma.core.alerts import raise_alert
from revma.core.bulk import id_pages
from revma.core.events import acting_as, current_actor, record
from revma.pricing.period import days_in_month

logger = logging.getLogger(__name__)

FAILED_ALERT = "billing"
STUCK_AFTER_STALLS = 10
DATABASE_AWAY = (OperationalError, InterfaceError)
SESSION_NAME = "revma batch"
END_SILENT_SESSIONS = """
SELECT pg_terminate_backend(pid) FROM pg_stat_activity
WHERE datname = current_database() AND usename = current_user AND application_name = %s
  AND wait_event_type = 'Client' AND state_change < clock_timestamp() - %s::interval
"""


def accounts_of(run: Run) -> QuerySet[Account]:
    accounts = Account.objects.filter(standing__closed=False, start__lte=run.through)
    if not run.by_cycle:
        return accounts
    if run.through.day == days_in_month(run.through):
        return accounts.filter(cycle_day__gte=run.through.day)
    return accounts.filter(cycle_day=run.through.day)


@transaction.atomic
def plan_run(*, through: date, on: date, dry_run: bool = False, by_cycle: bool = False) -> Run:
    """Record a run and its batches; `tasks.dispatch` sets them going."""
    check_dates(through, on)
    run = Run.objects.create(through=through, on=on, dry_run=dry_run, by_cycle=by_cycle, started_by=current_actor())
    Batch.objects.bulk_create(
        Batch(run=run, first_account=ids[0], last_account=ids[-1], accounts=len(ids))
        for ids in id_pages(accounts_of(run), settings.REVMA_BATCH_SIZE)
    )
    if not dry_run:
        record("run.started", None, on, run=run.pk, through=through)
    return run


def work_on(batch_id: int) -> bool:
    """Bill a batch, unless it is finished. False if another worker has it, who may yet die before finishing."""
    unfinished = Batch.objects.filter(pk=batch_id, finished_at=None)
    if not unfinished.exists():
        return True
    try:
        basis = current_basis()
        with transaction.atomic():
            _watch_for_silence()
            batch = unfinished.select_for_update(skip_locked=True, of=["self"]).select_related("run").first()
            if not batch:
                return not unfinished.exists()
            run = batch.run
            ids = accounts_of(run).filter(pk__range=(batch.first_account, batch.last_account))
            with acting_as(run.started_by):
                outcome = bill_accounts(
                    list(ids.values_list("pk", flat=True)),
                    through=run.through,
                    on=run.on,
                    basis=basis,
                    run_id=run.pk,
                    dry_run=run.dry_run,
                )
            unfinished.update(finished_at=Now(), error="", outcome=msgspec.to_builtins(outcome))
    except DATABASE_AWAY:
        raise  # the batch is untouched and will be tried again
    except Exception as error:
        logger.exception("Batch %s failed", batch_id)
        _mark_failed(unfinished, error)
    else:
        logger.info("Run %s, batch %s: %s issued, %s held", run.pk, batch_id, outcome.issued, outcome.held)
    return True


def _watch_for_silence() -> None:
    """End the batch of any worker that has frozen or dropped off the network, since its locks hold up all the others.

    PostgreSQL's own timeouts miss one that stops inside a COPY. This batch names itself for the same treatment, and
    gives up on a lock after as long, so that it comes back here.
    """
    if connection.vendor == "postgresql":
        limit = f"{settings.REVMA_SILENCE_SECONDS}s"
        with connection.cursor() as cursor:
            cursor.execute(END_SILENT_SESSIONS, [SESSION_NAME, limit])
            local = "SELECT set_config('application_name', %s, true), set_config('lock_timeout', %s, true)"
            cursor.execute(local, [SESSION_NAME, limit])


@transaction.atomic
def _mark_failed(batch: QuerySet[Batch], error: Exception) -> None:
    is_real = batch.filter(run__dry_run=False).exists()
    # PostgreSQL quotes the row after the first line.
    first_line = str(error).partition("\n")[0].replace("\0", "")
    if batch.update(finished_at=Now(), error=f"{type(error).__name__}: {first_line}"[:2000]) and is_real:
        message = _("A batch of a billing run failed, and its accounts were not billed. Run billing again.")
        raise_alert(FAILED_ALERT, message)


def failed_batches() -> QuerySet[Batch]:
    """Those whose accounts no later run for the same cut-off has taken on."""
    later = Run.objects.filter(pk__gt=OuterRef("run_id"), through=OuterRef("run__through"), dry_run=False)
    covering = later.filter(Q(by_cycle=False) | Q(by_cycle=OuterRef("run__by_cycle")))
    return Batch.objects.filter(~Exists(covering), run__dry_run=False).exclude(error="")


def reopen_failed_cycles(now: datetime) -> list[Run]:
    """Put back the batches of cycle runs that failed a while ago: no one is watching, and a cycle is planned once."""
    since = now - timedelta(seconds=settings.REVMA_RETRY_SECONDS)
    due = list(failed_batches().filter(run__by_cycle=True, finished_at__lte=since).values_list("pk", "run_id"))
    Batch.objects.filter(pk__in=[pk for pk, _run in due]).exclude(error="").update(finished_at=None)
    return list(Run.objects.filter(pk__in={run for _pk, run in due}).order_by("pk"))


def _quiet_since(moment: datetime) -> QuerySet[Run]:
    """Runs with work left, none of whose batches has finished since then."""
    batches = Batch.objects.filter(run=OuterRef("pk"))
    left, moved = Exists(batches.filter(finished_at=None)), Exists(batches.filter(finished_at__gt=moment))
    return Run.objects.filter(left, ~moved, started_at__lt=moment)


def stalled_runs(now: datetime) -> list[Run]:
    """Runs whose tasks seem lost: they have stood still for some time, and not behind a run that was sent earlier.

    The queue is first in, first out, so work on a run that was sent later is no reason to go on waiting.
    """
    since = now - timedelta(seconds=settings.REVMA_STALL_SECONDS)
    ahead = Batch.objects.filter(run__dispatched_at__lt=OuterRef("dispatched_at"), finished_at__gt=since)
    return list(_quiet_since(since).filter(~Exists(ahead)).exclude(dispatched_at__gt=since).order_by("pk"))


def stuck_runs(now: datetime) -> QuerySet[Run]:
    """Runs that have stood still for so long that sending their batches again is not helping."""
    since = now - timedelta(seconds=STUCK_AFTER_STALLS * settings.REVMA_STALL_SECONDS)
    ahead = Batch.objects.filter(run__lt=OuterRef("pk"), finished_at__gt=since)
    return _quiet_since(since).filter(~Exists(ahead))


class Progress(Struct, frozen=True):
    accounts: int
    done: int
    unfinished: int
    failed: int
    """Batches that were rolled back. Another run bills their accounts."""

    @property
    def finished(self) -> bool:
        return not self.unfinished


def progress_of(run: Run) -> Progress:
    return Progress(
        *run.batches.aggregate(
            in_run=Sum("accounts", default=0),
            done=Sum("accounts", filter=Q(finished_at__isnull=False), default=0),
            unfinished=Count("pk", filter=Q(finished_at=None)),
            failed=Count("pk", filter=~Q(error="")),
        ).values()
    )


def outcome_of(run: Run) -> Outcome:
    stored = run.batches.filter(outcome__isnull=False).order_by("pk").values_list("outcome", flat=True)
    return combined(msgspec.convert(each, Outcome) for each in stored.iterator())
