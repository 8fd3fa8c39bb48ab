"""Each import at two sizes, one ten times the other: time in proportion, and memory that stays put."""

from collections.abc import Iterator
from typing import NamedTuple

from benchmarks.bench import Bench, probe
from benchmarks.report import Row, Unmeasured

STORED = {
    "contracts": "SELECT count(*) FROM contracts_account",
    "readings": "SELECT count(*) FROM metering_reading",
    "intervals": "SELECT 96 * count(*) FROM metering_intervalday",
    "payments": "SELECT count(*) FROM ledger_entry WHERE account_id IS NOT NULL",
    "events": "SELECT count(*) FROM core_event WHERE account_id IS NOT NULL",
    "prices": "SELECT 96 * count(*) FROM market_priceday",
    "bank": "SELECT count(*) FROM ledger_entry WHERE account_id IS NOT NULL",
}
"""How many rows of each kind a database holds. Days count whole, so the figure may be a little over."""
IN_PROPORTION = BOUNDED = 1.3


class Import(NamedTuple):
    database: str
    rows: int
    seconds: float
    cpu: float
    """The command's and PostgreSQL's."""
    mb: float


def scaling(kind: str, bench: Bench) -> Iterator[Row]:
    trial = _import(bench, kind, bench.small)
    if (minutes := trial.seconds / trial.rows * bench.large / 60) > bench.patience:
        detail = f"It would take about {minutes:,.0f} minutes, which is over --patience. Smaller files follow."
        yield Row(f"{bench.large:,} rows against {bench.accounts:,}", None, at_most=IN_PROPORTION, detail=detail)
        few, many = _import(bench, kind, bench.small // 10), trial
    else:
        few, many = (_import(bench, kind, rows) for rows in (bench.accounts, bench.large))
    yield Row(
        f"Time a row at {many.rows:,} rows against {few.rows:,}",
        (many.seconds / many.rows) / (few.seconds / few.rows),
        at_most=IN_PROPORTION,
        detail=f"{many.seconds:.1f} s against {few.seconds:.1f} s; {many.rows / many.seconds:,.0f} rows a second",
    )
    detail = f"{many.mb:.0f} MB against {few.mb:.0f} MB"
    yield Row("Growth of its peak memory", many.mb / few.mb, at_most=BOUNDED, detail=detail)


def afresh(bench: Bench, kind: str, rows: int, accounts: int) -> Import:
    """Into a database that is then dropped, which has this many accounts if the kind needs any."""
    book = bench.empty() if kind in ("contracts", "prices") else _import(bench, "contracts", accounts).database
    with bench.copy_of(book) as database:
        return _into(bench, database, kind, rows)


def _import(bench: Bench, kind: str, rows: int) -> Import:
    """Contracts make the book, with an account for each row, into a copy of which the others are imported."""
    if kind == "contracts":
        return bench.once(f"{rows} contracts", lambda: _into(bench, bench.clone(bench.empty()), kind, rows))
    return afresh(bench, kind, rows, rows)


def _into(bench: Bench, database: str, kind: str, rows: int) -> Import:
    file = bench.folder / f"{kind}.{'xml' if kind == 'bank' else 'csv'}"
    with bench.installed(database) as revma:
        probe(revma, "files", kind, rows, file)
        ((before,),) = revma.sql(STORED[kind])
        server = bench.server_cpu_seconds()
        used = probe(revma, "command", f"import_{kind}", file)
        server = bench.server_cpu_seconds() - server
        ((after,),) = revma.sql(STORED[kind])
    file.unlink()
    if after - before < rows:
        raise Unmeasured(f"import_{kind} stored {after - before:,} of {rows:,} rows.")
    if kind == "contracts":
        bench.settle(database)
    return Import(database, rows, used["seconds"], used["cpu"] + server, used["mb"])
