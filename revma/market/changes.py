"""Telling the rest of the system that market data has changed."""

import logging
from datetime import date
from functools import partial

from django.conf import settings
from django.db import transaction
from django.utils.module_loading import import_string
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.events import record

logger = logging.getLogger(__name__)
ALERT = "market:follow-up"


def announce(kind: str, on: date, **data: object) -> None:
    """Record the change, and once it is committed send the task that `REVMA_ON_MARKET_CHANGE` names."""
    record(kind, None, on, **data)
    if task := settings.REVMA_ON_MARKET_CHANGE:
        transaction.on_commit(partial(_send, task))


def _send(task: str) -> None:
    try:
        import_string(task).delay()
    except Exception as error:
        # The data is stored by now, so the import has succeeded whatever becomes of the task.
        logger.exception("The task that follows a change of market data failed")
        message = _("Market data changed, but issued bills were not checked against it (%(error)s).")
        raise_alert(ALERT, message % {"error": type(error).__name__})
    else:
        clear_alert(ALERT)
