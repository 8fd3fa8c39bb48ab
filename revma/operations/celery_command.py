"""The base of the commands that start a Celery process."""

import logging
import os
import sys

from celery import current_app
from django.conf import settings
from django.core.management.base import BaseCommand


class CeleryCommand(BaseCommand):
    def celery_arguments(self) -> list[str]:
        raise NotImplementedError

    def run_from_argv(self, argv: list[str]) -> None:
        if not settings.REDIS_URL and "--help" not in argv:
            sys.exit("Set REDIS_URL. Without it tasks run in the calling process, and cron takes the place of beat.")
        os.environ.setdefault("CELERY_SKIP_CHECKS", "1")  # they load the whole site, and Celery ignores the findings
        # With warnings logged and Celery's banner left out, all output is log lines.
        logging.captureWarnings(True)
        current_app.start(["--quiet", *self.celery_arguments(), *argv[2:]])
