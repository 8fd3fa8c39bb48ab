"""A guarantee that is held though nothing requires it, turned into credit without waiting for a bill to do so."""

from collections.abc import Sequence
from datetime import date
from typing import NamedTuple

from django.utils.translation import gettext as _
from msgspec.structs import replace

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, BillingState, Mandate
from revma.contracts.renewal import contracts_of
from revma.contracts.standing import read_carried, write_carried
from revma.core.events import record
from revma.ledger.balances import movements_of
from revma.ledger.models import Book, Succession
from revma.ledger.posting import NewEntry, charged, post_one
from revma.ledger.recoveries import restore_written_off
from revma.pricing.facts import Conduct
from revma.pricing.guarantee import guarantee_terms, why_required
from revma.pricing.money import euros
from revma.pricing.period import DAY
from revma.pricing.settlement import Position


class Guarantee(NamedTuple):
    held: int = 0
    kept_because: str = ""

    @property
    def free(self) -> int:
        return 0 if self.kept_because else self.held


def guarantees_on(ids: Sequence[int], on: date) -> dict[int, Guarantee]:
    """Of the accounts that hold one, judged as a bill issued on this day would judge it."""
    standings = BillingState.objects.filter(account__in=ids, guarantee_held__gt=0).select_related("account")
    if not (holding := {each.pk: each for each in standings.defer("carried", "settled")}):
        return {}
    ids, catalogue, found = list(holding), current_catalogue(), {}
    contracts, movements = contracts_of(ids), movements_of(ids)
    with_mandate = set(Mandate.objects.active_on(on).filter(account__in=ids).values_list("account", flat=True))
    cancelled = set(Succession.objects.filter(account__in=ids, successor=None).values_list("account", flat=True))
    for pk, standing in holding.items():
        ends, position = standing.account.supplied.stop, Position(movements[pk], on)
        conduct = Conduct(pk in with_mandate, overdue=bool(position.overdue), last_two_unpaid=position.last_two_unpaid)
        # The next bill may end on any day that is not cleared yet, and must not charge it again.
        days = (standing.cleared_until, min(on, ends - DAY)) if standing.cleared_until < ends else ()
        terms = filter(None, (guarantee_terms(tuple(contracts[pk]), day, catalogue) for day in days))
        if pk in cancelled:
            why = _("a cancelled bill has not been issued again")
        elif not any(why_required(each, conduct) for each in terms):
            why = ""
        elif ends <= on:
            why = _("the final bill has not been issued, and will give it back")
        elif conduct.mandate:
            why = _("the tariff requires it while bills are unpaid")
        else:
            why = _("the tariff requires it while there is no active mandate")
        found[pk] = Guarantee(standing.guarantee_held, why)
    return found


def release_guarantee(account: Account, on: date) -> None:
    """All that the locked account holds. Its next bill starts from none, and so gives none back."""
    standing = BillingState.objects.get(account=account)
    held, standing.guarantee_held = standing.guarantee_held, 0
    standing.carried = write_carried(replace(read_carried(standing.carried), guarantee_held=0))
    standing.save(update_fields=["guarantee_held", "carried"])
    transfers = charged({Book.GUARANTEES.value: -held})
    entry = post_one(NewEntry(account.pk, "adjustment", on, transfers, reason=_("Guarantee refunded")))
    record("guarantee.released", account.pk, on, entry=entry.pk, amount=euros(held))
    restore_written_off([account.pk], on)
