"""Checking the awards against the rules."""

from collections.abc import Iterator

from django.db.models import Max

from revma.contracts.catalogue import current_catalogue
from revma.core.bulk import id_pages
from revma.loyalty.awards import Welcomes, earners, members_accounts
from revma.loyalty.models import Award
from revma.loyalty.rules import awards_due


def check_points() -> Iterator[str]:
    """Each award has the points that its tariff gives, and none is missing before an account's latest."""
    catalogue = current_catalogue()
    offered = {
        (code, once): {(each.points.once if once else each.points.monthly) for each in versions if each.points}
        for code, versions in catalogue.tariffs.items()
        for once in (True, False)
    }
    for ids in id_pages(Award.objects.all(), 5000):
        awards = Award.objects.filter(pk__range=(ids[0], ids[-1]))
        for supply, key, day, points in awards.values_list("account__supply__number", "key", "day", "points"):
            if points not in offered.get((key.partition(":")[0], key.endswith(":once")), ()):
                yield f"Supply {supply}: the award of {day} has {points} points, which its tariff does not give."
    for ids in id_pages(members_accounts()):
        stored = Award.objects.filter(account_id__in=ids)
        keys = set(stored.values_list("account_id", "key"))
        rows = stored.values_list("account_id", "account__supply__number").annotate(Max("day"))
        latest = {account_id: (supply, day) for account_id, supply, day in rows}
        welcomes = Welcomes(ids)
        for account_id, _member, earner in earners(list(latest)):
            supply, day = latest[account_id]
            for due in awards_due(earner, catalogue, day):
                if due.day < day and (account_id, due.key) not in keys and not welcomes.repeats(account_id, due):
                    yield f"Supply {supply}: the award due on {due.day} is missing. The daily job records it."
