"""Metrics in Prometheus's text format. They are read from the database and Redis, so any process gives the same."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from django.conf import settings
from django.db.models import Count, Max, Min, Sum
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector

from revma.billing.models import Batch, Delivery, Hold, Run
from revma.billing.numbering import counter_name
from revma.billing.runs import failed_batches, stuck_runs
from revma.contracts.models import Notice
from revma.core.models import Alert, Counter
from revma.documents.models import Registration
from revma.documents.mydata import standing
from revma.jobs.models import JobMark
from revma.operations.broker import backlogs
from revma.pricing.holds import Cause
from revma.pricing.hours import ATHENS


def metrics_text(now: datetime) -> str:
    registry = CollectorRegistry()
    registry.register(_Everything(now))
    return generate_latest(registry).decode()


class _Everything(Collector):
    def __init__(self, now: datetime) -> None:
        self.now = now

    def collect(self) -> Iterator[Metric]:
        yield from _runs(self.now)
        yield from _waiting_for_people()
        yield from _mydata(self.now)
        if settings.REDIS_URL:
            yield from _queues(self.now)


def _gauge(name: str, meaning: str, value: float) -> Metric:
    return GaugeMetricFamily(f"revma_{name}", meaning, value=value)


def _gauges(name: str, meaning: str, label: str, values: Mapping[str, float]) -> Metric:
    family = GaugeMetricFamily(f"revma_{name}", meaning, labels=[label])
    for key, value in values.items():
        family.add_metric([key], value)
    return family


def _runs(now: datetime) -> Iterator[Metric]:
    left = Batch.objects.filter(finished_at=None).aggregate(
        runs=Count("run", distinct=True),
        batches=Count("pk"),
        accounts=Sum("accounts", default=0),
        since=Min("run__started_at"),
    )
    last = Batch.objects.filter(error="", run__dry_run=False).aggregate(at=Max("finished_at"))["at"]
    issued = Counter.objects.filter(name__startswith=counter_name("")).aggregate(all=Sum("last", default=0))["all"]
    yield CounterMetricFamily("revma_runs", "Billing runs started.", Run.objects.filter(dry_run=False).count())
    yield CounterMetricFamily("revma_bills", "Bills and cancelling documents issued.", issued)
    yield _gauge("runs_unfinished", "Runs with batches left.", left["runs"])
    yield _gauge("runs_stuck", "Runs that sending their batches again has not moved.", stuck_runs(now).count())
    yield _gauge("batches_waiting", "Batches not yet finished.", left["batches"])
    yield _gauge("accounts_waiting", "Accounts in those batches.", left["accounts"])
    yield _gauge("batches_failed", "Failed batches that no later run has covered.", failed_batches().count())
    age = (now - left["since"]).total_seconds() if left["since"] else 0
    yield _gauge("oldest_run_age_seconds", "Age of the oldest unfinished run.", max(age, 0))
    yield _gauge("last_batch_timestamp_seconds", "When a batch was last billed.", last.timestamp() if last else 0)
    done = {name: at.timestamp() for name, at in JobMark.objects.values_list("name", "updated_at")}
    yield _gauges("job_done_timestamp_seconds", "When a scheduled job last succeeded.", "job_name", done)


def _waiting_for_people() -> Iterator[Metric]:
    held = {cause.value: 0 for cause in Cause} | dict(Hold.objects.values_list("cause").annotate(Count("pk")))
    yield _gauges("holds", "Accounts that could not be billed.", "cause", held)
    unsent = {"bill": Delivery.objects.filter(sent_at=None), "notice": Notice.objects.filter(sent_at=None)}
    by_mail = {kind: rows.exclude(email="").count() for kind, rows in unsent.items()}
    on_paper = {kind: rows.filter(email="").count() for kind, rows in unsent.items()}
    yield _gauges("mail_unsent", "Documents that wait to go by e-mail.", "kind", by_mail)
    yield _gauges("mail_unprinted", "Documents that wait to be printed.", "kind", on_paper)
    yield _gauge("alerts_open", "Alerts that wait for an operator.", Alert.objects.filter(cleared_at=None).count())


def _mydata(now: datetime) -> Iterator[Metric]:
    counts = dict(standing.unregistered().values_list("state").annotate(Count("pk")))
    states = {state.value: counts.get(state, 0) for state in Registration.OPEN}
    yield _gauges("mydata_bills", "Bills that lack their MARK.", "state", states)
    yield _gauge("mydata_late", "Bills that are late for myDATA.", standing.late(now.astimezone(ATHENS).date()).count())


def _queues(now: datetime) -> Iterator[Metric]:
    queues = backlogs()
    yield _gauge("broker_up", "Whether Redis answers.", queues is not None)
    if queues:
        ages = {
            name: max(now.timestamp() - each.oldest_sent_at, 0) if each.oldest_sent_at else 0
            for name, each in queues.items()
        }
        yield _gauges("queue_tasks", "Tasks that wait.", "queue", {name: each.tasks for name, each in queues.items()})
        yield _gauges("queue_age_seconds", "How long the oldest task has waited.", "queue", ages)
