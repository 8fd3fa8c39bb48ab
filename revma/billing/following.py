"""Seeing a run through to its end from a command."""

import time
from collections.abc import Iterator

from django.db import InterfaceError, OperationalError, connection
from django.utils import timezone

from revma.billing.models import Run
from revma.billing.runs import Progress, progress_of
from revma.billing.tasks import dispatch, dispatching, stalled_runs

POLL_SECONDS = 0.2
DATABASE_PATIENCE_SECONDS = 300


def follow(run: Run) -> Iterator[Progress]:
    """Dispatch the run and report its progress until it is finished, sending lost batches again."""
    reported = answered = time.monotonic()
    for _sent in dispatching(run):
        if time.monotonic() - reported > POLL_SECONDS:
            yield progress_of(run)
            reported = answered = time.monotonic()
    while True:
        try:
            progress = progress_of(run)
            if not progress.finished and run in stalled_runs(timezone.now()):
                dispatch(run)
        except (OperationalError, InterfaceError):
            if time.monotonic() - answered > DATABASE_PATIENCE_SECONDS:
                raise
            connection.close()  # the server may be restarting
        else:
            answered = time.monotonic()
            yield progress
            if progress.finished:
                return
        time.sleep(POLL_SECONDS)
