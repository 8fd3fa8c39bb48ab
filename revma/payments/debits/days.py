"""Banking days: those on which both the Greek banks and the euro's settlement system, TARGET, are open."""

from datetime import date
from functools import cache

import holidays

from revma.pricing.hours import is_working_day
from revma.pricing.period import DAY

LEAD_DAYS = 2
"""Banking days from making the file to the first collection: the scheme's one, and one to hand the file in."""


@cache
def _target_holidays(year: int) -> frozenset[date]:
    return frozenset(holidays.financial_holidays("XECB", years=year))


def is_banking_day(day: date) -> bool:
    return is_working_day(day) and day not in _target_holidays(day.year)


def banking_days_after(day: date, count: int) -> date:
    while count:
        day += DAY
        count -= is_banking_day(day)
    return day


def collection_day(due_on: date, earliest: date) -> date:
    """The last banking day on which the bill is still paid on time, or else the earliest that the bank can do."""
    while not is_banking_day(due_on):
        due_on -= DAY
    return max(due_on, earliest)
