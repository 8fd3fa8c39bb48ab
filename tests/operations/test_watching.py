"""Health checks and metrics."""

from datetime import date, timedelta

import pytest
from django.db.migrations.recorder import MigrationRecorder
from django.utils import timezone
from django_otp.plugins.otp_totp.models import TOTPDevice
from prometheus_client.parser import text_string_to_metric_families
from redis import Redis

from revma.access.roles import Role
from revma.billing.models import Batch, Hold, Run
from revma.core.alerts import raise_alert
from revma.jobs.models import JobMark
from revma.operations.health import all_checks
from revma.operations.metrics import metrics_text
from tests.access.people import client_of, user_with
from tests.faults.books import BILL
from tests.making import open_account
from tests.servers import wait_until

DAY = date(2026, 1, 31)


def samples(text):
    families = text_string_to_metric_families(text)
    return {" ".join([s.name.removeprefix("revma_"), *s.labels.values()]): s.value for f in families for s in f.samples}


def failing(hours_on=0):
    return {check.name for check in all_checks(timezone.now() + timedelta(hours=hours_on)) if not check.ok}


@pytest.mark.django_db
def test_a_daily_job_is_late_after_26_hours_and_a_new_installation_has_as_long():
    assert failing(100) == set()
    open_account()
    assert failing(25) == set()
    assert failing(27) == {"daily job", "billing by cycle day"}
    JobMark.advance("daily", DAY)
    JobMark.objects.update(updated_at=timezone.now() + timedelta(hours=5))
    assert failing(27) == {"billing by cycle day"}
    assert failing(32) == {"daily job", "billing by cycle day"}


@pytest.mark.django_db
def test_the_open_route_says_only_which_parts_work(client, settings, redis):
    settings.REDIS_URL = redis.url
    assert client.get("/health").json()["checks"] == {"database": True, "migrations": True, "broker": True}
    redis.close()
    MigrationRecorder.Migration.objects.filter(app="billing").delete()
    response = client.get("/health")
    assert response.status_code == 503
    assert response.json() == {"status": "failing", "checks": {"database": True, "migrations": False, "broker": False}}


@pytest.mark.django_db
def test_metrics_count_runs_holds_and_alerts():
    now = timezone.now()
    run = Run.objects.create(through=DAY, on=DAY, started_at=now - timedelta(hours=2))
    for fields in ({}, {}, {"finished_at": now - timedelta(hours=1), "error": "failed"}):
        Batch.objects.create(run=run, first_account=1, last_account=9, accounts=9, **fields)
    for _ in range(2):
        Hold.objects.create(account=open_account(), cause="gap", facts={}, cut_off=DAY, since=DAY)
    raise_alert("daily", "It failed.")
    expected = {
        "runs_total": 1,
        "runs_unfinished": 1,
        "runs_stuck": 1,
        "oldest_run_age_seconds": 7200,
        "batches_waiting": 2,
        "accounts_waiting": 18,
        "batches_failed": 1,
        "holds gap": 2,
        "holds prices": 0,
        "alerts_open": 1,
    }
    assert expected.items() <= samples(metrics_text(now)).items()
    assert failing() == {"billing runs"}


@pytest.mark.django_db
@pytest.mark.parametrize(
    ("secret", "header", "status"),
    [
        *[("", "", 401), ("", "Bearer ", 401), ("right", "", 401), ("right", "Bearer wrong", 401)],
        *[("right", "Basic right", 401), ("right", "Bearer σωστό", 401), ("right", "Bearer right", 200)],
    ],
)
def test_the_metrics_route_needs_the_secret_and_is_shut_without_one(client, settings, secret, header, status):
    settings.REVMA_METRICS_TOKEN = secret
    response = client.get("/metrics", headers={"Authorization": header})
    assert response.status_code == status
    assert (b"revma_alerts_open 0" in response.content) == (status == 200)


@pytest.mark.django_db
@pytest.mark.parametrize(("role", "status"), [(Role.CLERK, 401), (Role.OPERATOR, 200)])
def test_a_signed_in_operator_reads_the_metrics_without_the_secret(role, status):
    client = client_of(user_with(role))
    assert client.get("/metrics").status_code == status
    TOTPDevice.objects.create(user=client.user, confirmed=True)
    assert client.get("/metrics").status_code == 401, "a session from before the second step was set up"


def test_health_and_metrics_follow_the_queue_the_workers_and_the_servers(install, redis):
    revma = install("cluster")
    command = revma.start(*BILL)
    with Redis.from_url(redis.url) as client:
        wait_until(lambda: client.llen("celery") == 5, "the batches to be sent")
    waiting = samples(revma.run("metrics").output)
    assert waiting["queue_tasks celery"] == 5
    assert 0 < waiting["queue_age_seconds celery"] < waiting["oldest_run_age_seconds"]

    revma.worker("--queues=celery")
    command.finish()
    health, metrics = revma.start("health"), revma.start("metrics")
    expected = {"queue_age_seconds celery": 0, "bills_total": 50, "mail_unsent bill": 38, "mail_unprinted bill": 12}
    assert expected.items() <= samples(metrics.finish().output).items()
    assert "FAILING  workers: 1 answering; none takes from: mail" in health.finish(status=1).output

    redis.close()
    assert samples(revma.run("metrics").output)["broker_up"] == 0
    report = revma.run("health", status=1, DATABASE_URL=f"{revma.database_url}_missing").output
    assert report == "FAILING  database: does not answer\nFAILING  broker: does not answer\n"
