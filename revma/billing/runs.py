"""A billing run: the book cut into batches that any worker can take, in any order, any number of times."""

import logging
from datetime import date

import msgspec
from django.conf import settings
from django.db import InterfaceError, OperationalError, transaction
from django.db.models import Count, Q, QuerySet, Sum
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


def work_on(batch_id: int) -> None:
    """Bill a batch, unless it is finished or another worker has it."""
    unfinished = Batch.objects.filter(pk=batch_id, finished_at=None)
    try:
        basis = current_basis()
        with transaction.atomic():
            batch = unfinished.select_for_update(skip_locked=True, of=["self"]).select_related("run").first()
            if batch:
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
    except (OperationalError, InterfaceError):
        raise  # the database went away; the batch is untouched and will be tried again
    except Exception as error:
        logger.exception("Batch %s failed", batch_id)
        unfinished.update(finished_at=Now(), error=f"{type(error).__name__}: {error}"[:2000])
        raise_alert(
            "billing", _("A batch of a billing run failed, and its accounts were not billed. Run billing again.")
        )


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
