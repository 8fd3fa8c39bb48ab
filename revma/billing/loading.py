"""Loading a batch: all that pricing needs of its accounts, in a number of queries that does not grow with it."""

from collections.abc import Iterator, Sequence
from datetime import date
from operator import itemgetter
from typing import Any

from django.db.models import F, Model, Q
from msgspec import Struct
from msgspec.structs import replace

from revma.billing.earlier import changed_bills, suspect_bills, suspect_days
from revma.billing.models import AcceptedCorrection, AcceptedUse, Copied
from revma.contracts.accounts import OPENING_FIELDS
from revma.contracts.details import SITE_COLUMNS, histories, site_from
from revma.contracts.models import Account, GasContract, Mandate
from revma.contracts.renewal import contracts_of
from revma.contracts.standing import read_carried, read_settled
from revma.core.bulk import among, chunks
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
_ADDRESSEE = (
    *("supply__number", "customer__name", "customer__tax_id", "supply__address", "email", "group_id"),
    *("language", "customer__address", "customer__tax_office", "supply__meter_number"),
)


class Addressee(Struct, frozen=True, gc=False):
    supply: str
    name: str
    tax_id: str
    address: str
    email: str
    copied: Copied = Copied()
    group_id: int | None = None


class Loaded(Struct):
    id: int
    addressee: Addressee
    facts: AccountFacts
    last_total: int | None
    balance: int = 0
    replaces: Sequence[int] = ()
    """The ledger entries of the cancelled bills whose place its next bill takes."""
    begins: tuple[int, int] | None = None
    """That of one whose first days it bills, and how much of its amount it takes over."""


def load_accounts(ids: Sequence[int], through: date, on: date, catalogue: Catalogue, market: Market) -> list[Loaded]:
    """Those of the accounts whose supply has started, in order of id."""
    loaded = load_terms(ids)
    facts = {each.id: each.facts for each in loaded}
    ids = list(facts)
    by_interval = {pk for pk, account in facts.items() if account.next_site.interval_meter}
    _add_readings(facts, [pk for pk in ids if pk not in by_interval], through)
    _add_intervals(facts, sorted(by_interval), through)
    for pk, since, wh in AcceptedUse.objects.filter(among("account_id", ids)).values_list("account_id", "since", "wh"):
        if since == facts[pk].carried.cleared_until:
            facts[pk].accepted_wh = max(facts[pk].accepted_wh, wh)
    for pk in Mandate.objects.active_on(on).filter(among("account_id", ids)).values_list("account_id", flat=True):
        facts[pk].mandate = True
    for pk, movements in movements_of([pk for pk in ids if needs_movements(facts[pk], catalogue)]).items():
        facts[pk].movements = movements
    for pk, bills in changed_bills(ids, market).items():
        facts[pk].changed_bills = [bill for _id, bill in bills]
    may_clear = (
        pk for pk, each in facts.items() if each.reading or pk in by_interval or each.supplied.last_day <= through
    )
    _add_suspect_bills({pk: facts[pk] for pk in may_clear if not facts[pk].carried.closed}, catalogue)
    balances = balances_of(ids, on)
    for each in loaded:
        each.balance = balances[each.id]
    return loaded


def load_terms(ids: Sequence[int]) -> list[Loaded]:
    """With only their details, contracts, gas and standing: what their days are priced on, and no use."""
    rows = (
        Account.objects.filter(among("pk", ids), standing__isnull=False)
        .order_by("pk")
        .values_list(
            *("pk", "start", "last_day", "standing__carried", "standing__settled", "standing__last_total"),
            *_ADDRESSEE,
            *OPENING_FIELDS,
            *SITE_COLUMNS,
        )
    )
    contracts, changed, loaded = contracts_of(ids), histories(ids), {}
    for pk, start, last_day, stored, settled, last_total, *rest in rows:
        supply, name, tax_id, address, email, group_id, language, postal, office, meter = rest[: len(_ADDRESSEE)]
        copied = Copied(language, "" if postal == address else postal, office, meter)
        opening_day, opening_night, opening_reactive, *details = rest[len(_ADDRESSEE) :]
        carried, site = read_carried(stored), changed.get(pk) or site_from(details)
        if not carried.cleared:
            # Until a bill has cleared something, the opening reading can still be corrected or arrive.
            opening = None if opening_day is None else Counts(opening_day, opening_night, opening_reactive)
            carried = replace(carried, counts=opening)
        elif site.on(carried.cleared_until - DAY).interval_meter:
            carried = replace(carried, counts=None)  # a register that follows it starts from that day's reading
        facts = AccountFacts(
            site, Period.inclusive(start, last_day), contracts[pk], carried, settled=read_settled(settled)
        )
        loaded[pk] = Loaded(pk, Addressee(supply, name, tax_id, address, email, copied, group_id), facts, last_total)
    own = Q(tax_id=F("supply__accounts__customer__tax_id"))
    for pk, start, last_day in _at_supplies(GasContract, list(loaded), own, "start", "last_day"):
        loaded[pk].facts.gas += (Period.inclusive(start, last_day),)
    return list(loaded.values())


