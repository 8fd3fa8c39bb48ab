"""The demo's whole history reaches myDATA once, whatever the service answers and whenever workers die.

Building a demo takes longer than all of this, so the demo's own test calls it. `MYDATA_SEED` gives another storm.
"""

import contextlib
import os
import signal
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from random import Random

import pytest
from celery import Celery
from django.db import connection
from redis import Redis

from tests.documents.aade import ODD, Aade
from tests.faults.harness import Installation
from tests.servers import wait_until

SEED = int(os.environ.get("MYDATA_SEED", 0))
HURRIED = {
    "REVMA_MYDATA_BY_PROVIDER": "none",
    "REVMA_MYDATA_BATCH": 15,
    "REVMA_MYDATA_TIMEOUT": 1,
    "REVMA_MYDATA_SETTLE_SECONDS": 0.5,
    "REVMA_MYDATA_RETRY_SECONDS": 0.05,
}
QUICK = [odd for odd in ODD if not odd.startswith("hang")]
RECONCILE = """
from revma.documents.mydata.reconciling import reconcile_mydata
for month in Bill.objects.dates("issued_on", "month"):
    reconcile_mydata(month=month)
"""


def keys_of(aade):
    user, key = aade.keys.values()
    return {"REVMA_MYDATA_URL": aade.url, "REVMA_MYDATA_USER": user, "REVMA_MYDATA_KEY": key}


class Storm:
    """A worker of two processes, a beat that never pauses, and a service that gives each odd answer, then any."""

    def __init__(self, revma, aade, random, launcher):
        self.revma, self.aade, self.launcher, self.kills = revma, aade, launcher, Counter()
        self.worker = self.start_worker()
        broker = revma.variables["REDIS_URL"]
        self.beat, self.queue = Celery(broker=broker, set_as_current=False), Redis.from_url(broker)
        # A kill strikes a call that the service has read: its documents are then registered, or are not.
        kills = [(None, "process"), ("drop-before", "process"), ("late", "process"), (None, "worker")]
        sending = random.sample(script := [*((odd, None) for odd in ODD), *kills], len(script))
        self.victims = {
            "SendInvoices": [victim for _odd, victim in sending],
            "RequestTransmittedDocs": random.sample(["process", None, None, None], 4),
        }
        aade.queue(*(odd for odd, _victim in sending))
        aade.queue(*random.sample(QUICK, len(QUICK)), listing=True)
        aade.misbehave(random.random(), 0.25, QUICK)
        aade.page_size, aade.retry_after, aade.late_by, aade.before_answering = 25, 0, 0.4, self.strike

    def start_worker(self):
        return self.revma.start("worker", "--concurrency=2", "--queues=celery", launcher=self.launcher)

    def strike(self, method, _odd):
        """At both processes, so at the caller, and at the other wherever it has got to."""
        if not (victim := self.victims[method].pop(0) if self.victims[method] else None):
            return
        self.kills[victim] += 1
        if victim == "worker":
            self.worker.signal(signal.SIGKILL)
            return
        with contextlib.suppress(OSError):  # it may have just been killed whole
            for child in Path(f"/proc/{self.worker.pid}/task/{self.worker.pid}/children").read_text().split():
                os.kill(int(child), signal.SIGKILL)

    def until_none(self, rows):
        def is_over():
            if not self.worker.running:
                self.worker = self.start_worker()
            twice = [uid for uid, times in list(self.aade.times_registered.items()) if times > 1]
            assert not twice, "registered twice"
            assert not self.aade.refused, self.aade.refused
            if not self.queue.llen("celery"):
                self.beat.send_task("revma.documents.tasks.send_mydata")
            time.sleep(0.1)
            return not self.revma.count(rows)

        wait_until(is_over, f"the end of {rows}", 300)


