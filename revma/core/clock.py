"""Today's date in Athens. Only commands, views and tasks ask for it; all else takes dates as arguments."""

from datetime import date

from django.conf import settings
from django.utils import timezone
from django.utils.translation import gettext as _

from revma.core.refusals import Refused
from revma.pricing.hours import ATHENS

USUAL_DAYS_AHEAD = 60


def today() -> date:
    return timezone.now().astimezone(ATHENS).date()


def check_business_date(on: date) -> None:
    """Refuse a date so far ahead that it can only be a slip. It would fire every renewal up to it."""
    if (on - today()).days > settings.REVMA_DAYS_AHEAD:
        message = _("%(day)s is more than %(days)s days ahead, so it is taken for a slip.")
        raise Refused(message % {"day": on, "days": settings.REVMA_DAYS_AHEAD}, field="on")


def doubt_about(on: date) -> str:
    """What a person is asked to confirm about a business date; nothing if it is near."""
    if (days := (on - today()).days) <= USUAL_DAYS_AHEAD:
        return ""
    return _("%(day)s is %(days)s days ahead.") % {"day": on, "days": days}
