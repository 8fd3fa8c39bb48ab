"""Telling operators that an unattended job needs them."""

import logging

from django.db.models.functions import Now

from revma.core.models import Alert

logger = logging.getLogger(__name__)


def raise_alert(key: str, message: str) -> None:
    """Open an alert, or reword the open one on the same subject."""
    logger.warning("%s: %s", key, message)
    Alert.objects.update_or_create(key=key, cleared_at=None, defaults={"message": message})


def clear_alert(key: str) -> None:
    Alert.objects.filter(key=key, cleared_at=None).update(cleared_at=Now())
