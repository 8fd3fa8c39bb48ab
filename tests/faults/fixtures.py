"""Installations for tests. The book is made once on each database, and every test gets a copy."""

import shutil
from contextlib import ExitStack
from functools import cache
from itertools import count

import pytest

from tests.faults.books import ACCOUNTS, BATCH, BILL
from tests.faults.harness import Installation

_names = (f"faults_{number}" for number in count(1))


@cache
def _postgres_book(postgres, base):
    revma = Installation(base / "postgres-book", postgres.create_database("faults_book")).with_tables()
    revma.run("make_book", ACCOUNTS)
    return "faults_book"


@cache
def _sqlite_book(base):
    revma = Installation(base / "sqlite-book").with_tables()
    revma.run("make_book", ACCOUNTS)
    revma.sql("PRAGMA wal_checkpoint(TRUNCATE)")
    return revma.sqlite_file


@cache
def _undisturbed(base):
    revma = Installation(base / "undisturbed")
    shutil.copy(_sqlite_book(base), revma.sqlite_file)
    revma.run(*BILL)
    bills = revma.bills()
    assert len({bill["supply"] for bill in bills}) == len(bills) == ACCOUNTS
    return bills


@pytest.fixture
def undisturbed(tmp_path_factory):
    return _undisturbed(tmp_path_factory.getbasetemp())


@pytest.fixture
def install(request, tmp_path_factory):
    """Makes an installation on "sqlite" or "postgres", or on "cluster", which is PostgreSQL with Redis."""
    base = tmp_path_factory.getbasetemp()

    def make(kind, empty=False, **variables):
        database_url = redis_url = ""
        if kind != "sqlite":
            postgres = request.getfixturevalue("postgres")
            template = "template1" if empty else _postgres_book(postgres, base)
            database_url = postgres.create_database(next(_names), template)
        if kind == "cluster":
            redis_url = request.getfixturevalue("redis").url
        # Unless a test asks for it, nothing is sent again for having stalled.
        variables = {"REVMA_BATCH_SIZE": BATCH, "REVMA_STALL_SECONDS": 3600} | variables
        revma = Installation(tmp_path_factory.mktemp(kind), database_url, redis_url, **variables)
        if kind == "sqlite" and not empty:
            shutil.copy(_sqlite_book(base), revma.sqlite_file)
        return installations.enter_context(revma)

    with ExitStack() as installations:
        yield make
