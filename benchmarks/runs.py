"""One measured billing run."""

from dataclasses import dataclass

from benchmarks.bench import WORKERS, Bench, probe
from benchmarks.processes import children, cpu_seconds, peak_mb, timed
from benchmarks.report import Unmeasured

THROUGH, ON = "2026-01-31", "2026-02-03"


@dataclass(frozen=True)
class Run:
    database: str
    """The book as the run left it."""
    first_transaction: int
    bills: int
    lines: int
    seconds: float
    worker_cpu: float
    server_cpu: float
    worker_mb: float

    @property
    def per_bill(self) -> float:
        return self.seconds / self.bills

    @property
    def cpu_per_bill(self) -> float:
        return (self.worker_cpu + self.server_cpu) / self.bills

    def __str__(self) -> str:
        return (
            f"{self.bills:,} bills of {self.lines / self.bills:.1f} lines in {self.seconds:.1f} s; CPU a bill: "
            f"workers {1e6 * self.worker_cpu / self.bills:,.0f} µs, "
            f"PostgreSQL {1e6 * self.server_cpu / self.bills:,.0f} µs"
        )


def bill(bench: Bench, book: str, through: str = THROUGH, on: str = ON) -> Run:
    """The whole command, from starting Python to its exit, on a copy of the book with warm workers."""
    database = bench.clone(book)
    with bench.installed(database) as revma:
        ((first_transaction,),) = revma.sql("SELECT txid_current()")
        workers = [worker.pid for worker in revma.workers(WORKERS)]
        probe(revma, "warm", through, on)
        revma.sql("CHECKPOINT")
        worker_cpu, server_cpu = sum(map(cpu_seconds, workers)), bench.server_cpu_seconds()
        seconds = timed(lambda: revma.run("run_billing", "--through", through, "--on", on, seconds=None))
        worker_cpu, server_cpu = sum(map(cpu_seconds, workers)) - worker_cpu, bench.server_cpu_seconds() - server_cpu
        worker_mb = max(peak_mb(pid) for worker in workers for pid in (worker, *children(worker)))
        issued = f"billing_bill WHERE cut_off = '{through}'"
        bills, accounts = revma.count(issued), revma.count("contracts_account")
        if bills != accounts:
            raise Unmeasured(f"The run billed {bills:,} of {accounts:,} accounts.")
        lines = revma.count(f"billing_billline WHERE bill_id >= (SELECT min(id) FROM {issued})")
    bench.settle(database)
    return Run(database, first_transaction, bills, lines, seconds, worker_cpu, server_cpu, worker_mb)


def first_run(bench: Bench, accounts: int) -> Run:
    return bench.once(f"run of {accounts}", lambda: bill(bench, bench.book(accounts)))
