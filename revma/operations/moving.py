"""Moving an installation from SQLite to PostgreSQL. Tables and columns are asked of the databases, never listed."""

import sqlite3
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

import psycopg
from django.core.management import call_command
from django.db import DatabaseError, connection, transaction

from revma.core.guards import guards_lifted
from revma.core.refusals import Refused
from revma.operations.schema import known_migrations, table_in_use, unknown_among

PATIENCE_SECONDS = 30
TABLES = r"SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite\_%' ESCAPE '\' ORDER BY 1"
COLUMNS = """
SELECT column_name, data_type, pg_get_serial_sequence(quote_ident(table_name), column_name)
FROM information_schema.columns
WHERE table_schema = current_schema() AND table_name = %s AND is_generated = 'NEVER'
"""


def move_to_postgres(*, source: Path, show: Callable[[int, int], None]) -> dict[str, int]:
    """Copy every row, all or nothing, and give the count for each table. The SQLite file is not changed."""
    if connection.vendor != "postgresql":
        raise Refused("Set DATABASE_URL to the empty PostgreSQL database that the data should move to.")
    if not source.is_file():
        raise Refused(f"There is no SQLite database at {source}.")
    with closing(sqlite3.connect(source, timeout=PATIENCE_SECONDS, isolation_level=None)) as old:
        tables = _hold_still(old, source)
        if table := table_in_use():
            raise Refused(f"The PostgreSQL database is in use: {table} has rows. Name an empty one.")
        call_command("migrate", verbosity=0)
        if differing := sorted(set(tables) ^ set(connection.introspection.table_names())):
            raise Refused(f"Only one of the two databases has these tables: {', '.join(differing)}.")
        counts: dict[str, int] = {}
        try:
            with transaction.atomic(), guards_lifted():
                # What `migrate` has just shipped gives way to the installation's own tariffs, rates and roles.
                connection.cursor().execute(f"TRUNCATE {', '.join(map(connection.ops.quote_name, tables))}")
                for table in tables:
                    show(len(counts), len(tables))
                    counts[table] = _copy(old, table)
                connection.check_constraints()
        except (DatabaseError, sqlite3.Error) as error:
            raise Refused(f"Nothing was moved: {error}") from None
    connection.cursor().execute("ANALYZE")
    return counts


def _hold_still(old: sqlite3.Connection, source: Path) -> list[str]:
    """Take the write lock, so that nothing is recorded behind the copy, and give the tables."""
    try:
        old.execute("BEGIN IMMEDIATE")
        applied = set(old.execute("SELECT app, name FROM django_migrations"))
    except sqlite3.Error as error:
        raise Refused(f"{source} cannot be moved: {error}.") from None
    if unknown := unknown_among(applied):
        raise Refused(f"{source} comes from a later version of Revma, which has {unknown[0]}. Upgrade first.")
    if known_migrations() - applied:
        raise Refused(f"{source} is out of date. Run the migrate command on it first, without DATABASE_URL.")
    return [name for (name,) in old.execute(TABLES)]


def _copy(old: sqlite3.Connection, table: str) -> int:
    """Stream a table's rows. PostgreSQL reads SQLite's dates, UTC times, 0 and 1, and JSON as they are stored."""
    quote = connection.ops.quote_name
    with connection.cursor() as cursor:
        cursor.execute(COLUMNS, [table])
        columns = cursor.fetchall()
        # Named with its table, since SQLite takes a quoted name that it does not know for a string.
        values = [
            f"{quote(table)}.{quote(name)}" + (" || ' microseconds'" if kind == "interval" else "")
            for name, kind, _sequence in columns
        ]
        count = 0
        try:
            with cursor.copy(f"COPY {quote(table)} ({', '.join(quote(each[0]) for each in columns)}) FROM STDIN") as to:
                for row in old.execute(f"SELECT {', '.join(values)} FROM {quote(table)}"):
                    to.write_row(row)
                    count += 1
        except psycopg.Error as error:
            raise Refused(f"Nothing was moved. PostgreSQL refuses a row of {table}: {error}") from None
        for _name, _kind, sequence in columns:
            # SQLite's own count, not the highest id: the id of a deleted row is never given again.
            last = old.execute("SELECT seq FROM sqlite_sequence WHERE name = ?", [table]).fetchone()
            if sequence and last and last[0]:
                cursor.execute("SELECT setval(%s, %s)", [sequence, last[0]])
    return count
