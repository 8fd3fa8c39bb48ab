"""The unpaid municipal charges that are reported to a municipality once a supply has stayed disconnected."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import date
from typing import NamedTuple

from revma.accounting.levies.collected import PAGE, collected_by
from revma.billing.models import Bill
from revma.core.bulk import in_pages
from revma.grid.models import TAKEN_BACK, GridRequest, Kind, State
from revma.pricing.levies import ERT
from revma.pricing.lines import Code
from revma.pricing.period import Period, month_start, same_day_in

MONTHS_DISCONNECTED = 3


class Unpaid(NamedTuple):
    municipality: str
    bill: Bill
    """The last with any of these charges unpaid."""
    disconnected_on: date
    amounts: Counter[Code]


def unpaid_after_disconnection(month: Period) -> Iterator[Unpaid]:
    """For the supplies whose three months end in this one, as booked by its end. What is written off is unpaid too."""
    then = Period.month_of(month_start(month.start, -MONTHS_DISCONNECTED))
    done = GridRequest.objects.filter(kind=Kind.DISCONNECTION, state=State.DONE)
    for page in in_pages(done.filter(closed_on__range=(then.start, then.last_day)).select_related("account"), PAGE):
        days = _never_undone(page, month)
        unpaid: dict[tuple[str, int], Counter[Code]] = defaultdict(Counter)
        last = {}
        for pk, bills in collected_by(list(days), month.last_day).items():
            for each in bills:
                for levy, share in each.shares.items():
                    if levy != ERT and (amount := share.uncollected + share.written_off):
                        unpaid[levy.municipality, pk][levy.code] += amount
                        last[levy.municipality, pk] = each.bill.entry
        named = {each.entry_id: each for each in Bill.objects.filter(entry__in=last.values())}
        yield from (Unpaid(key[0], named[last[key]], days[key[1]], unpaid[key]) for key in sorted(unpaid))


def _never_undone(disconnections: list[GridRequest], month: Period) -> dict[int, date]:
    """The day of each, by account. Whoever asks for the meter to be reconnected undoes it."""
    asked = defaultdict(list)
    reconnections = GridRequest.objects.filter(
        kind=Kind.RECONNECTION, account__supply__in=[each.account.supply_id for each in disconnections]
    ).exclude(state__in=TAKEN_BACK, closed_on__lt=month.stop)
    for supply, pk, day in reconnections.values_list("account__supply", "pk", "raised_on"):
        asked[supply].append((pk, day))
    return {
        each.account_id: each.closed_on
        for each in disconnections
        if each.closed_on
        and not any(
            pk > each.pk and day <= same_day_in(each.closed_on, MONTHS_DISCONNECTED)
            for pk, day in asked[each.account.supply_id]
        )
    }
