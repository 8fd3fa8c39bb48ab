"""Finding the earlier bills that a later one may have to put right, without reading those of other accounts."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date

import msgspec
from django.db.models import F, Q, QuerySet

from revma.billing.basis import catalogues_by_basis
from revma.billing.models import Bill, LiveBill
from revma.billing.models.bills import read_facts
from revma.pricing.catalogue import Catalogue
from revma.pricing.corrections import EarlierBill, Known
from revma.pricing.learning import Change, catalogue_changed
from revma.pricing.period import Period
from revma.pricing.plan import AccountFacts
from revma.pricing.quotes import Market, Quote, have_changed

read_quotes = msgspec.json.Decoder(tuple[Quote, ...]).decode

ByAccount = dict[int, list[tuple[int, EarlierBill]]]
"""For each account, its bills in order, each with its id."""


def write_quotes(quotes: tuple[Quote, ...]) -> str:
    return msgspec.json.encode(quotes).decode() if quotes else ""


def with_changed_indices(account_ids: Sequence[int], market: Market) -> QuerySet[LiveBill]:
    """Many bills share their indices, so each distinct set is checked once and only the bills affected are read."""
    bills = LiveBill.objects.filter(account_id__in=account_ids)
    distinct = bills.values_list("quotes", flat=True).distinct()
    changed = [stored for stored in distinct if stored and have_changed(read_quotes(stored), market)]
    not_netted = Q(estimate_from=None) | Q(estimate_from__gte=F("account__standing__cleared_until"))
    return bills.filter(not_netted, quotes__in=changed, account__standing__closed=False)


def changed_bills(account_ids: Sequence[int], market: Market) -> ByAccount:
    """Those that can be corrected and used an index that has changed."""
    return read_bills(with_changed_indices(account_ids, market))


def suspect_days(accounts: Mapping[int, AccountFacts], catalogue: Catalogue) -> dict[int, date]:
    """For the accounts that have one, the first billed day on which a fact other than an index may have changed.

    Details and gas mark the account as they are entered. The catalogue is compared with those that priced its bills.
    """
    ids = {pk for account in accounts.values() for pk in account.carried.priced_by}
    changes = {pk: catalogue_changed(old, catalogue) for pk, old in catalogues_by_basis(ids).items()}
    found = {}
    for pk, account in accounts.items():
        reached = (first_day_reached(account, changes[basis], catalogue) for basis in account.carried.priced_by)
        if days := [day for day in (account.carried.changed_from, *reached) if day]:
            found[pk] = min(days)
    return found


def first_day_reached(account: AccountFacts, changes: Sequence[Change], catalogue: Catalogue) -> date | None:
    """The first day of the earliest of these changes that falls on the account's billed days, class and tariff."""
    days = []
    for change in changes:
        stop = account.carried.billed_until if change.moves_estimates else account.carried.cleared_until
        billed = Period(account.supplied.start, stop) & change.period
        if billed and change.reaches(billed, account.site, catalogue.renewed(account.contracts, stop)):
            days.append(change.period.start)
    return min(days, default=None)


def suspect_bills(days: Mapping[int, date]) -> ByAccount:
    """Each account's live bills that reach its day."""
    by_day = defaultdict(list)
    for pk, day in days.items():
        by_day[day].append(pk)
    found: ByAccount = {}
    for day, ids in by_day.items():
        found |= read_bills(LiveBill.objects.filter(account_id__in=ids, bill__last_day__gte=day))
    return found


def read_bills(bills: QuerySet[LiveBill]) -> ByAccount:
    found = defaultdict(list)
    for account_id, bill_id, bill in each_bill(bills):
        found[account_id].append((bill_id, bill))
    return found


def each_bill(bills: QuerySet[LiveBill]) -> Iterator[tuple[int, int, EarlierBill]]:
    """With its account's id and its own, in order of both. Each is decoded only when its turn comes."""
    columns = (
        "bill__basis_id",
        "restated_by",
        "account_id",
        "bill_id",
        "bill__number",
        "bill__inputs",
        "charged",
        "quotes",
    )
    rows = list(bills.order_by("account_id", "bill_id").values_list(*columns))
    carriers = Bill.objects.only("inputs", "basis_id").in_bulk({carrier for _basis, carrier, *_ in rows if carrier})
    catalogues = catalogues_by_basis({*(basis for basis, *_ in rows), *(each.basis_id for each in carriers.values())})
    for basis, carrier, account_id, bill_id, number, inputs, charged, quotes in rows:
        known, facts = None, read_facts(inputs)
        if by := carriers.get(carrier):
            now = next(each.restated for each in by.facts.corrections if each.number == number and each.restated)
            known = Known(now.site, now.contracts, now.gas, catalogues[by.basis_id])
        indices = read_quotes(quotes) if quotes else facts.quotes
        yield account_id, bill_id, EarlierBill(number, facts, catalogues[basis], charged, indices, known)
