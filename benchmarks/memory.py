"""Peak resident memory of whatever bills, at two sizes of book."""

from collections.abc import Iterator

from benchmarks.bench import Bench, probe
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import ON, THROUGH, first_run

MOST_MB = 400
NOT_GROWING = 1.1


def memory(bench: Bench) -> Iterator[Row]:
    workers = {accounts: first_run(bench, accounts).worker_mb for accounts in (bench.accounts, bench.large)}
    yield from _rows("a worker on PostgreSQL", workers)
    yield from _rows("run_billing on SQLite", {size: _on_sqlite(bench, size) for size in (bench.small, bench.accounts)})


def _on_sqlite(bench: Bench, accounts: int) -> float:
    with bench.installed(None) as revma:
        revma.run("make_book", accounts, seconds=None)
        used = probe(revma, "command", "run_billing", "--through", THROUGH, "--on", ON)
        if (bills := revma.count("billing_bill")) != accounts:
            raise Unmeasured(f"The run on SQLite billed {bills:,} of {accounts:,} accounts.")
    return float(used["mb"])


def _rows(who: str, peaks: dict[int, float]) -> Iterator[Row]:
    (few, before), (many, after) = peaks.items()
    detail = f"{after:.0f} MB at {many:,} accounts, {before:.0f} MB at {few:,}"
    yield Row(f"Peak memory of {who}", max(before, after), "MB", at_most=MOST_MB)
    yield Row("Its growth with ten times the accounts", after / before, at_most=NOT_GROWING, detail=detail)
