"""The floor under a run: a bare COPY of the rows that it wrote into the book as it was before."""

import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import psycopg

from benchmarks.bench import Bench
from benchmarks.report import Unmeasured
from benchmarks.runs import Run

Connection = psycopg.Connection[tuple[Any, ...]]

TABLES_AND_KEYS = """
SELECT tables.oid::regclass::text, string_agg(quote_ident(attname), ', ')
FROM pg_class AS tables
JOIN pg_index ON indrelid = tables.oid AND indisprimary
JOIN pg_attribute ON attrelid = tables.oid AND attnum = ANY(indkey)
WHERE relnamespace = 'public'::regnamespace GROUP BY 1 ORDER BY 1
"""


@dataclass(frozen=True)
class Dump:
    table: str
    key: str
    rows: int
    file: Path


@dataclass(frozen=True)
class Floor:
    seconds: float
    megabytes: float
    rows: dict[str, int]


def floor_of(bench: Bench, run: Run, book: str) -> Floor:
    """One connection and one transaction, with every index and constraint, in binary and in order of key."""
    with tempfile.TemporaryDirectory(dir=bench.folder) as folder, bench.copy_of(book) as clone:
        with psycopg.connect(bench.postgres.url(run.database)) as billed:
            dumps = _dump(billed, run.first_transaction, Path(folder))
            expected = _counts(billed, dumps)
        with psycopg.connect(bench.postgres.url(clone)) as connection:
            _make_room(connection, dumps)
        bench.settle(clone)
        with psycopg.connect(bench.postgres.url(clone)) as connection:
            start = time.perf_counter()
            for dump in dumps:
                _load(connection, dump.table, dump.file)
            connection.commit()
            seconds = time.perf_counter() - start
            if (found := _counts(connection, dumps)) != expected:
                raise Unmeasured(f"The COPY left {found}, and the run {expected}.")
        megabytes = sum(dump.file.stat().st_size for dump in dumps) / 1e6
    return Floor(seconds, megabytes, {dump.table: dump.rows for dump in dumps})


def _dump(connection: Connection, first_transaction: int, folder: Path) -> list[Dump]:
    """Every table is searched for rows inserted or updated since that transaction."""
    dumps = []
    for table, key in connection.execute(TABLES_AND_KEYS).fetchall():
        written = f"SELECT * FROM {table} WHERE xmin::text::bigint > {first_transaction} ORDER BY {key}"
        cursor = connection.cursor()
        with (folder / table).open("wb") as file, cursor.copy(f"COPY ({written}) TO STDOUT (FORMAT binary)") as copy:
            file.writelines(copy)
        if cursor.rowcount:
            dumps.append(Dump(table, key, cursor.rowcount, folder / table))
    return dumps


def _make_room(connection: Connection, dumps: list[Dump]) -> None:
    """COPY cannot update, so the rows that the run replaced are taken out before the clock starts."""
    connection.execute("SET session_replication_role = replica")
    for dump in dumps:
        if connection.execute(f"SELECT 1 FROM {dump.table} LIMIT 1").fetchone():
            connection.execute(f"CREATE TEMPORARY TABLE written (LIKE {dump.table})")
            _load(connection, "written", dump.file)
            connection.execute(f"DELETE FROM {dump.table} WHERE ({dump.key}) IN (SELECT {dump.key} FROM written)")
            connection.execute("DROP TABLE written")


def _load(connection: Connection, table: str, path: Path) -> None:
    with path.open("rb") as file, connection.cursor().copy(f"COPY {table} FROM STDIN (FORMAT binary)") as copy:
        while block := file.read(1 << 17):
            copy.write(block)


def _counts(connection: Connection, dumps: list[Dump]) -> dict[str, int]:
    return {dump.table: connection.execute(f"SELECT count(*) FROM {dump.table}").fetchall()[0][0] for dump in dumps}
