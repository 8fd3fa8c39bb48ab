"""Seeing a run through to its end from a command."""

import logging
import time
from collections.abc import Iterator

from django.db import connection
from django.utils import timezone

from revma.billing.models import Run
from revma.billing.runs import DATABASE_AWAY, Progress, progress_of, stalled_runs
from revma.billing.tasks import dispatching

logger = logging.getLogger(__name__)

POLL_SECONDS = 0.2
DATABASE_PATIENCE_SECONDS = 300


def follow(run: Run) -> Iterator[Progress]:
    """Dispatch the run and report its progress until it is finished, sending lost batches again."""
    to_send, failing_since = True, None
    while True:
        try:
            if to_send:
                for progress in _sending(run):
                    failing_since = None
                    yield progress
            progress = progress_of(run)
            if to_send := not progress.finished and run in stalled_runs(timezone.now()):
                logger.warning("Run %s is not moving and is sent again. Is a worker running?", run.pk)
        except DATABASE_AWAY as error:
            if failing_since is None:
                logger.warning("Run %s waits for the database: %s", run.pk, error)
                failing_since = time.monotonic()
            if not _can_wait() or time.monotonic() - failing_since > DATABASE_PATIENCE_SECONDS:
                raise
            connection.close()  # the server may be restarting
        else:
            failing_since = None
            yield progress
            if progress.finished:
                return
        time.sleep(POLL_SECONDS)


def _sending(run: Run) -> Iterator[Progress]:
    reported = time.monotonic()
    for _sent in dispatching(run):
        if time.monotonic() - reported > POLL_SECONDS:
            yield progress_of(run)
            reported = time.monotonic()


def _can_wait() -> bool:
    """SQLite has no server to wait for, and a caller's transaction cannot outlive its connection."""
    return connection.vendor != "sqlite" and not connection.in_atomic_block
