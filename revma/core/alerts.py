"""Telling operators that an unattended job needs them."""

import logging

from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _l

from revma.core.declaring import action
from revma.core.models import Alert
from revma.core.roles import Role
from revma.core.scopes import Scope

logger = logging.getLogger(__name__)


def raise_alert(key: str, message: str) -> None:
    """Open an alert, or reword the open one on the same subject."""
    logger.warning("%s: %s", key, message)
    Alert.objects.update_or_create(key=key, cleared_at=None, defaults={"message": message})


def clear_alert(key: str) -> None:
    Alert.objects.filter(key=key, cleared_at=None).update(cleared_at=Now())


@action(
    _l("Dismiss an alert"),
    Role.OPERATOR,
    Scope.BILLING,
    "alerts/{alert}/dismiss",
    done=_l("The alert is dismissed. It comes back if the fault does."),
)
def dismiss_alert(*, alert: Alert) -> None:
    """This one alone: a later alert on its subject is news."""
    Alert.objects.filter(pk=alert.pk, cleared_at=None).update(cleared_at=Now())
