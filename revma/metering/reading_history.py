"""What meters are known to have shown, against which a new count is likely or not."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Collection, Iterator
from datetime import date
from operator import attrgetter
from typing import NamedTuple

from django.db.models import OuterRef, Subquery
from django.utils.translation import gettext as _

from revma.contracts.doubts import Doubts, long_before, most_wh
from revma.contracts.models import Account, SupplyPoint
from revma.core.bulk import among
from revma.metering.models import Reading, Restart
from revma.pricing.money import kwh, plain, whole_kwh
from revma.pricing.period import DAY
from revma.pricing.plan import HIGH_USE_MARGIN_WH
from revma.pricing.site import Site

_TIMES_THE_USUAL = 10
"""Twice what holds a bill, so a hard winter is left to billing and a digit too many is not."""
_DAY_OF = attrgetter("day")


class Shown(NamedTuple):
    """The counts at the end of a day. One that is not known is None."""

    day: date
    day_wh: int | None
    night_wh: int | None = None
    reactive_varh: int | None = None


class Meters:
    """The certified counts of some accounts' meters, on some days and just before them. It takes three queries."""

    def __init__(self, accounts: Collection[Account], days: Collection[date]) -> None:
        self._shown: dict[int, list[Shown]] = defaultdict(list)
        self._new_meters: dict[int, list[Shown]] = defaultdict(list)
        if not accounts:
            return
        supplies, first, last = {account.supply_id for account in accounts}, min(days), max(days)
        current = Reading.objects.filter(certified=True, replaced=False)
        latest = current.filter(supply=OuterRef("pk"), day__lt=first).order_by("-day").values("pk")[:1]
        before = SupplyPoint.objects.filter(among("pk", supplies)).values(reading=Subquery(latest))
        during = current.filter(among("supply_id", supplies), day__range=(first, last)).order_by("day")
        for readings in (Reading.objects.filter(pk__in=before), during):
            for supply, *shown in readings.values_list("supply_id", *Shown._fields):
                self._shown[supply].append(Shown(*shown))
        replaced = Restart.objects.filter(among("supply_id", supplies), kind=Restart.Kind.REPLACEMENT)
        for each in replaced:
            start = Shown(each.day - DAY, each.new_day_wh, each.new_night_wh, each.new_reactive_varh)
            self._new_meters[each.supply_id].append(start)

    def add(self, account: Account, shown: Shown) -> bool:
        """It takes the place of what that day had. False if it is the same."""
        known = self._shown[account.supply_id]
        at = bisect_left(known, shown.day, key=_DAY_OF)
        if at == len(known) or known[at].day != shown.day:
            known.insert(at, shown)
            return True
        was, known[at] = known[at], shown
        return was != shown

    def before(self, account: Account, day: date) -> Shown | None:
        """The last counts of the same meter. An opening count, or a new meter's, wins over a reading of its day."""
        known, last = self._shown[account.supply_id], None
        if at := bisect_left(known, day, key=_DAY_OF):
            last = known[at - 1]
        for start in self._starts(account):
            if start.day < day and (not last or last.day <= start.day):
                last = start
        return last

    def after(self, account: Account, day: date) -> Shown | None:
        known = self._shown[account.supply_id]
        if (at := bisect_left(known, day + DAY, key=_DAY_OF)) == len(known):
            return None
        return None if any(day <= start.day < known[at].day for start in self._starts(account)) else known[at]

    def _starts(self, account: Account) -> Iterator[Shown]:
        if account.start and account.opening_day_wh is not None:
            eve = account.brought_over_on or account.start - DAY
            yield Shown(eve, account.opening_day_wh, account.opening_night_wh, account.opening_reactive_varh)
        yield from self._new_meters.get(account.supply_id, ())

    def doubts(self, account: Account, site: Site, new: Shown) -> Doubts:
        """`site` has the account's details on the reading's day."""
        if early := long_before(new.day, account.start):
            yield "date", early
        if site.interval_meter or not (last := self.before(account, new.day)):
            return
        used = {"day_wh": (new.day_wh or 0) - (last.day_wh or 0)}
        if new.night_wh:
            used["night_wh"] = new.night_wh - (last.night_wh or 0)
        if min(used.values()) < 0:
            register = min(used, key=used.__getitem__)
            message = _(
                "%(count)s is below the count of %(day)s, %(last)s. Was the meter replaced, or did it roll over?"
            )
            counts = {"count": kwh(getattr(new, register)), "last": kwh(getattr(last, register))}
            yield register, message % {"day": last.day, **counts}
        elif doubt := _too_much(sum(used.values()), site, last.day, (new.day - last.day).days):
            yield max(used, key=used.__getitem__), doubt


def usual_wh(site: Site, days: int) -> int:
    return (site.annual_day_wh + site.annual_night_wh) * days // 365


def _too_much(wh: int, site: Site, since: date, days: int) -> str:
    if wh > most_wh(site.kva, days):
        message = _("It means %(kwh)s kWh since %(day)s, more than a supply of %(kva)s kVA can draw.")
        return message % {"kwh": kwh(wh), "day": since, "kva": plain(site.kva)}
    if wh > HIGH_USE_MARGIN_WH and wh > _TIMES_THE_USUAL * (usual := usual_wh(site, days)) > 0:
        message = _("It means %(kwh)s kWh since %(day)s, where about %(usual)s kWh were expected.")
        return message % {"kwh": kwh(wh), "day": since, "usual": kwh(whole_kwh(usual))}
    return ""
