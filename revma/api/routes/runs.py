from typing import Any

from django.db.models import Count, Q, Sum
from rest_framework import serializers

from revma.api.acting import answers
from revma.api.fields import Day, Flag
from revma.api.operations import Routes
from revma.api.paging import Enriched, Paged
from revma.api.showing import Euros, Kwh, Output, Record, counts
from revma.billing import runs
from revma.billing.models import Batch, Run
from revma.billing.models.runs import hold_reason
from revma.billing.outcome import HeldAccount
from revma.pricing.holds import Cause

routes = Routes("Billing runs", "Billing the book up to a cut-off, for real or as a preview.")


class HeldAccountOut(Output):
    account = serializers.IntegerField(source="account_id")
    supply = serializers.CharField()
    cause = serializers.ChoiceField([cause.value for cause in Cause])
    reason = serializers.SerializerMethodField()

    def get_reason(self, held: HeldAccount) -> str:
        return hold_reason(held.cause, held.facts)


class ChangeOut(Output):
    account = serializers.IntegerField(source="account_id")
    supply = serializers.CharField()
    before = Euros()
    after = Euros()


class OutcomeOut(Output):
    issued = serializers.IntegerField()
    kinds = counts("How many bills of each kind.")
    total = Euros()
    kwh = Kwh(source="wh")
    waiting = serializers.IntegerField(help_text="Accounts that have ended and wait for their last reading.")
    held = serializers.IntegerField()
    causes = counts("How many accounts were held for each cause.")
    first_held = HeldAccountOut(many=True, help_text="Up to 20.")
    largest_changes = ChangeOut(many=True, help_text="The 20 bills that differ most from the account's last one.")


class ProgressOut(Output):
    finished = serializers.BooleanField()
    accounts = serializers.IntegerField()
    done = serializers.IntegerField()
    failed_batches = serializers.IntegerField(source="failed", help_text="Another run bills their accounts.")


class RunOut(Record):
    progress = ProgressOut()

    class Meta:
        model = Run
        fields = ["id", "through", "on", "by_cycle", "dry_run", "started_by", "started_at", "progress"]


class RunInFullOut(RunOut):
    outcome = OutcomeOut(help_text="Of the accounts done so far.")

    class Meta:
        model = Run
        fields = [*RunOut.Meta.fields, "outcome"]


class RunFilter(Paged):
    through = Day()
    dry_run = Flag()


def _with_progress(page: list[Run]) -> list[Run]:
    """As `runs.progress_of`, for many runs in one query."""
    totals = (
        Batch.objects.filter(run__in=page)
        .values_list("run")
        .annotate(
            in_run=Sum("accounts"),
            done=Sum("accounts", filter=Q(finished_at__isnull=False), default=0),
            unfinished=Count("pk", filter=Q(finished_at=None)),
            failed=Count("pk", filter=~Q(error="")),
        )
    )
    found = {row[0]: runs.Progress(*row[1:]) for row in totals}
    for run in page:
        vars(run)["progress"] = found.get(run.pk, runs.Progress(0, 0, 0, 0))
    return page


@routes.page("runs", takes=RunFilter, gives=RunOut)
def list_runs(**filters: Any) -> Enriched:
    """List billing runs and previews."""
    return Enriched(Run.objects.filter(**filters), _with_progress)


@routes.get("runs/<int:run>", gives=RunInFullOut)
def get_run(run: Run) -> Run:
    """Show a run's progress, totals, holds and largest changes."""
    # Progress is read first, so that a run shown as finished has its whole outcome.
    vars(run).update(progress=runs.progress_of(run), outcome=runs.outcome_of(run))
    return run


answers(routes, Run, gives=RunOut, fill=lambda run, /, **_given: _with_progress([run])[0])
