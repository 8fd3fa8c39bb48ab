"""An installation of Revma, driven from outside: real commands, workers and servers, and no Django in this process.

with Installation(folder, postgres.create_database("book"), redis.url, REVMA_BATCH_SIZE=100) as revma:
    revma.run("make_book", 1000)
    revma.workers(2)
    revma.run("run_billing", "--through", "2026-01-31", "--on", "2026-02-03")
"""

import contextlib
import json
import os
import shutil
import signal
import sqlite3
import subprocess
import sys
from itertools import count
from pathlib import Path

import psycopg

from tests import schemas
from tests.servers import wait_until

CHECKOUT = Path(__file__).resolve().parents[2]
NOT_INHERITED = ("REVMA_", "CELERY_", "DJANGO_", "PG", "DATABASE_URL", "REDIS_URL", "EMAIL_URL", "PYTHONDONTWRITE")
# So that no worker outlives a test run that is itself killed.
DYING_WITH_US = ["setpriv", "--pdeathsig", "KILL"] if shutil.which("setpriv") else []
_numbers = count(1)


class Process:
    """A command in a process group of its own, with its output in files."""

    def __init__(self, command, environment, stem, checkout=CHECKOUT):
        self.name = " ".join(command[3:])
        self._out, self._err = stem.with_suffix(".out"), stem.with_suffix(".err")
        with self._out.open("wb") as out, self._err.open("wb") as err:
            streams = {"stdin": subprocess.DEVNULL, "stdout": out, "stderr": err}
            self._popen = subprocess.Popen(
                [*DYING_WITH_US, *command], cwd=checkout, env=environment, start_new_session=True, **streams
            )
        self.pid = self._popen.pid

    @property
    def output(self):
        return self._out.read_text(encoding="utf-8", errors="replace")

    @property
    def log(self):
        return self._err.read_text(encoding="utf-8", errors="replace")

    @property
    def running(self):
        return self._popen.poll() is None

    def wait(self, seconds=180):
        return self._popen.wait(seconds)

    def finish(self, status=0, seconds=180):
        assert self.wait(seconds) == status, f"{self.name} exited with {self.wait()}:\n{self.output}{self.log}"
        return self

    def wait_for_log(self, text, times=1):
        wait_until(lambda: self.log.count(text) >= times or not self.running, f"“{text}” from {self.name}")
        assert self.log.count(text) >= times, f"{self.name} has ended:\n{self.log}"
        return self

    def signal(self, number):
        if self.running:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(self.pid, number)

    def kill(self):
        """It and its children, with no chance to tidy up."""
        self.signal(signal.SIGKILL)
        self.wait()


class Installation:
    """On SQLite without `database_url`, and without workers unless `redis_url`. Keywords are environment variables."""

    checkout = CHECKOUT

    def __init__(self, folder, database_url="", redis_url="", **variables):
        self.folder, self.database_url, self.processes = Path(folder), database_url, []
        self.data = self.folder / "data"
        self.sqlite_file = self.data / "revma.sqlite3"
        self.data.mkdir(parents=True, exist_ok=True)
        self.variables = {"REVMA_DATA": self.data, "DATABASE_URL": database_url, "REDIS_URL": redis_url, **variables}

    def __enter__(self):
        return self

    def __exit__(self, *_error):
        for process in self.processes:
            process.kill()

    def with_tables(self):
        """Spares the next `migrate`, or command that migrates, the making of the tables."""
        if self.database_url:
            schemas.copy_to_postgres(self.database_url)
        else:
            with contextlib.closing(self.connect()) as connection:
                schemas.copy_to_sqlite(connection)
        return self

    def environment(self, **variables):
        inherited = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}
        return inherited | {name: str(value) for name, value in (self.variables | variables).items()}

    def start(self, *words, launcher="manage", **variables):
        """`launcher` is the module that takes the words, for a test that patches the product from outside."""
        command = [sys.executable, "-m", launcher, *map(str, words)]
        stem = self.folder / f"{next(_numbers):04}-{words[0]}"
        self.processes.append(Process(command, self.environment(**variables), stem, self.checkout))
        return self.processes[-1]

    def run(self, *words, status=0, seconds=180, **variables):
        return self.start(*words, **variables).finish(status, seconds)

    def workers(self, number, *options, **variables):
        """Each with one process, and ready for tasks."""
        started = [self.start("worker", "--concurrency=1", *options, **variables) for _ in range(number)]
        return [worker.wait_for_log(" ready.") for worker in started]

    def worker(self, *options, **variables):
        return self.workers(1, *options, **variables)[0]

    def connect(self):
        """A connection that commits each statement."""
        if self.database_url:
            return psycopg.connect(self.database_url, autocommit=True)
        return sqlite3.connect(self.sqlite_file, isolation_level=None, timeout=60)

    def sql(self, statement):
        with contextlib.closing(self.connect()) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def count(self, rows):
        """`rows` is what follows FROM."""
        return self.sql(f"SELECT count(*) FROM {rows}")[0][0]

    def bills(self):
        return bills_in(self.run("export_bills"))


def bills_in(export):
    return [json.loads(line) for line in export.finish().output.splitlines()]
