"""Showing staff what the next bills will carry for earlier ones, and recording it once they have."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date

from django.db import transaction

from revma.billing.basis import catalogues_by_basis
from revma.billing.earlier import changed_bills as changed_bills
from revma.billing.earlier import read_quotes as read_quotes
from revma.billing.earlier import suspect_bills, suspect_days, with_changed_indices
from revma.billing.earlier import write_quotes as write_quotes
from revma.billing.loading import load_terms
from revma.billing.models import LiveBill, PendingCorrection
from revma.contracts.accounts import lock_accounts
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, BillingState
from revma.contracts.standing import read_carried
from revma.core.bulk import among, collector_paused, id_pages, insert_rows
from revma.market.prices import market_on
from revma.pricing.catalogue import Catalogue
from revma.pricing.corrections import correct, correction_line, late_lines, restate
from revma.pricing.facts import Correction
from revma.pricing.holds import Held
from revma.pricing.learning import catalogue_changed
from revma.pricing.lines import total
from revma.pricing.quotes import Quote
from revma.pricing.words import listed, write_parts


def affected_accounts(on: date, size: int) -> Iterator[list[int]]:
    """Pages of the accounts that may have a bill to correct, or had one the last time."""
    market, catalogue = market_on(on), current_catalogue()
    for ids in id_pages(Account.objects.filter(standing__closed=False), size):
        pending = PendingCorrection.objects.filter(among("account_id", ids))
        found = {
            *with_changed_indices(ids, market).values_list("account_id", flat=True),
            *_with_other_news(ids, catalogue),
            *pending.values_list("account_id", flat=True),
        }
        if found:
            yield sorted(found)


def _with_other_news(account_ids: Sequence[int], catalogue: Catalogue) -> list[int]:
    """From their standing alone, so it may name accounts whose class or tariff a change does not reach."""
    stored = BillingState.objects.filter(among("account_id", account_ids)).values_list("account_id", "carried")
    carried = {pk: read_carried(text) for pk, text in stored}
    since = {
        pk: min((change.period.start for change in catalogue_changed(old, catalogue)), default=date.max)
        for pk, old in catalogues_by_basis({basis for each in carried.values() for basis in each.priced_by}).items()
    }
    return [
        pk
        for pk, each in carried.items()
        if each.changed_from or any(since[basis] < each.billed_until for basis in each.priced_by)
    ]


@collector_paused()
@transaction.atomic
def price_corrections(*, account_ids: Sequence[int], on: date) -> int:
    """Work out again what these accounts' next bills will carry, and say for how many earlier bills."""
    lock_accounts(account_ids)
    market, catalogue, rows = market_on(on), current_catalogue(), []
    accounts = {each.id: each.facts for each in load_terms(_with_other_news(account_ids, catalogue))}
    changed, suspect = changed_bills(account_ids, market), suspect_bills(suspect_days(accounts, catalogue))
    for pk in changed.keys() | suspect.keys():
        today = accounts[pk].known(catalogue) if pk in suspect else None
        by_index = dict(changed.get(pk, ()))
        for bill_id, bill in (by_index | dict(suspect.get(pk, ()))).items():
            try:
                correction = (today and restate(bill, today, market)) or (bill_id in by_index and correct(bill, market))
            except Held:
                continue  # the account's next run holds it, with the reason
            if correction and (expected := _expected(correction))[0]:
                rows.append((bill_id, pk, *expected, on))
    PendingCorrection.objects.filter(account_id__in=account_ids).delete()
    insert_rows(PendingCorrection, ("bill_id", "account_id", "amount", "explanation", "parts", "as_of"), sorted(rows))
    return len(rows)


def _expected(correction: Correction) -> tuple[int, str, str]:
    """The amount, and each line that makes it up: in English, and in parts."""
    lines = [correction_line(correction)] * bool(correction.amount) + late_lines([correction])
    words = listed("\n", (line.words for line in lines))
    return total(lines), str(words), write_parts(words)


def revalue(
    bills: Sequence[tuple[str, int, tuple[Quote, ...]]], restated_by: Mapping[str, int | None] | None = None
) -> None:
    """Record, for each bill number, what has now been charged for its supply, at which indices and on whose facts."""
    values = {number: (charged, write_quotes(quotes)) for number, charged, quotes in bills}
    kept = ("bill_id", "account_id", "cut_off", "estimate_from")
    rows = list(LiveBill.objects.filter(bill__number__in=values).values_list("bill__number", "restated_by", *kept))
    LiveBill.objects.filter(pk__in=[bill_id for _number, _by, bill_id, *_rest in rows]).delete()
    insert_rows(
        LiveBill,
        (*kept, "charged", "quotes", "restated_by"),
        [(*rest, *values[number], (restated_by or {}).get(number, by)) for number, by, *rest in rows],
    )
