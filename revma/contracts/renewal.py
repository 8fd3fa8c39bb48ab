"""Moving a contract whose term has run out to its fallback. Billing finds the same chain without it."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date

from django.db import transaction

from revma.contracts.accounts import lock_account
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, Contract
from revma.contracts.opening import last_day_of
from revma.core.bulk import among, in_pages
from revma.core.events import record
from revma.pricing.catalogue import Catalogue
from revma.pricing.catalogue import Contract as PricedContract
from revma.pricing.period import Period


def contracts_of(account_ids: Sequence[int]) -> dict[int, list[PricedContract]]:
    """Each account's stored contracts, in order, as pricing needs them."""
    found = defaultdict(list)
    rows = Contract.objects.filter(among("account_id", account_ids), start__isnull=False).order_by("start")
    for pk, tariff, signed, start, last_day, chosen, version, source in rows.values_list(
        "account_id", "tariff_id", "signed", "start", "last_day", "chosen", "version", "source"
    ):
        assert start
        found[pk].append(PricedContract(tariff, signed, Period.inclusive(start, last_day), chosen, version, source))
    return found


def renew_contracts(*, on: date) -> int:
    """Start the fallback of every contract that ended before this day, and say how many."""
    catalogue, renewed = current_catalogue(), 0
    due = Contract.objects.filter(state=Contract.State.ACTIVE, last_day__lt=on).select_related("account")
    for page in in_pages(due):
        for contract in page:
            with transaction.atomic():
                lock_account(contract.account)
                renewed += renew_account(contract.account, on, catalogue)
    return renewed


def renew_account(account: Account, day: date, catalogue: Catalogue) -> int:
    """Store the fallbacks that have begun by this day. The caller holds the account's lock."""
    contract, renewed = account.contracts.exclude(start=None).latest("start"), 0
    while contract.period.stop <= day and (successor := catalogue.successor(contract.for_pricing)):
        contract.state = Contract.State.EXPIRED
        contract.save(update_fields=["state"])
        contract = account.contracts.create(
            tariff_id=successor.tariff,
            state=Contract.State.ACTIVE,
            signed=successor.signed,
            start=successor.period.start,
            last_day=last_day_of(successor.period),
            chosen=False,
        )
        record("contract.renewed", account.pk, successor.period.start, tariff=successor.tariff)
        renewed += 1
    return renewed
