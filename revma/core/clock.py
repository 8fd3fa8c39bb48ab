"""Today's date in Athens. Only commands, views and tasks ask for it; all else takes dates as arguments."""

from datetime import date

from django.utils import timezone

from revma.pricing.hours import ATHENS


def today() -> date:
    return timezone.now().astimezone(ATHENS).date()
