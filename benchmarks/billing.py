"""The rate of billing: against the floor, as the book grows, and as it ages."""

import textwrap
from collections.abc import Iterator

from benchmarks.bench import WORKERS, Bench, probe
from benchmarks.floor import floor_of
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import Run, bill, first_run
from tests.faults.harness import Installation

MONTHS = 24
# Two years after the youngest tariff went on sale.
LATE_MONTH, LATE_THROUGH, LATE_ON = "2027-01-01", "2027-01-31", "2027-02-03"
MIX = f"""
SELECT tariff, kind, EXISTS (SELECT FROM contracts_mandate WHERE account_id = bill.account_id), count(*)
FROM billing_bill AS bill WHERE cut_off = '{LATE_THROUGH}' GROUP BY 1, 2, 3 ORDER BY 1, 2, 3
"""
LINES_MAY_DIFFER_BY = 0.2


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
    yield from _compared(f"at {large.bills:,} accounts against {usual.bills:,}", large, usual)


def history(bench: Bench) -> Iterator[Row]:
    """The same customers in the same month, on the small book: its history is more than twice the usual run."""
    (old, old_mix), (new, new_mix) = _after(bench, MONTHS), _after(bench, 0)
    if old_mix != new_mix:
        raise Unmeasured(f"The runs differ in tariffs, kinds of bill or mandates:\n{old_mix}\n{new_mix}")
    if abs(old.lines / new.lines - 1) > LINES_MAY_DIFFER_BY:
        raise Unmeasured(f"The runs are not alike: {old.lines:,} lines with history, and {new.lines:,} without.")
    yield from _compared(f"with {MONTHS} months of history against none, {old.bills:,} accounts", old, new)


def _after(bench: Bench, months: int) -> tuple[Run, object]:
    def live(revma: Installation) -> None:
        revma.workers(WORKERS)
        probe(revma, "history", bench.small, months, LATE_MONTH)
        if (bills := revma.count("billing_bill")) != months * bench.small:
            raise Unmeasured(f"The history has {bills:,} bills, not {months * bench.small:,}.")

    book = bench.made(bench.empty(), live)
    run = bill(bench, book, LATE_THROUGH, LATE_ON)
    mix = bench.sql(MIX, run.database)
    bench.drop(book)
    bench.drop(run.database)
    return run, mix


def _compared(what: str, run: Run, base: Run) -> Iterator[Row]:
    yield Row(f"Time a bill {what}", run.per_bill / base.per_bill, at_most=1.3, detail=f"{run}\n{base}")
    yield Row("The same in CPU time, which leaves out starting the command", run.cpu_per_bill / base.cpu_per_bill)
