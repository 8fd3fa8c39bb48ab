"""Issuing a batch of bills: load, price, store."""

import json
import logging
from collections import Counter
from collections.abc import Sequence
from datetime import date

from django.db import transaction
from django.utils.translation import gettext as _

from revma.billing.basis import catalogue_in
from revma.billing.loading import Loaded, load_accounts
from revma.billing.models import Hold, LiveBill, PriceList
from revma.billing.outcome import MOST_LISTED, Change, HeldAccount, Outcome, combined, largest
from revma.billing.storing import Draft, store_bills
from revma.billing.succession import awaiting_reissue, cut_offs_for, load_as_then, take_place
from revma.contracts.accounts import lock_accounts
from revma.core.bulk import collector_paused, insert_rows
from revma.core.events import record_many
from revma.core.refusals import Refused
from revma.ledger.closed import expect_open
from revma.market.prices import market_on
from revma.pricing.catalogue import Catalogue
from revma.pricing.holds import Cause, Held
from revma.pricing.plan import draft_bill
from revma.pricing.quotes import Market

logger = logging.getLogger(__name__)


def check_dates(through: date, on: date) -> None:
    if through > on:
        message = _("The cut-off, %(through)s, is after the issue date, %(on)s.")
        raise Refused(message % {"through": through, "on": on}, field="through")
    expect_open(on)


@collector_paused()
@transaction.atomic(savepoint=False)
def bill_accounts(
    ids: Sequence[int], *, through: date, on: date, basis: PriceList, run_id: int | None = None, dry_run: bool = False
) -> Outcome:
    """Give each account its bill for this cut-off, unless it has one. Doing it again changes nothing."""
    if not dry_run:
        lock_accounts(ids)
    billed = set(LiveBill.objects.filter(account_id__in=ids, cut_off=through).values_list("account_id", flat=True))
    catalogue, market = catalogue_in(basis), market_on(on)
    accounts, drafts, held, waiting = _draft([pk for pk in ids if pk not in billed], through, on, catalogue, market)
    if not dry_run:
        _update_holds(accounts, held, through, on)
        store_bills(drafts, through=through, on=on, basis=basis, catalogue=catalogue, run_id=run_id)
    return Outcome(
        kinds=dict(Counter(bill.facts.kind.value for _account, bill in drafts)),
        total=sum(bill.total for _account, bill in drafts),
        wh=sum(bill.facts.usage.wh for _account, bill in drafts),
        waiting=waiting,
        causes=dict(Counter(each.cause for each in held)),
        first_held=held[:MOST_LISTED],
        largest_changes=largest(
            Change(account.id, account.addressee.supply, account.last_total, bill.total)
            for account, bill in drafts
            if account.last_total is not None
        ),
    )


def reissue_cancelled(account_id: int, *, on: date, basis: PriceList) -> Outcome:
    """Bill each cut-off whose bill is cancelled and not replaced, in order, unless and until the account is held."""
    outcomes: list[Outcome] = []
    for cancelled in awaiting_reissue([account_id]).get(account_id, {}).values():
        for through in cut_offs_for(account_id, cancelled):
            with transaction.atomic():
                outcomes.append(bill_accounts([account_id], through=through, on=on, basis=basis))
            if outcomes[-1].held:
                return combined(outcomes)
    return combined(outcomes)


def _draft(
    ids: Sequence[int], through: date, on: date, catalogue: Catalogue, market: Market
) -> tuple[list[Loaded], list[Draft], list[HeldAccount], int]:
    """Load and price. An account whose bill for this cut-off was cancelled is done apart, as at that bill's day."""
    awaiting = awaiting_reissue(ids)
    apart = {pk: found for pk, own in awaiting.items() if (found := load_as_then(pk, own, through, on, catalogue))}
    accounts = load_accounts([pk for pk in ids if pk not in apart], through, on, catalogue, market)
    drafts, held, waiting = price_accounts(accounts, through, on, catalogue, market)
    for own, as_it_was in apart.values():
        draft, hold, waits = price_accounts(own, through, on, catalogue, as_it_was)
        accounts, drafts, held, waiting = accounts + own, drafts + draft, held + hold, waiting + waits
    if awaiting:
        drafts = [
            (each, take_place(each, bill, awaiting.get(each.id, {}), through, on, catalogue)) for each, bill in drafts
        ]
    return accounts, drafts, held, waiting


def price_accounts(
    accounts: Sequence[Loaded], through: date, on: date, catalogue: Catalogue, market: Market
) -> tuple[list[Draft], list[HeldAccount], int]:
    """The drafts, the accounts held, and how many wait for a last reading. One account never stops the others."""
    drafts, held, waiting = [], [], 0
    for account in accounts:
        try:
            bill = draft_bill(account.facts, through, on, catalogue, market)
        except Held as hold:
            held.append(HeldAccount(account.id, account.addressee.supply, hold.cause.value, hold.facts))
        except Exception as error:
            logger.exception("Pricing account %s failed", account.id)
            facts = {"error": f"{type(error).__name__}: {error}"[:300]}
            held.append(HeldAccount(account.id, account.addressee.supply, Cause.FAILURE.value, facts))
        else:
            if bill:
                drafts.append((account, bill))
            else:
                waiting += account.facts.supplied.last_day <= through and not account.facts.carried.closed
    return drafts, held, waiting


def _update_holds(accounts: Sequence[Loaded], held: Sequence[HeldAccount], through: date, on: date) -> None:
    """A run for an earlier cut-off says nothing about a hold at a later one, so that stays."""
    before = {hold.pk: hold for hold in Hold.objects.filter(pk__in=[account.id for account in accounts])}
    later = {pk for pk, hold in before.items() if hold.cut_off > through}
    now = {each.account_id: each for each in held if each.account_id not in later}
    Hold.objects.filter(pk__in=before.keys() - later).delete()
    insert_rows(
        Hold,
        ("account_id", "cause", "facts", "cut_off", "since"),
        [
            (pk, each.cause, json.dumps(each.facts), through, before[pk].since if pk in before else on)
            for pk, each in now.items()
        ],
    )
    record_many(
        [
            *(
                ("account.held", pk, on, {"cause": each.cause, "facts": each.facts})
                for pk, each in now.items()
                if pk not in before or (before[pk].cause, before[pk].facts) != (each.cause, each.facts)
            ),
            *(("hold.released", pk, on, {}) for pk in sorted(before.keys() - later - now.keys())),
        ]
    )
