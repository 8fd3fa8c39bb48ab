"""What an action does to money, found by doing it."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from datetime import date
from typing import NamedTuple

from django.db import transaction
from django.db.models import Sum
from django.utils.translation import gettext as _

from revma.billing.corrections import price_corrections
from revma.billing.impact import Impact, impact_since
from revma.billing.models import PendingCorrection
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account
from revma.core.bulk import chunks
from revma.core.clock import today
from revma.ledger.balances import balances_of
from revma.ledger.posting import noting_entries
from revma.pricing.money import euros

_MOST_LISTED = 20


class Moved(NamedTuple):
    account: int
    supply: str
    before: int
    after: int


@dataclass
class Preview:
    entries: int = 0
    total: int = 0
    """What they add to customers' balances."""
    balances: list[Moved] = field(default_factory=list)
    corrections: int = 0
    """How much more the account's next bills will carry for its earlier ones."""
    impact: Impact = field(default_factory=Impact)
    remarks: list[str] = field(default_factory=list)

    def __bool__(self) -> bool:
        return bool(self.entries or self.corrections or self.impact or self.remarks)

    @property
    def sentences(self) -> list[str]:
        text = _("The balance of supply %(supply)s goes from %(before)s € to %(after)s €.")
        told = [
            text % {"supply": each.supply, "before": euros(each.before), "after": euros(each.after)}
            for each in self.balances
        ]
        if self.entries and len(self.balances) != 1:
            text = _("Ledger entries: %(count)s. They change customers' balances by %(total)s € in all.")
            told.append(text % {"count": self.entries, "total": euros(self.total)})
        if self.corrections:
            text = _("The next clearing bill carries %(amount)s € more for earlier bills, before VAT.")
            if self.corrections < 0:
                text = _("The next clearing bill gives %(amount)s € back for earlier bills, before VAT.")
            told.append(text % {"amount": euros(abs(self.corrections))})
        return [*self.remarks, *told, *[str(self.impact)] * bool(self.impact)]


@contextmanager
def rolled_back() -> Iterator[None]:
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


@contextmanager
def previewing(account_ids: Collection[int | None], of_settings: bool) -> Iterator[Preview]:
    """The preview is filled in when the block ends. Use it inside `rolled_back`."""
    preview, catalogue, pending = Preview(), current_catalogue(), _corrections(account_ids)
    with noting_entries() as entries:
        yield preview
    moved: dict[int, int] = {}
    for pk, amount in entries:
        if pk:
            moved[pk] = moved.get(pk, 0) + amount
    listed = list(moved)[:_MOST_LISTED]
    balances, supplies = balances_of(listed, date.max), Account.objects.filter(pk__in=listed).order_by("pk")
    preview.entries, preview.total = len(entries), sum(moved.values())
    preview.balances = [
        Moved(pk, supply, balances[pk] - moved[pk], balances[pk])
        for pk, supply in supplies.values_list("pk", "supply__number")
    ]
    if not entries:  # a bill that was issued has carried them
        preview.corrections = _corrections(account_ids) - pending
    if of_settings:
        preview.impact = impact_since(catalogue, today())


def _corrections(account_ids: Collection[int | None]) -> int:
    total = 0
    for some in chunks(filter(None, account_ids), 500):
        price_corrections(account_ids=some, on=today())
        total += PendingCorrection.objects.filter(account__in=some).aggregate(total=Sum("amount", default=0))["total"]
    return total
