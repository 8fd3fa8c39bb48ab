"""Each process and server dies at a known point of a run, with two batches committed and the third half written."""

import os
import signal
import subprocess
import sys

import pytest
from redis import Redis

from tests.faults import gates
from tests.faults.books import ACCOUNTS, BATCH, BILL, assert_sound, stop_inside_third_batch
from tests.faults.harness import CHECKOUT
from tests.servers import wait_until


def queued(redis):
    with Redis.from_url(redis.url) as client:
        return client.llen("celery")


def wait_for_bills(revma, number=ACCOUNTS):
    wait_until(lambda: revma.count("billing_bill") == number, f"{number} bills")


def has_ended(revma, session):
    return not revma.count(f"pg_stat_activity WHERE pid = {session}")


@pytest.mark.parametrize("point", [gates.BEFORE_NUMBERING, gates.AFTER_NUMBERING], ids=["unnumbered", "numbered"])
def test_a_worker_killed_inside_a_batch_leaves_no_trace_of_it(install, undisturbed, point):
    revma = install("cluster", REVMA_STALL_SECONDS=1)
    worker = revma.worker()
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL), point)
    session = gate.arrival()
    worker.kill()
    gate.open()
    wait_until(lambda: has_ended(revma, session), "the dead worker's session to end")
    assert revma.count("billing_delivery") == revma.count("ledger_entry") == 2 * BATCH

    revma.worker()
    assert f"Issued {ACCOUNTS} bills" in command.finish().output
    assert_sound(revma, undisturbed)


def test_a_batch_that_a_dead_worker_still_holds_comes_back_without_waiting_for_a_stall(install, undisturbed):
    """PostgreSQL notices a death only when it next speaks to the worker, so a second delivery can find the row held."""
    revma = install("cluster")
    worker = revma.worker()
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL))
    session = gate.arrival()
    worker.kill()
    third = revma.sql("SELECT min(id) FROM billing_batch WHERE finished_at IS NULL")[0][0]
    revma.run("shell", "-c", f"from revma.billing.tasks import bill_batch; bill_batch.delay({third})")
    revma.worker("--concurrency=3").wait_for_log("retry")
    assert not has_ended(revma, session)

    gate.open()
    command.finish()
    assert revma.count("billing_run") == 1
    assert_sound(revma, undisturbed)


def test_a_frozen_worker_loses_its_locks_and_its_batch(install, undisturbed):
    revma = install("cluster", REVMA_STALL_SECONDS=1)
    frozen = revma.worker()
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL), gates.AFTER_NUMBERING)
    frozen.signal(signal.SIGSTOP)
    gate.open()
    revma.worker(REVMA_SILENCE_SECONDS=2)
    command.finish()

    frozen.signal(signal.SIGCONT)
    frozen.wait_for_log("waits for the database")
    assert revma.count("billing_batch WHERE error <> ''") == revma.count("core_alert") == 0
    assert_sound(revma, undisturbed)


def test_workers_finish_a_run_whose_command_was_killed(install, undisturbed):
    revma = install("cluster")
    revma.worker()
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL))
    with Redis.from_url(revma.variables["REDIS_URL"]) as client:
        wait_until(lambda: client.llen("celery") == 2, "the last batches to be sent")
    command.kill()
    gate.open()
    wait_for_bills(revma)
    assert revma.run(*BILL).output == "Issued 0 bills.\n"
    assert_sound(revma, undisturbed)


def test_a_command_killed_while_billing_by_itself_is_made_good_by_the_next(install, undisturbed):
    revma = install("postgres")
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL), gates.AFTER_NUMBERING)
    command.kill()
    gate.open()
    assert f"Issued {ACCOUNTS - 2 * BATCH} bills" in revma.run(*BILL).output
    assert_sound(revma, undisturbed)


