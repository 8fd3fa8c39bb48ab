"""Loading a batch: all that pricing needs of its accounts, in a number of queries that does not grow with it."""

from collections.abc import Sequence
from datetime import date

from django.db.models import F
from msgspec import Struct
from msgspec.structs import replace

from revma.billing.corrections import changed_bills
from revma.billing.models import AcceptedUse
from revma.contracts.accounts import OPENING_FIELDS, SITE_COLUMNS, site_from
from revma.contracts.models import Account, GasContract, Mandate
from revma.contracts.renewal import contracts_of
from revma.contracts.standing import read_carried
from revma.ledger.balances import balances_of, movements_of
from revma.metering.models import IntervalDay, Reading, Restart
from revma.pricing import metered
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Counts
from revma.pricing.period import DAY, Period
from revma.pricing.plan import AccountFacts, needs_movements
from revma.pricing.quotes import Market

ACCOUNT = "supply__accounts"
CLEARED_UNTIL = F("supply__accounts__standing__cleared_until")


class Addressee(Struct, frozen=True, gc=False):
    supply: str
    name: str
    tax_id: str
    address: str
    email: str


class Loaded(Struct):
    id: int
    addressee: Addressee
    facts: AccountFacts
    last_total: int | None
    balance: int = 0


def load_accounts(ids: Sequence[int], through: date, on: date, catalogue: Catalogue, market: Market) -> list[Loaded]:
    """Those of the accounts whose supply has started, in order of id."""
    loaded = _accounts(ids)
    facts = {each.id: each.facts for each in loaded}
    ids = list(facts)
    _add_readings(facts, [pk for pk in ids if not facts[pk].site.interval_meter], through)
    _add_intervals(facts, [pk for pk in ids if facts[pk].site.interval_meter], through)
    for pk, since, wh in AcceptedUse.objects.filter(account_id__in=ids).values_list("account_id", "since", "wh"):
        if since == facts[pk].carried.cleared_until:
            facts[pk].accepted_wh = max(facts[pk].accepted_wh, wh)
    gas = GasContract.objects.filter(supply__accounts__in=ids, tax_id=F("supply__accounts__customer__tax_id"))
    for pk, start, last_day in gas.order_by("start").values_list(ACCOUNT, "start", "last_day"):
        facts[pk].gas += (Period.inclusive(start, last_day),)
    for pk in Mandate.objects.active_on(on).filter(account_id__in=ids).values_list("account_id", flat=True):
        facts[pk].mandate = True
    for pk, movements in movements_of([pk for pk in ids if needs_movements(facts[pk], catalogue)]).items():
        facts[pk].movements = movements
    for pk, bills in changed_bills(ids, market).items():
        facts[pk].changed_bills = [bill for _id, bill in bills]
    balances = balances_of(ids, on)
    for each in loaded:
        each.balance = balances[each.id]
    return loaded


def _accounts(ids: Sequence[int]) -> list[Loaded]:
    rows = (
        Account.objects.filter(pk__in=ids, standing__isnull=False)
        .order_by("pk")
        .values_list(
            *("pk", "start", "last_day", "standing__carried", "standing__last_total"),
            *("supply__number", "customer__name", "customer__tax_id", "supply__address", "email"),
            *OPENING_FIELDS,
            *SITE_COLUMNS,
        )
    )
    contracts, loaded = contracts_of(ids), []
    for row in rows:
        pk, start, last_day, stored, last_total = row[:5]
        carried = read_carried(stored)
        if not carried.cleared:
            # Until a bill has cleared something, the opening reading can still be corrected or arrive.
            carried = replace(carried, counts=None if row[10] is None else Counts(*row[10:13]))
        facts = AccountFacts(site_from(row[13:]), Period.inclusive(start, last_day), contracts[pk], carried)
        loaded.append(Loaded(pk, Addressee(*row[5:10]), facts, last_total))
    return loaded


def _add_readings(facts: dict[int, AccountFacts], ids: list[int], through: date) -> None:
    certified = Reading.objects.filter(certified=True, replaced=False)
    columns = (ACCOUNT, "day", "day_wh", "night_wh", "reactive_varh")
    uncleared = certified.filter(supply__accounts__in=ids, day__gte=CLEARED_UNTIL, day__lte=through)
    for pk, day, *counts in uncleared.order_by("day").values_list(*columns):
        if day in facts[pk].supplied:
            facts[pk].reading = metered.Reading(day, Counts(*counts))

    successors = [pk for pk in ids if facts[pk].carried.counts is None]
    handovers = {facts[pk].carried.cleared_until - DAY for pk in successors}
    for pk, day, *counts in certified.filter(supply__accounts__in=successors, day__in=handovers).values_list(*columns):
        if day + DAY == facts[pk].carried.cleared_until:
            facts[pk].carried = replace(facts[pk].carried, counts=Counts(*counts))

    restarts = Restart.objects.filter(supply__accounts__in=ids, day__gte=CLEARED_UNTIL)
    for pk, day, *wh in restarts.values_list(
        ACCOUNT, "day", "old_day_wh", "old_night_wh", "new_day_wh", "new_night_wh"
    ):
        facts[pk].restarts = [*facts[pk].restarts, metered.Restart(day, Counts(wh[0], wh[1]), Counts(wh[2], wh[3]))]


def _add_intervals(facts: dict[int, AccountFacts], ids: list[int], through: date) -> None:
    days: dict[int, list[metered.MeteredDay]] = {pk: [] for pk in ids}
    uncleared = IntervalDay.objects.filter(supply__accounts__in=ids, day__gte=CLEARED_UNTIL, day__lte=through)
    for pk, day, minutes, packed, estimated, reactive in uncleared.values_list(
        ACCOUNT, "day", "minutes", "packed", "estimated", "reactive_varh"
    ):
        days[pk].append(metered.MeteredDay(day, minutes, packed, estimated is not None, reactive))
    for pk in ids:
        facts[pk].metered_days = days[pk]
