from datetime import UTC, datetime

import pytest
from django.core.cache import cache
from django.utils import timezone

from tests.api.calling import Caller, load_market


@pytest.fixture(autouse=True)
def _uncounted(settings):
    """Counting requests in files is slow, and has tests of its own."""
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.dummy.DummyCache"}}


@pytest.fixture
def counted(settings, tmp_path, monkeypatch):
    """The cache of an installation without Redis, within one minute."""
    settings.CACHES = {"default": {"BACKEND": "revma.access.limits.CountingFileCache", "LOCATION": tmp_path / "cache"}}
    monkeypatch.setattr("revma.access.limits.WINDOW", 10**9)
    return cache


@pytest.fixture
def in_february(monkeypatch):
    monkeypatch.setattr(timezone, "now", lambda: datetime(2026, 2, 20, 12, tzinfo=UTC))


@pytest.fixture
def api(db):
    return Caller(name="crm")


@pytest.fixture
def market(db):
    load_market()
