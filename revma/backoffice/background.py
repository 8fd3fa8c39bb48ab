"""Long work that a request starts and does not wait for."""

import logging
from collections.abc import Callable
from threading import Thread

from django.conf import settings
from django.db import connections, transaction

from revma.contracts.models import Account

logger = logging.getLogger(__name__)

_FEW_ACCOUNTS = 200


def after_commit(work: Callable[[], object]) -> None:
    """Send tasks once the request's changes are stored.

    Without Redis a task runs where it is sent, so the work on any but a small book gets a thread. If the server stops
    meanwhile, nothing is lost: the database holds what is left to do.
    """
    small = not Account.objects.all()[min(_FEW_ACCOUNTS, settings.REVMA_BATCH_SIZE) :].exists()
    transaction.on_commit(work if small else Thread(target=_run, args=[work], name="background", daemon=True).start)


def _run(work: Callable[[], object]) -> None:
    try:
        work()
    except Exception:
        logger.exception("Work in the background failed")
    finally:
        connections.close_all()
