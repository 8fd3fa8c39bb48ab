"""Revma's command line, already imported, for the soak to fork: starting Python would take most of its time."""

import sys

import celery.apps.beat
import celery.apps.worker
import celery.bin.celery  # noqa: F401
import django

from revma.config import celery_app
from revma.config.cli import main

django.setup()
celery_app.loader.import_default_modules()


def run(words):
    sys.argv = ["revma", *words]
    main()
