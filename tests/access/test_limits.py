import multiprocessing
import time

import pytest

from revma.access.limits import seconds_to_wait

REDIS = "django.core.cache.backends.redis.RedisCache"


def allowed(_worker):
    return sum(not seconds_to_wait("sample", limit=100) for _ in range(50))


@pytest.mark.parametrize("store", ["files", "redis"])
def test_processes_share_one_count(store, settings, request, monkeypatch):
    if store == "redis":
        location = f"redis://127.0.0.1:{request.getfixturevalue('redis').port}"
        settings.CACHES = {"default": {"BACKEND": REDIS, "LOCATION": location}}
    now = time.time()
    monkeypatch.setattr(time, "time", lambda: now)
    with multiprocessing.get_context("fork").Pool(4) as pool:
        assert sum(pool.map(allowed, range(4), chunksize=1)) == 100


def test_staff_can_work_while_redis_is_down(settings, caplog, redis):
    settings.CACHES = {"default": {"BACKEND": REDIS, "LOCATION": f"redis://127.0.0.1:{redis.port}"}}
    redis.close()
    assert seconds_to_wait("sample", limit=0) == 0
    assert "Rate limits are off" in caplog.text
