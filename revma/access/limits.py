"""Rate limits, counted by the minute in a cache that all the server's processes share."""

import hashlib
import logging
import time
from pathlib import Path
from typing import Any

from django.core.cache import cache
from django.core.cache.backends.filebased import FileBasedCache
from django.core.files import locks
from redis import RedisError

logger = logging.getLogger(__name__)

WINDOW = 60


class CountingFileCache(FileBasedCache):
    """The cache when there is no Redis. Counting in SQLite would make every page wait for an import's write lock."""

    def __init__(self, location: str, params: dict[str, Any]) -> None:
        super().__init__(location, params)
        self.lock_path = Path(location).with_suffix(".lock")

    def add(self, *args: Any, **kwargs: Any) -> bool:
        with self.lock_path.open("w") as lock:
            locks.lock(lock, locks.LOCK_EX)
            return super().add(*args, **kwargs)

    def incr(self, *args: Any, **kwargs: Any) -> int:
        with self.lock_path.open("w") as lock:
            locks.lock(lock, locks.LOCK_EX)
            return super().incr(*args, **kwargs)


def seconds_to_wait(subject: str, *, limit: int) -> int:
    """Count one request. Zero means that it may go on."""
    now = int(time.time())
    key = f"limit:{hashlib.sha256(subject.encode()).hexdigest()[:32]}:{now // WINDOW}"
    try:
        count = 1 if cache.add(key, 1, 2 * WINDOW) else cache.incr(key)
    except ValueError:  # evicted between the two calls
        count = 1
    except (RedisError, OSError) as error:
        # Staff can work without the cache, and the lock-out, which is in the database, still guards passwords.
        logger.warning("Rate limits are off: the cache cannot be reached (%s)", type(error).__name__)
        return 0
    return WINDOW - now % WINDOW if count > limit else 0
