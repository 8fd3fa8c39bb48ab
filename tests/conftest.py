import gc
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest
from django.conf import settings as django_settings
from django.db import connection
from hypothesis import HealthCheck, settings

from revma.admin.apps import filled_site
from tests import schemas
from tests.servers import Postgres, Redis, postgres_programs

settings.register_profile(
    "seeded", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")

SHARED = Path(__file__).resolve().parents[2] / "shared"
MOSTLY_MARKUP = ("tests/backoffice/", "tests/documents/")
"""On PostgreSQL, the long tests still open every page and do every action."""
OF_POSTGRES = ("test_once", "test_search")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    """In CI everything is installed, so a skipped test is a failure."""
    report = yield
    if report.skipped and os.environ.get("CI"):
        report.outcome, report.longrepr = "failed", f"Skipped in CI: {report.longrepr}"
    return report


def pytest_sessionstart():
    filled_site()


@pytest.hookimpl(wrapper=True)
def pytest_collection_modifyitems(items):
    _mark(items)
    yield
    # Slow tests go first, so that no core waits for one at the end. Those that commit keep their place after the rest.
    items.sort(key=lambda item: not _is_slow(item) or _commits(item))


def _is_slow(item):
    return item.get_closest_marker("long") or "install" in item.fixturenames or item.path.stem == "test_manual"


def _commits(item):
    marker = item.get_closest_marker("django_db")
    return bool(
        {"transactional_db", "live_server"} & set(item.fixturenames) or (marker and marker.kwargs.get("transaction"))
    )


def _mark(items):
    for item in items:
        if item.get_closest_marker("django_db") or {"db", "transactional_db", "live_server"} & set(item.fixturenames):
            item.add_marker("database")
            is_markup = item.nodeid.startswith(MOSTLY_MARKUP) and item.path.stem not in OF_POSTGRES
            if is_markup and not item.get_closest_marker("long"):
                item.add_marker("sqlite_suffices")
        elif item.nodeid.startswith(("tests/faults/", "tests/test_benchmarks.py")):
            item.add_marker("long")


def pytest_collection_finish():
    """The modules and the collected tests stay to the end, so no collection of garbage need look through them."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session")
def django_db_keepdb(django_db_modify_db_settings):
    """Django finds the test database there already, with its tables, and migrates what is left."""
    name = connection.creation._get_test_db_name()
    if connection.vendor == "postgresql":
        schemas.copy_to_postgres(django_settings.TEST_SERVER.create_database(name))
        yield True
        return
    with closing(sqlite3.connect(name, uri=True)) as in_memory:
        schemas.copy_to_sqlite(in_memory)
        yield True


@pytest.fixture(scope="session")
def shared():
    """Reference data that may not be republished, so it lives beside the checkout."""
    if not SHARED.is_dir():
        pytest.skip("the reference data is not beside the checkout")
    return SHARED


@pytest.fixture(scope="session")
def postgres():
    if not postgres_programs():
        pytest.skip("PostgreSQL is not installed")
    server = Postgres(durable=False).start()
    yield server
    server.close()


@pytest.fixture
def redis():
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed")
    server = Redis().start()
    yield server
    server.close()


@pytest.fixture(autouse=True)
def _allow_flush(request):
    """A test that really commits is cleaned up by emptying every table, which the guards would refuse."""
    if commits := _commits(request.node):
        request.getfixturevalue("transactional_db")
    yield
    if commits:
        from revma.core.guards import remove_guards

        remove_guards()