def assert_registered_once(revma, aade, random, launcher):
    storm = Storm(revma, aade, random, launcher)
    storm.until_none("documents_registration WHERE state <> 'accepted'")
    aade.catch_up()
    assert storm.kills == {"process": 4, "worker": 1}
    assert {odd for method, odd in aade.calls if method == "SendInvoices"} == {None, *ODD}
    assert (set(aade.times_registered.values()), aade.refused) == ({1}, [])

    kept = revma.sql("SELECT uid, mark, qr_url, type FROM documents_mark WHERE NOT made_up")
    theirs = list(aade.registered.values())
    assert sorted(kept) == sorted((it.uid, it.mark, it.qr_url, it.says("invoiceHeader/invoiceType")) for it in theirs)
    assert {kind for *_rest, kind in kept} == {"1.1", "5.1", "5.2", "11.1", "11.4"}
    declared = Counter()
    for each in theirs:
        series, aa, kind = (each.says(f"invoiceHeader/{name}") for name in ("series", "aa", "invoiceType"))
        gross = round(100 * float(each.says("invoiceSummary/totalGrossValue")))
        declared[series, int(aa)] += gross if kind in ("1.1", "11.1") else -gross
    bills = revma.sql("SELECT series, sequence, total FROM billing_bill")
    assert dict(declared) == {(series, sequence): total for series, sequence, total in bills}
    assert revma.count("core_event WHERE kind = 'bill.registered'") == len(bills) > 400

    revma.run("shell", "--command", RECONCILE)
    storm.until_none("documents_reconciliation WHERE finished_at IS NULL")
    agreeing = revma.sql("SELECT sum(agreeing), sum(unregistered) FROM documents_reconciliation")
    assert (agreeing, revma.count("documents_difference")) == ([(len(kept), 0)], 0)
    assert not [worker.log for worker in revma.processes if "raised unexpected" in worker.log]


def copy_unsent(revma):
    """The test's own demo, which is never committed, as it stood before its MARKs were made up."""
    left_out = {"django_migrations", "documents_mark", "documents_sentdocument"}
    with revma.with_tables().connect() as target, target.transaction(), connection.cursor() as source:
        target.execute("SET CONSTRAINTS ALL DEFERRED; SET TIME ZONE 'UTC'")
        for table in set(connection.introspection.table_names()) - left_out:
            source.execute(f"SELECT * FROM {table}")
            names = ", ".join(f'"{column[0]}"' for column in source.description)
            with target.cursor().copy(f"COPY {table} ({names}) FROM STDIN") as copy:
                for row in source.fetchall():
                    copy.write_row(row)
        serials = "SELECT table_name, column_name FROM information_schema.columns WHERE is_identity = 'YES'"
        for table, key in target.execute(serials).fetchall():
            target.execute(f"SELECT setval(pg_get_serial_sequence('{table}', '{key}'), max({key})) FROM {table}")
    revma.sql("DELETE FROM core_event WHERE kind LIKE 'bill.regist%'")
    revma.sql("UPDATE documents_registration SET state = 'waiting', channel = 'own', code = '', cause = ''")


def assert_the_demo_is_registered_once_but_only_if_senders_look_first(request):
    postgres, redis, shared, folder = map(request.getfixturevalue, ("postgres", "redis", "shared", "tmp_path"))
    copy_unsent(Installation(folder, postgres.create_database("mydata")))

    def weather(number, second_copy, launcher="manage"):
        database, broker = postgres.create_database(f"mydata_{number}", "mydata"), f"{redis.url[:-1]}{number}"
        with (
            Aade(shared / "data" / "mydata") as aade,
            Installation(folder / f"storm-{number}", database, broker, **HURRIED, **keys_of(aade)) as revma,
        ):
            aade.second_copy = second_copy
            assert_registered_once(revma, aade, Random(3 * SEED + number), launcher)

    with ThreadPoolExecutor() as pool:
        sound = [pool.submit(weather, 1, "228"), pool.submit(weather, 2, "replaces")]
        unlooking = pool.submit(weather, 3, "replaces", "tests.faults.unlooking")
    for each in sound:
        each.result()
    with pytest.raises(AssertionError, match="registered twice"):
        unlooking.result()
