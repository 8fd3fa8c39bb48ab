"""The rate of billing: against the floor, and as the book grows."""

import textwrap
from collections.abc import Iterator

from benchmarks.bench import WORKERS, Bench
from benchmarks.floor import floor_of
from benchmarks.report import Row
from benchmarks.runs import first_run


def billing(bench: Bench) -> Iterator[Row]:
    run = first_run(bench, bench.accounts)
    yield Row(f"Billing {run.bills:,} accounts with {WORKERS} workers", 1 / run.per_bill, "bills/s", detail=str(run))
    floor = floor_of(bench, run, bench.book(bench.accounts))
    tables = textwrap.fill(", ".join(f"{table}={rows:,}" for table, rows in floor.rows.items()), 110)
    detail = f"{sum(floor.rows.values()):,} rows, {floor.megabytes:,.0f} MB, in {floor.seconds:.1f} s\n{tables}"
    yield Row("The floor: a bare COPY of the same rows", run.bills / floor.seconds, "bills/s", detail=detail)
    yield Row("Billing's rate against the floor's", floor.seconds / run.seconds, at_least=1 / 3)


def scale(bench: Bench) -> Iterator[Row]:
    usual, large = first_run(bench, bench.accounts), first_run(bench, bench.large)
    measure = f"Time a bill at {large.bills:,} accounts against {usual.bills:,}"
    yield Row(measure, large.per_bill / usual.per_bill, at_most=1.3, detail=f"{large}\n{usual}")
