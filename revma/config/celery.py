import logging
import os
import time
from typing import Any

from celery import Celery, signals
from django.conf import settings

os.environ.setdefault("DJANGO_SETTINGS_MODULE", "revma.config.settings")

app = Celery("revma")
app.config_from_object("django.conf:settings", namespace="CELERY")
app.autodiscover_tasks()


@signals.setup_logging.connect
def _keep_our_logging(**_arguments: Any) -> None:
    """With a receiver here Celery installs no handlers, which would write errors with the data that they quote."""
    logging.getLogger("multiprocessing").propagate = True  # it reports the death of a worker's child
    for name in ("revma", "celery"):
        logging.getLogger(name).setLevel(settings.REVMA_LOG_LEVEL or "INFO")


@signals.before_task_publish.connect
def _stamp(headers: dict[str, Any], **_arguments: Any) -> None:
    """For the metric of how long the oldest task has waited."""
    headers["sent_at"] = time.time()