def _add_suspect_bills(facts: dict[int, AccountFacts], catalogue: Catalogue) -> None:
    suspect = suspect_bills(suspect_days(facts, catalogue))
    for pk, bills in suspect.items():
        facts[pk].suspect_bills = [bill for _id, bill in bills]
    for accepted in AcceptedCorrection.objects.filter(account_id__in=suspect):
        account = facts[accepted.account_id]
        if accepted.since == account.carried.cleared_until:
            account.accepted_corrections = max(account.accepted_corrections, accepted.amount)


def _add_readings(facts: dict[int, AccountFacts], ids: list[int], through: date) -> None:
    certified, columns = Q(certified=True, replaced=False), ("day", *Counts.__struct_fields__)
    for pk, day, *counts in _at_supplies(Reading, ids, certified & _uncleared(through), *columns):
        if day in (account := facts[pk]).supplied:
            account.reading = metered.Reading(day, Counts(*counts))
            account.readings = [*account.readings, account.reading]

    successors = [pk for pk in ids if facts[pk].carried.counts is None]
    handovers = {facts[pk].carried.cleared_until - DAY for pk in successors}
    for pk, day, *counts in _at_supplies(Reading, successors, certified & Q(day__in=handovers), *columns):
        if day + DAY == facts[pk].carried.cleared_until:
            facts[pk].carried = replace(facts[pk].carried, counts=Counts(*counts))

    registers = [f"{meter}_{name}" for meter in ("old", "new") for name in Counts.__struct_fields__]
    for pk, day, *counts in _at_supplies(Restart, ids, Q(day__gte=CLEARED_UNTIL), "day", *registers):
        old, new = (Counts(*each) for each in chunks(counts, len(Counts.__struct_fields__)))
        facts[pk].restarts = [*facts[pk].restarts, metered.Restart(day, old, new)]


def _add_intervals(facts: dict[int, AccountFacts], ids: list[int], through: date) -> None:
    days: dict[int, list[metered.MeteredDay]] = {pk: [] for pk in ids}
    columns = ("day", "minutes", "packed", "estimated", "reactive_varh")
    for pk, day, minutes, packed, estimated, reactive in _at_supplies(IntervalDay, ids, _uncleared(through), *columns):
        days[pk].append(metered.MeteredDay(day, minutes, packed, estimated is not None, reactive))
    for pk in ids:
        facts[pk].metered_days = days[pk]


def _uncleared(through: date) -> Q:
    return Q(day__gte=CLEARED_UNTIL, day__lte=through)


def _at_supplies(model: type[Model], ids: list[int], where: Q, *columns: str) -> Iterator[tuple[Any, ...]]:
    """The rows at these accounts' supply points, each after its account's id, in order of their first column."""
    if not ids:
        return iter(())
    # Asked for by supply point. Given the accounts' ids, SQLite would read the whole table and try each id on each row.
    supplies, wanted = Account.objects.filter(among("pk", ids)).values("supply"), set(ids)
    rows = model._default_manager.filter(where, supply__in=supplies, supply__accounts__pk__range=(min(ids), max(ids)))
    return (row for row in sorted(rows.values_list(ACCOUNT, *columns), key=itemgetter(1)) if row[0] in wanted)
