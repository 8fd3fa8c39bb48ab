"""Copying an SQLite database through its backup interface, which sees one moment and includes the write-ahead log."""

import sqlite3
from contextlib import closing
from pathlib import Path
from tempfile import mkdtemp

from django.db import connection

from revma.core.refusals import Refused

COMPANIONS = ("", "-wal", "-shm", "-journal")
PATIENCE_SECONDS = 30


def database_files() -> list[Path]:
    return [Path(f"{connection.settings_dict['NAME']}{suffix}").resolve() for suffix in COMPANIONS]


def dump(target: Path) -> None:
    connection.ensure_connection()
    try:
        with closing(sqlite3.connect(target)) as copy:
            connection.connection.backup(copy)
            copy.execute("PRAGMA journal_mode=DELETE")  # one file, which can be read on a read-only disk
            copy.execute("PRAGMA ignore_check_constraints=ON")  # some call functions that only Django supplies
            (verdict,) = copy.execute("PRAGMA quick_check(1)").fetchone()
    except sqlite3.Error as error:
        verdict = error
    if verdict != "ok":
        raise Refused(f"The database could not be copied whole: {verdict}")


def load(source: Path) -> None:
    connection.close()
    with (
        closing(sqlite3.connect(f"{source.resolve().as_uri()}?immutable=1", uri=True)) as copy,
        closing(sqlite3.connect(database_files()[0], timeout=PATIENCE_SECONDS)) as live,
    ):
        try:
            copy.backup(live, progress=_give_up_if_busy)
        except sqlite3.Error as error:
            raise Refused(f"The database is as it was. Loading failed: {error}") from None


def _give_up_if_busy(status: int, _remaining: int, _total: int) -> None:
    if status == sqlite3.SQLITE_BUSY:
        raise Refused("Something is writing to the database. Stop it, then restore again.")


def set_aside() -> Path:
    """Move a damaged database out of the way, into a folder beside it."""
    connection.close()
    folder = Path(mkdtemp(prefix="damaged-", dir=database_files()[0].parent))
    for path in filter(Path.exists, database_files()):
        path.rename(folder / path.name)
    return folder
