"""Finding the bills whose indices have changed, and showing staff what the next bills will carry for them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date

import msgspec
from django.db import transaction
from django.db.models import F, Q, QuerySet

from revma.billing.basis import catalogues_by_basis
from revma.billing.models import LiveBill, PendingCorrection
from revma.billing.models.bills import read_facts
from revma.contracts.accounts import lock_accounts
from revma.contracts.models import Account
from revma.core.bulk import collector_paused, id_pages, insert_rows
from revma.market.prices import market_on
from revma.pricing.corrections import EarlierBill, correct, correction_line
from revma.pricing.holds import Held
from revma.pricing.quotes import Market, Quote, have_changed

read_quotes = msgspec.json.Decoder(tuple[Quote, ...]).decode


def write_quotes(quotes: tuple[Quote, ...]) -> str:
    return msgspec.json.encode(quotes).decode() if quotes else ""


def _changed(account_ids: Sequence[int], market: Market) -> QuerySet[LiveBill]:
    """Many bills share their indices, so each distinct set is checked once and only the bills affected are read."""
    bills = LiveBill.objects.filter(account_id__in=account_ids)
    distinct = bills.values_list("quotes", flat=True).distinct()
    changed = [stored for stored in distinct if stored and have_changed(read_quotes(stored), market)]
    not_netted = Q(estimate_from=None) | Q(estimate_from__gte=F("account__standing__cleared_until"))
    return bills.filter(not_netted, quotes__in=changed, account__standing__closed=False)


def changed_bills(account_ids: Sequence[int], market: Market) -> dict[int, list[tuple[int, EarlierBill]]]:
    """For each account, the id and facts of its bills that can be corrected and used an index that has changed."""
    columns = ("account_id", "bill_id", "bill__number", "bill__inputs", "bill__basis_id", "charged", "quotes")
    rows = list(_changed(account_ids, market).order_by("bill_id").values_list(*columns))
    catalogues, found = catalogues_by_basis({row[4] for row in rows}), defaultdict(list)
    for account_id, bill_id, number, inputs, basis_id, charged, quotes in rows:
        bill = EarlierBill(number, read_facts(inputs), catalogues[basis_id], charged, read_quotes(quotes))
        found[account_id].append((bill_id, bill))
    return found


def affected_accounts(on: date, size: int) -> Iterator[list[int]]:
    """Pages of the accounts that have a bill to correct, or had one the last time."""
    market = market_on(on)
    for ids in id_pages(Account.objects.filter(standing__closed=False), size):
        pending = PendingCorrection.objects.filter(account_id__in=ids)
        found = {
            *_changed(ids, market).values_list("account_id", flat=True),
            *pending.values_list("account_id", flat=True),
        }
        if found:
            yield sorted(found)


@collector_paused()
@transaction.atomic
def price_corrections(*, account_ids: Sequence[int], on: date) -> int:
    """Work out again what these accounts' next bills will carry, and say for how many earlier bills."""
    lock_accounts(account_ids)
    market, rows = market_on(on), []
    for account_id, bills in changed_bills(account_ids, market).items():
        for bill_id, bill in bills:
            try:
                line = correction_line(correct(bill, market))
            except Held:
                continue  # the account's next run holds it, with the reason
            if line.amount:
                rows.append((bill_id, account_id, line.amount, line.explanation, on))
    PendingCorrection.objects.filter(account_id__in=account_ids).delete()
    insert_rows(PendingCorrection, ("bill_id", "account_id", "amount", "explanation", "as_of"), rows)
    return len(rows)


def revalue(bills: Sequence[tuple[str, int, tuple[Quote, ...]]]) -> None:
    """Record, for each bill number, what has now been charged for its supply and at which indices."""
    values = {number: (charged, write_quotes(quotes)) for number, charged, quotes in bills}
    live = LiveBill.objects.filter(bill__number__in=values)
    rows = list(live.values_list("bill__number", "bill_id", "account_id", "cut_off", "estimate_from"))
    LiveBill.objects.filter(pk__in=[row[1] for row in rows]).delete()
    columns = ("bill_id", "account_id", "cut_off", "estimate_from", "charged", "quotes")
    insert_rows(LiveBill, columns, [(*row[1:], *values[row[0]]) for row in rows])
