"""Giving a new bill the place of the cancelled ones whose days it bills."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from revma.billing.loading import Loaded, load_accounts
from revma.billing.models import Bill
from revma.core.bulk import among
from revma.ledger.balances import balances_of
from revma.ledger.models import Succession
from revma.market.prices import market_as_it_was
from revma.pricing.bill import PricedBill, due_date
from revma.pricing.catalogue import Catalogue
from revma.pricing.facts import Kind
from revma.pricing.quotes import Market
from revma.pricing.reissue import Cancelled, in_place_of
from revma.pricing.settlement import as_reissued

Awaiting = dict[int, Cancelled]
"""An account's cancelled bills that nothing has replaced, in order, by their ledger entries."""


def awaiting_reissue(account_ids: Sequence[int]) -> dict[int, Awaiting]:
    found: dict[int, Awaiting] = defaultdict(dict)
    waiting = Succession.objects.filter(among("account_id", account_ids), successor=None).values_list("pk", flat=True)
    for bill in Bill.objects.filter(entry__in=list(waiting)).order_by("cut_off", "pk"):
        found[bill.account_id][bill.entry_id] = Cancelled(
            bill.number, bill.cut_off, bill.total, bill.due_on, bill.facts
        )
    return dict(found)


def load_as_then(
    account_id: int, awaiting: Awaiting, through: date, on: date, catalogue: Catalogue
) -> tuple[list[Loaded], Market] | None:
    """The account and the market as at the issue date of its cancelled bill for this cut-off, if it has one."""
    if not (same := next((each for each in awaiting.values() if each.cut_off == through), None)):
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
    """A bill replaces those up to its own cut-off, and a final one all that are left."""
    replaced = {pk: each for pk, each in awaiting.items() if each.cut_off <= through or bill.facts.kind is Kind.FINAL}
    if not replaced:
        return bill
    account.replaces = list(replaced)
    due_on = due_date(on, account.facts.site.on(on), catalogue.rates)
    return in_place_of(list(replaced.values()), bill, through, on, due_on)
