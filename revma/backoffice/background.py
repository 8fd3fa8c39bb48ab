"""Long work that a request starts and does not wait for."""

import logging
from collections.abc import Callable
from threading import Thread

from django.conf import settings
from django.db import connections, transaction

logger = logging.getLogger(__name__)


def after_commit(work: Callable[[], object], *, accounts: int) -> None:
    """Send tasks once the request's changes are stored.

    Without Redis a task runs where it is sent, so more than one batch gets a thread. If the server stops meanwhile,
    nothing is lost: the database holds what is left to do.
    """
    if accounts <= settings.REVMA_BATCH_SIZE:
        transaction.on_commit(work)
    else:
        in_background(work)


def in_background(work: Callable[[], object]) -> None:
    transaction.on_commit(Thread(target=_run, args=[work], name="background", daemon=True).start)


def _run(work: Callable[[], object]) -> None:
    try:
        work()
    except Exception:
        logger.exception("Work in the background failed")
    finally:
        connections.close_all()
