"""Settings, URLs, Celery and the command line."""

from revma.config.celery import app as celery_app

__all__ = ["celery_app"]
