"""The feed of events.

An event takes its id before its transaction commits, so following ids would skip one that committed late. The feed
numbers events only once they are visible, one transaction at a time, so a position never appears behind a follower.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

from django.db import connection, transaction
from django.db.models import Q
from django.utils.translation import gettext as _

from revma.core.counters import take_numbers
from revma.core.models import Counter, Event
from revma.core.refusals import Refused

COUNTER = "feed"
NUMBERED_AT_A_TIME = 5000
NUMBERING = """
UPDATE {events} SET position = %s + chunk.place
FROM (
    SELECT id, row_number() OVER (ORDER BY id) - 1 AS place
    FROM (SELECT id FROM {events} WHERE position IS NULL ORDER BY id LIMIT %s) AS waiting
) AS chunk
WHERE {events}.id = chunk.id
"""


class Stretch(NamedTuple):
    results: Sequence[Event]
    position: int
    more: bool


def number_events() -> bool:
    """Number one chunk of the events that wait, and say whether more may be waiting."""
    if not Event.objects.filter(position=None).exists():
        return False  # a follower that has caught up takes no lock
    with transaction.atomic(), connection.cursor() as cursor:
        first = take_numbers(COUNTER, 0).start
        cursor.execute(NUMBERING.format(events=Event._meta.db_table), [first, NUMBERED_AT_A_TIME])
        return len(take_numbers(COUNTER, cursor.rowcount)) == NUMBERED_AT_A_TIME


def last_position() -> int:
    return Counter.objects.filter(name=COUNTER).values_list("last", flat=True).first() or 0


def follow(*, after: int, limit: int, only: Q | None = None, **conditions: Any) -> Stretch:
    waiting = number_events()
    end = last_position()
    if after > end:
        # The database was restored from a backup, or is another one. Saying nothing would lose the next events.
        raise Refused(_("The feed ends at position %(position)s.") % {"position": end}, field="after")
    events = Event.objects.filter(only or Q(), position__gt=after, position__lte=end, **conditions)
    found = list(events.order_by("position")[: limit + 1])
    if len(found) > limit:
        return Stretch(found[:limit], found[limit - 1].position or 0, True)
    return Stretch(found, end, waiting)
