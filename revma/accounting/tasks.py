"""Celery finds an app's tasks here."""

from revma.accounting.operators.comparing import go_on_comparing

__all__ = ["go_on_comparing"]
