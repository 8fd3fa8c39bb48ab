"""What a change to the catalogue does to the bills already issued."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date

from django.db import transaction
from django.utils.formats import number_format
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.billing.earlier import first_day_reached, suspect_bills
from revma.billing.loading import load_terms
from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account
from revma.contracts.notices import in_euros
from revma.core.bulk import chunks, id_pages
from revma.market.prices import market_on
from revma.pricing.catalogue import Catalogue
from revma.pricing.corrections import restate
from revma.pricing.holds import Held
from revma.pricing.learning import catalogue_changed
from revma.pricing.money import divide

MOST_PRICED = 2000
"""Accounts. Of more, so many are priced, evenly spread, and the figures are scaled up."""


class Impact(Struct, frozen=True):
    bills: int = 0
    amount: int = 0
    """Before VAT and the 5‰ fee."""
    closed: int = 0
    """How many of the bills belong to accounts that have had their final one."""
    unpriced: int = 0
    """Bills that could no longer be priced, because a rate or a version would be missing."""
    sampled: bool = False

    def __bool__(self) -> bool:
        return bool(self.bills or self.unpriced)

    def __str__(self) -> str:
        counts = {
            name: number_format(getattr(self, name), force_grouping=True) for name in ("bills", "closed", "unpriced")
        }
        facts = counts | {"amount": in_euros(self.amount)}
        sentences = (
            _("Issued bills that this moves: %(bills)s, by %(amount)s € in all before VAT."),
            self.bills > self.closed and _("Each account's next clearing bill carries the difference."),
            self.closed and _("Of those, already followed by a final bill: %(closed)s. They need cancel and rebill."),
            self.unpriced and _("Bills that could no longer be priced: %(unpriced)s. Their accounts will be held."),
            self.sampled and _("The figures are scaled up from a sample."),
        )
        return " ".join(sentence % facts for sentence in sentences if isinstance(sentence, str))


def impact_of(save: Callable[[], object], on: date) -> Impact:
    """Of a change that is tried and rolled back."""
    before = current_catalogue()
    with transaction.atomic():
        save()
        after = current_catalogue()
        transaction.set_rollback(True)
    return _between(before, after, on)


def impact_since(before: Catalogue, on: date) -> Impact:
    """Of the changes made since that catalogue."""
    return _between(before, current_catalogue(), on)


def _between(before: Catalogue, after: Catalogue, on: date) -> Impact:
    reached = list(_reached(before, after))
    sample = reached[:: -(-len(reached) // MOST_PRICED)] if reached else []
    market, sums = market_on(on), Counter[str]()
    for page in map(dict, chunks(sample, 200)):
        bills = suspect_bills(page)
        for account in load_terms(list(page)):
            for _id, bill in bills.get(account.id, ()):
                try:
                    was, now = (restate(bill, account.facts.known(each), market) for each in (before, after))
                except Held:
                    sums["unpriced"] += 1
                    continue
                moved = Counter({each.code: each.now - each.was for each in (now.differences if now else ())})
                moved.subtract({each.code: each.now - each.was for each in (was.differences if was else ())})
                if any(moved.values()):
                    sums.update(bills=1, amount=moved.total(), closed=int(account.facts.carried.closed))
    scaled = {name: divide(figure * len(reached), len(sample)) for name, figure in sums.items()}
    return Impact(**scaled, sampled=len(sample) < len(reached))


def _reached(before: Catalogue, after: Catalogue) -> Iterator[tuple[int, date]]:
    if not (changes := catalogue_changed(before, after)):
        return
    for ids in id_pages(Account.objects.filter(standing__billed_until__gt=min(each.period.start for each in changes))):
        for account in load_terms(ids):
            if account.facts.carried.bills and (day := first_day_reached(account.facts, changes, after)):
                yield account.id, day
