"""Billing runs: preview, start, progress and outcome."""

from collections.abc import Iterable
from typing import Any

from django.contrib import messages
from django.db.models import Count, Q, QuerySet, Sum
from django.http import HttpRequest, HttpResponse
from django.shortcuts import get_object_or_404, render
from django.utils import timezone
from django.utils.translation import gettext, pgettext
from django.utils.translation import gettext_lazy as _
from django.views.decorators.http import require_POST

from revma.access.roles import Role, requires
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do, performed
from revma.backoffice.forms import form_page
from revma.backoffice.listing import Column, Page, Table, link, page_of, pill, url
from revma.backoffice.once import Done, press
from revma.billing.labels import CAUSES, KINDS
from revma.billing.models import Run
from revma.billing.outcome import Change
from revma.billing.runs import outcome_of, progress_of, stalled_runs
from revma.contracts.models import Account
from revma.pricing.money import divide

RUNS_SHOWN = 25


def summed_runs(ids: Iterable[int]) -> QuerySet[Run]:
    """Chosen first and summed after, so that the batches of other runs are not read."""
    return (
        Run.objects.filter(pk__in=list(ids))
        .annotate(
            accounts=Sum("batches__accounts", default=0),
            unfinished=Count("batches", filter=Q(batches__finished_at=None)),
            failed=Count("batches", filter=Q(batches__error__gt="")),
        )
        .order_by("-pk")
    )


def _state(run: Any) -> str:
    if run.unfinished:
        return pill(gettext("under way"), "warn")
    if run.failed:
        return pill(gettext("partly failed"), "bad")
    return pill(gettext("preview")) if run.dry_run else pill(gettext("finished"), "good")


def runs_table(runs: Page | Iterable[Run]) -> Table:
    columns = (
        Column(_("Cut-off"), lambda run: link(formats.day(run.through), url("run", run.pk)), "tight"),
        Column(_("Issue date"), lambda run: formats.day(run.on), "tight minor"),
        Column(_("Started by"), lambda run: run.started_by or gettext("a job or a command"), "minor"),
        Column(_("Accounts"), lambda run: formats.number(run.accounts), "figure"),
        Column(_("State"), _state),
    )
    return Table(columns, runs, _("No billing has been run yet."))


@requires(Role.VIEWER)
def listing(request: HttpRequest) -> HttpResponse:
    ids = page_of(request, Run.objects.order_by("-pk").values_list("pk", flat=True), RUNS_SHOWN)
    table = runs_table(Page(list(summed_runs(ids.rows)), ids.previous, ids.next))
    return render(request, "backoffice/runs.html", {"title": _("Billing runs"), "table": table})


class Preview(DeclaredForm):
    button = _("Preview")

    def prepare(self) -> None:
        super().prepare()
        self.title = _("New billing run")
        self.intro = _("The preview prices every account and issues nothing. You start the run from it.")

    def after(self, done: Performed) -> Done:
        return Done(gettext("A preview issues nothing."), url("run", done.result.pk), messages.INFO)


@requires(Role.OPERATOR)
def preview(request: HttpRequest) -> HttpResponse:
    return form_page(Preview(request, "start_run", "", dry_run=True), cancel=url("runs"))


@requires(Role.OPERATOR)
@require_POST
def start(request: HttpRequest, pk: int) -> HttpResponse:
    """Bill with the dates of a preview, or of a run that left accounts out."""
    like = get_object_or_404(Run, pk=pk)

    def begin() -> Done:
        done = performed(request, "start_run", through=like.through, on=like.on, by_cycle=like.by_cycle)
        return Done(done.message, url("run", done.result.pk), messages.INFO)

    return press(request, begin, url("run", pk))


@requires(Role.OPERATOR)
@require_POST
def resume(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    return press(request, lambda: do(request, "resume_run", url("run", pk), run=run), url("run", pk))


def _share(change: Change) -> str:
    if change.before <= 0:
        return formats.NOTHING
    return formats.percent(divide(100 * (change.after - change.before), change.before))


@requires(Role.VIEWER)
def detail(request: HttpRequest, pk: int) -> HttpResponse:
    run = get_object_or_404(Run, pk=pk)
    progress, outcome = progress_of(run), outcome_of(run)
    listed = [each.account_id for each in outcome.largest_changes] + [each.account_id for each in outcome.first_held]
    names = dict(Account.objects.filter(pk__in=listed).values_list("pk", "customer__name"))
    account = (
        Column(_("Customer"), lambda row: link(names[row.account_id], url("account", row.account_id))),
        Column(_("Supply"), lambda row: row.supply, "tight minor"),
    )
    changes = (
        *account,
        Column(_("Last bill"), lambda change: formats.euros(change.before), "figure minor"),
        Column(_("This bill"), lambda change: formats.euros(change.after), "figure"),
        Column(
            pgettext("in an amount", "Change"),
            lambda change: formats.difference(change.after - change.before),
            "figure",
        ),
        Column("%", _share, "figure minor"),
    )
    held = (*account, Column(_("Reason"), lambda row: formats.why_held(row.cause, row.facts)))
    context = {
        "run": run,
        "progress": progress,
        "outcome": outcome,
        "kinds": [(KINDS[kind], count) for kind, count in sorted(outcome.kinds.items())],
        "causes": [(CAUSES[cause], count) for cause, count in sorted(outcome.causes.items())],
        "changes": Table(changes, outcome.largest_changes),
        "held": Table(held, outcome.first_held),
        "failure": run.batches.exclude(error="").first(),
        "stalled": not progress.finished and run in stalled_runs(timezone.now()),
    }
    return render(request, "backoffice/run.html", context)
