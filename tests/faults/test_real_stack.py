"""PostgreSQL, Redis, workers and beat, when nothing goes wrong."""

import json
from collections import Counter
from decimal import Decimal

from django.conf import settings

from tests.faults import gates
from tests.faults.books import unnumbered
from tests.servers import wait_until


def figures(bill):
    lines, sums = bill["lines"], Counter()
    for code, amount in lines.items() if isinstance(lines, dict) else ((at["code"], at["amount"]) for at in lines):
        sums[code] += Decimal(amount)
    days = (bill[name] for name in ("supply", "kind", "first_day", "last_day", "issued_on", "due_on"))
    return (*days, Decimal(bill["kwh"]), bill["total"], sorted(each for each in sums.items() if each[1]))


def test_two_workers_on_postgres_give_the_worked_case_the_same_bills_as_sqlite(install, shared):
    case = shared / "cases" / "first-bills"
    cluster, sqlite = install("cluster", empty=True, REVMA_BATCH_SIZE=2), install("sqlite", empty=True)
    cluster.with_tables()
    sqlite.with_tables()
    workers = cluster.workers(2)
    for step in (case / "steps.txt").read_text(encoding="utf-8").splitlines():
        if not step or step.startswith("#"):
            continue
        words = [case / w if (case / w).is_file() else w for w in step.replace("$SHARED", str(shared)).split()]
        first_run = words[0] == "run_billing" and not cluster.count("billing_run")
        gate = gates.Gate(cluster, gates.BEFORE_NUMBERING) if first_run else None
        both = [cluster.start(*words), sqlite.start(*words)]
        if gate:
            wait_until(lambda: gates.waiting(cluster) == 2, "both workers to be inside a batch")
            gate.open()
        for process in both:
            process.finish()

    bills = cluster.bills()
    assert unnumbered(bills) == unnumbered(sqlite.bills())
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))["bills"]
    assert sorted(map(figures, bills)) == sorted(map(figures, expected))
    assert all("Run 1, batch" in worker.log for worker in workers)
    cluster.run("audit", "--replay")


def test_a_worker_carries_out_every_task_that_beat_sends(install):
    revma = install("cluster")
    worker = revma.worker()
    revma.start("beat", launcher="tests.faults.hurried")
    tasks = {entry["task"] for entry in settings.CELERY_BEAT_SCHEDULE.values()}

    def entries():
        return [json.loads(line) for line in worker.log.split("\n")[:-1]]

    def done():
        assert not [entry for entry in entries() if entry["level"] == "error"]
        return tasks <= {entry.get("task") for entry in entries() if "succeeded" in entry["message"]}

    wait_until(done, "every scheduled task to succeed")
    assert worker.output == ""
    report = revma.run("health").output
    assert "ok       workers: 1 answering" in report
    assert "ok       daily job: last done 0 h ago" in report


def test_a_worker_without_redis_says_what_it_needs(install):
    assert "Set REDIS_URL" in install("sqlite", empty=True).run("worker", status=1).log
