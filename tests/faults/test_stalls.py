"""Which runs are sent again, and which mail is given up on."""

from datetime import date, timedelta

import pytest
from django.core import mail
from django.utils import timezone

from revma.billing import tasks
from revma.billing.models import Batch, Run
from revma.billing.runs import failed_batches, reopen_failed_cycles, stalled_runs
from revma.contracts.models import Notice
from revma.core.models import Alert
from revma.core.outbox import message_to, send_each
from tests.making import open_account

pytestmark = pytest.mark.django_db
DAY = date(2026, 1, 31)


def ago(seconds):
    return None if seconds is None else timezone.now() - timedelta(seconds=seconds)


def run(sent, *finished, error="", **fields):
    """A run sent so many seconds ago, with batches finished so many seconds ago or not at all."""
    made = Run.objects.create(through=DAY, on=DAY, started_at=ago(sent or 90), dispatched_at=ago(sent), **fields)
    for each in finished:
        Batch.objects.create(run=made, first_account=1, last_account=1, accounts=1, finished_at=ago(each), error=error)
    return made


def test_a_lost_run_is_not_starved_by_work_on_later_runs():
    lost = run(300, 200, None)
    run(100, 1, None)
    assert stalled_runs(timezone.now()) == [lost]


def test_a_run_that_waits_behind_a_moving_one_is_not_sent_again():
    run(300, 1, None)
    run(200, None)
    assert stalled_runs(timezone.now()) == []


def test_a_run_that_was_never_sent_is_sent_whatever_else_is_moving():
    run(300, 1, None)
    never = run(None, None)
    assert stalled_runs(timezone.now()) == [never]


def test_a_run_just_sent_or_finished_is_left_alone():
    run(10, None)
    run(300, 200)
    assert stalled_runs(timezone.now()) == []


def test_a_run_that_resending_does_not_move_raises_an_alert_until_it_moves(monkeypatch):
    run(700, None)
    with monkeypatch.context() as patch:
        patch.setattr(tasks.bill_batch, "delay", lambda batch_id: None)
        tasks.resume_runs()
    assert Alert.objects.get(cleared_at=None).key == "billing:stuck"
    Run.objects.update(dispatched_at=ago(61))
    tasks.resume_runs()
    assert not Alert.objects.filter(cleared_at=None).exists()


def test_only_a_cycle_is_tried_again_unasked_and_not_at_once():
    run(9000, 8000, error="failed")
    cycle = run(9000, 8000, error="failed", by_cycle=True)
    assert reopen_failed_cycles(ago(7000)) == []
    assert reopen_failed_cycles(timezone.now()) == [cycle]


def test_a_failure_is_covered_only_by_a_later_real_run_of_at_least_the_same_accounts():
    run(9000, 8000, error="failed")
    run(500, 400, by_cycle=True)
    run(500, 400, dry_run=True, error="failed")
    assert failed_batches().count() == 1
    run(300, 200)
    assert failed_batches().count() == 0


def test_a_message_that_cannot_be_written_does_not_hold_up_those_behind_it():
    account = open_account()
    for key in "abc":
        Notice.objects.create(account=account, kind="expiry", key=key, on=DAY, email=f"{key}@example.invalid")

    def compose(notice):
        return message_to(notice.email, subject={"b": "B", "c": "C"}[notice.key], body="", key=notice.key)

    assert send_each(Notice.objects.all(), compose) == 2
    assert [message.subject for message in mail.outbox] == ["B", "C"]
    assert Alert.objects.get(cleared_at=None).key == "mail:notice"

    Notice.objects.filter(key="a").delete()
    send_each(Notice.objects.all(), compose)
    assert not Alert.objects.filter(cleared_at=None).exists()
