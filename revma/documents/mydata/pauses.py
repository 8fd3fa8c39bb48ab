"""Leaving the service alone after a failure, or for as long as it asks. Every worker keeps the same pause."""

from datetime import timedelta
from typing import Any, Literal

from django.conf import settings
from django.db.models.functions import Now
from django.utils.translation import gettext as _

from revma.core.alerts import clear_alert, raise_alert
from revma.core.models import Alert
from revma.documents.models.registration import Sending
from revma.documents.mydata.client import Busy, Failure

Call = Literal["sending", "listing"]
"""Each has its own limit, so a long listing does not hold new bills up."""


def in_seconds(seconds: float) -> Any:
    """By the database's clock, which all workers share."""
    return Now() + timedelta(seconds=seconds)


def is_paused(call: Call) -> bool:
    return Sending.objects.filter(**{f"{call}_resumes__gt": Now()}).exists()


def note_failure(call: Call, failure: Failure) -> None:
    seconds = failure.seconds if isinstance(failure, Busy) else settings.REVMA_MYDATA_RETRY_SECONDS
    Sending.objects.update(**{f"{call}_resumes": in_seconds(seconds)})
    if isinstance(failure, Busy):
        return
    if call == "sending":
        message = _("Bills cannot be sent to myDATA, and are waiting. %(why)s")
    else:
        message = _("myDATA does not list its documents. Bills in doubt and reconciliations are waiting. %(why)s")
    raise_alert(f"mydata:{call}", message % {"why": failure})


def troubles(*calls: Call) -> list[str]:
    """What is wrong with these calls, until one is answered."""
    alerts = Alert.objects.filter(key__in=[f"mydata:{call}" for call in calls], cleared_at=None)
    return list(alerts.values_list("message", flat=True))


def clear_troubles(*calls: Call) -> None:
    for call in calls:
        clear_alert(f"mydata:{call}")
