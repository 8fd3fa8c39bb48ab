"""Giving a new bill the place of the cancelled ones whose days it bills."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from revma.billing.loading import Loaded, load_accounts
from revma.billing.models import Bill
from revma.contracts.details import history_of
from revma.contracts.models import Account
from revma.core.bulk import among
from revma.ledger.balances import balances_of
from revma.ledger.models import Succession
from revma.market.prices import market_as_it_was
from revma.pricing.bill import PricedBill, due_date
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Kind
from revma.pricing.period import DAY, Period
from revma.pricing.quotes import Market
from revma.pricing.reissue import Cancelled, in_place_of
from revma.pricing.settlement import as_reissued
from revma.pricing.site import METER_DETAILS

Awaiting = dict[int, Cancelled]
"""An account's cancelled bills that nothing has replaced, in order, by their ledger entries."""


def awaiting_reissue(account_ids: Sequence[int]) -> dict[int, Awaiting]:
    found: dict[int, Awaiting] = defaultdict(dict)
    waiting = Succession.objects.filter(among("account_id", account_ids), successor=None)
    taken = {each.pk: sum(amount for _entry, amount in each.begun_by) for each in waiting}
    for bill in Bill.objects.filter(entry__in=taken).order_by("cut_off", "pk"):
        found[bill.account_id][bill.entry_id] = Cancelled(
            bill.number, bill.cut_off, bill.total, bill.due_on, bill.facts, taken[bill.entry_id]
        )
    return dict(found)


def cut_offs_for(account_id: int, cancelled: Cancelled) -> list[date]:
    """Its own, after the eve of each change of category or meter that now divides its days and has its reading."""
    account = Account.objects.select_related("standing").get(pk=account_id)
    days = Period(account.standing.cleared_until, min(cancelled.period.stop, account.supplied.stop))
    read = account.supply.readings.filter(certified=True, replaced=False)
    eves = []
    for part, (_category, by_interval) in history_of(account).stretches(days, *METER_DETAILS)[:-1]:
        if not (by_interval or read.filter(day=part.last_day).exists()):
            break  # the bill for its own cut-off is then held, and says so
        eves.append(part.last_day)
    return [*eves, cancelled.cut_off]


def load_as_then(
    account_id: int, awaiting: Awaiting, through: date, on: date, catalogue: Catalogue
) -> tuple[list[Loaded], Market] | None:
    """The account and the market as at the issue date of its cancelled bill for this cut-off or day, if it has one."""
    if not (
        same := next((each for each in awaiting.values() if each.cut_off == through or through in each.period), None)
    ):
        return None
    then = same.facts.issued_on
    market = market_as_it_was(then, on, same.provisional_months)
    accounts = load_accounts([account_id], through, then, catalogue, market)
    for account in accounts:
        account.balance, account.facts.judged_on = balances_of([account_id], on)[account_id], then
        # The bills before it stand as reissued, though that was later. It and those after it had not been issued.
        movements = as_reissued(account.facts.movements, on)
        numbers = {each.number for each in awaiting.values()}
        account.facts.movements = [each for each in movements if each.bill not in numbers]
    return accounts, market


def take_place(
    account: Loaded, bill: PricedBill, awaiting: Awaiting, through: date, on: date, catalogue: Catalogue
) -> PricedBill:
    """A bill replaces those up to its own cut-off, and a final one all that are left.

    One that stops within a cancelled bill's days takes over the first part of what that had asked.
    """
    site, stop = account.facts.site, bill.facts.usage.period.stop
    if bill.facts.kind is Kind.FINAL:
        replaced, begun = awaiting, None
    else:
        stopped = bill.facts.kind is Kind.CLEARING and site.on(stop).values(*METER_DETAILS) != site.on(
            stop - DAY
        ).values(*METER_DETAILS)
        replaced = {
            pk: each
            for pk, each in awaiting.items()
            if each.cut_off <= through and not (stopped and each.period.stop > stop)
        }
        last = stop - DAY if stopped else through
        begun = next((pk for pk, each in awaiting.items() if pk not in replaced and last in each.period), None)
    account.replaces, cancelled = list(replaced), list(replaced.values())
    if begun:
        beyond = bill.total - sum(each.total - each.taken for each in cancelled)
        account.begins = (begun, max(min(beyond, awaiting[begun].total - awaiting[begun].taken), 0))
        cancelled.append(awaiting[begun])
    if not cancelled:
        return bill
    return in_place_of(cancelled, bill, through, on, due_date(on, site.on(on), catalogue.rates))
