"""Publishing a month's ΤΕΑ, until the workers have priced every bill that used it."""

import time
from collections.abc import Iterator

from redis import Redis

from benchmarks.bench import WORKERS, Bench, probe
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import ON, THROUGH, first_run

MONTH, EUR_PER_MWH = "2026-01", "171.23"
QUIET_SECONDS = 1


def corrections(bench: Bench) -> Iterator[Row]:
    run = first_run(bench, bench.accounts)
    with bench.copy_of(run.database) as database, bench.installed(database) as revma:
        revma.workers(WORKERS)
        probe(revma, "warm", THROUGH, ON)
        start = time.perf_counter()
        revma.run("publish_tea", MONTH, EUR_PER_MWH, "--on", ON, seconds=None)
        seconds = _idle_since(bench.redis.url) - start
        corrected, affected = revma.count("billing_pendingcorrection"), probe(revma, "affected", ON)
    if not 0 < corrected == affected:
        raise Unmeasured(f"There are {corrected:,} pending corrections for {affected:,} bills affected.")
    detail = f"{corrected:,} of {run.bills:,} bills corrected in {seconds:.1f} s\n{run}"
    ratio = seconds / corrected / run.per_bill
    yield Row("Time to correct a bill against time to issue one", ratio, at_most=1, detail=detail)


def _idle_since(url: str) -> float:
    """A task is in the queue or unacknowledged until it ends, but for a moment in between; hence the wait."""
    with Redis.from_url(url) as broker:
        busy = time.perf_counter()
        while time.perf_counter() - busy < QUIET_SECONDS:
            if broker.exists("celery", "unacked"):
                busy = time.perf_counter()
            time.sleep(0.02)
    return busy