def test_beat_resumes_a_run_that_lost_its_command_and_its_queue(install, redis, undisturbed):
    revma = install("cluster")
    worker = revma.worker(REVMA_STALL_SECONDS=1)
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL))
    wait_until(lambda: queued(redis) == 2, "the last batches to be sent")
    command.kill()
    redis.restart()
    assert queued(redis) == 0
    gate.open()
    wait_for_bills(revma, 3 * BATCH)

    revma.start("beat", REVMA_STALL_SECONDS=1)
    wait_for_bills(revma)
    assert "Run 1 is sent again" in worker.log
    assert revma.count("billing_run") == 1
    assert_sound(revma, undisturbed)


def test_a_run_started_while_redis_is_down_goes_on_when_it_is_back(install, redis, undisturbed):
    revma = install("cluster", REVMA_STALL_SECONDS=1)
    redis.close()
    command = revma.start(*BILL).wait_for_log("waits for the broker")
    redis.start()
    revma.worker()
    command.finish()
    assert_sound(revma, undisturbed)


@pytest.mark.parametrize("kind", ["cluster", "postgres"])
def test_a_run_outlives_a_crash_of_postgres(install, postgres, undisturbed, kind):
    revma = install(kind)
    worker = revma.worker() if kind == "cluster" else None
    command, gate = stop_inside_third_batch(revma, lambda: revma.start(*BILL), gates.AFTER_NUMBERING)
    postgres.stop()
    try:
        for process in filter(None, (command, worker)):
            process.wait_for_log("waits for the database")
    finally:
        postgres.start()
    gate.open()
    assert f"Issued {ACCOUNTS} bills" in command.finish().output
    assert_sound(revma, undisturbed)


def test_a_task_delivered_twice_bills_once(install, redis, undisturbed):
    revma = install("cluster")
    command = revma.start(*BILL)
    batches = ACCOUNTS // BATCH
    wait_until(lambda: queued(redis) == batches, "the batches to be sent")
    with Redis.from_url(redis.url) as client:
        messages = client.lrange("celery", 0, -1)
        # Each beside its twin, and once more after the end.
        client.pipeline().delete("celery").rpush("celery", *(m for each in messages for m in (each, each))).execute()
        gate = gates.Gate(revma, gates.BEFORE_NUMBERING)
        workers = revma.workers(2)
        wait_until(lambda: gates.waiting(revma) == 2, "both workers to be inside a batch")
        gate.open()
        command.finish()
        client.lpush("celery", *messages)
    wait_until(lambda: sum(each.log.count("succeeded") for each in workers) >= 3 * batches, "every copy to be done")
    assert sum(each.log.count(" issued, ") for each in workers) == batches
    assert_sound(revma, undisturbed)


def test_a_run_on_sqlite_killed_with_half_a_batch_on_disk_is_made_good_by_the_next(install, undisturbed):
    revma = install("sqlite")
    # At the 25th bill, write more than the cache holds, so that uncommitted pages reach the disk, and then spin.
    revma.sql("CREATE TABLE ballast (filling BLOB)")
    revma.sql(
        "CREATE TRIGGER trap AFTER INSERT ON billing_bill WHEN NEW.sequence = 25 BEGIN"
        " INSERT INTO ballast VALUES (zeroblob(90000000));"
        " SELECT count(*) FROM billing_billline a, billing_billline b, billing_billline c, billing_billline d,"
        " billing_billline e; END"
    )
    command, log = revma.start(*BILL), revma.sqlite_file.with_name("revma.sqlite3-wal")
    with revma.connect() as keeping_the_log:
        keeping_the_log.execute("SELECT count(*) FROM ballast").fetchall()
        wait_until(lambda: log.stat().st_size > 15_000_000, "the batch to spill to disk")
        assert command.running
        command.kill()
    keeping_the_log.close()
    assert (revma.count("billing_bill"), revma.count("ballast")) == (2 * BATCH, 0)

    revma.sql("DROP TRIGGER trap")
    revma.run(*BILL)
    assert_sound(revma, undisturbed)


def test_the_soak_command_survives_a_few_kills(postgres, redis):
    command = [sys.executable, "manage.py", "soak", "--kills", "5", "--accounts", "60"]
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    done = subprocess.run(command, cwd=CHECKOUT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    assert "Kills: 5" in done.stdout
