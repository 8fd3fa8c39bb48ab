"""The servers and books that the sections share."""

import json
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from copy import copy
from itertools import count
from pathlib import Path
from typing import Any, TypeVar

import psycopg

from benchmarks.processes import cpu_seconds
from tests.faults.harness import Installation
from tests.servers import Postgres, Redis

T = TypeVar("T")

SERVER_SETTINGS = {"shared_buffers": "1GB", "max_wal_size": "4GB", "work_mem": "16MB", "random_page_cost": "1.1"}
WORKERS = 2


class Bench:
    """Every size follows from `accounts`: the large book has ten times as many, and the small one a tenth."""

    def __init__(
        self, folder: Path, postgres: Postgres, redis: Redis, peers: Path, accounts: int, patience: float
    ) -> None:
        self.folder, self.postgres, self.redis, self.peers = folder, postgres, redis, peers
        self.small, self.accounts, self.large = accounts // 10, accounts, accounts * 10
        self.patience = patience
        self._numbers = count(1)
        self._kept: dict[str, Any] = {}
        self._checkout = Installation.checkout

    def of_checkout(self, checkout: Path) -> "Bench":
        """The same servers, with another version of Revma and books of its own."""
        other = copy(self)
        other._checkout, other._kept = checkout, {}
        return other

    def once(self, name: str, make: Callable[[], T]) -> T:
        if name not in self._kept:
            self._kept[name] = make()
        kept: T = self._kept[name]
        return kept

    def sql(self, statement: str, database: str = "postgres") -> list[tuple[Any, ...]]:
        with psycopg.connect(self.postgres.url(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def clone(self, template: str) -> str:
        name = f"book_{next(self._numbers)}"
        by_files = " STRATEGY FILE_COPY" if int(self.sql("SHOW server_version_num")[0][0]) >= 150_000 else ""
        self.sql(f"CREATE DATABASE {name} TEMPLATE {template}{by_files}")
        return name

    def drop(self, database: str) -> None:
        self.sql(f"DROP DATABASE {database} WITH (FORCE)")

    @contextmanager
    def copy_of(self, template: str) -> Iterator[str]:
        name = self.clone(template)
        try:
            yield name
        finally:
            self.drop(name)

    @contextmanager
    def installed(self, database: str | None) -> Iterator[Installation]:
        """With Redis on this database, or alone on a new SQLite file."""
        urls = (self.postgres.url(database), self.redis.url) if database else ()
        with Installation(self.folder / f"installation-{next(self._numbers)}", *urls) as revma:
            revma.checkout = self._checkout
            yield revma
        self.redis.restart()  # nothing that it queued may reach the next one's workers

    def settle(self, database: str) -> None:
        """As after a quiet night, so that no measurement pays for the work before it."""
        self.sql("VACUUM ANALYZE", database)
        self.sql("CHECKPOINT")

    def made(self, template: str, fill: Callable[[Installation], object]) -> str:
        """A new database: a copy of the template with something done to it."""
        name = self.clone(template)
        with self.installed(name) as revma:
            fill(revma)
        self.settle(name)
        return name

    def empty(self) -> str:
        def fill(revma: Installation) -> None:
            if revma.checkout == Installation.checkout:
                revma.with_tables()
            revma.run("migrate", seconds=None)

        return self.once("empty", lambda: self.made("template1", fill))

    def book(self, accounts: int) -> str:
        """Mixed and not yet billed. It is a template, to be copied and left as it is."""

        def fill(revma: Installation) -> None:
            revma.run("make_book", accounts, seconds=None)

        return self.once(f"book of {accounts}", lambda: self.made(self.empty(), fill))

    def server_cpu_seconds(self) -> float:
        return cpu_seconds(int((self.postgres.folder / "data" / "postmaster.pid").read_text().split()[0]))


def probe(revma: Installation, name: str, *arguments: object, **variables: str) -> Any:
    process = revma.run(name, *arguments, launcher="benchmarks.probes", seconds=None, **variables)
    return json.loads(process.output.splitlines()[-1])
