"""Looking at Redis and the workers, without waiting long for either."""

import json
from typing import NamedTuple

from celery import current_app
from django.conf import settings
from kombu.exceptions import OperationalError
from redis import Redis, RedisError
from redis.backoff import NoBackoff
from redis.retry import Retry

PATIENCE_SECONDS = 3


class Backlog(NamedTuple):
    tasks: int
    oldest_sent_at: float | None


def backlogs() -> dict[str, Backlog] | None:
    """What waits in each queue; None if Redis does not answer."""
    timeouts = {"socket_timeout": PATIENCE_SECONDS, "socket_connect_timeout": PATIENCE_SECONDS}
    try:
        with Redis.from_url(settings.REDIS_URL, retry=Retry(NoBackoff(), 0), **timeouts) as client:
            return {name: _backlog(client, name) for name in settings.CELERY_TASK_QUEUES}
    except RedisError:
        return None


def _backlog(client: Redis, queue: str) -> Backlog:
    together = client.pipeline()
    together.llen(queue)
    together.lindex(queue, -1)
    tasks, oldest = together.execute()
    return Backlog(tasks, json.loads(oldest)["headers"].get("sent_at") if oldest else None)


def queues_served() -> dict[str, list[str]]:
    """For each worker that answers, the queues that it takes tasks from."""
    try:
        replies = current_app.control.inspect(timeout=PATIENCE_SECONDS).active_queues() or {}
    except (OperationalError, RedisError):
        return {}
    return {worker: [queue["name"] for queue in queues] for worker, queues in replies.items()}
