"""Every check of the books, over one consistent view of them."""

from collections.abc import Callable, Iterator

from revma.billing import audit as bills
from revma.core.guards import check_guards
from revma.core.snapshot import snapshot
from revma.loyalty.audit import check_points
from revma.payments.audit import check_bank, check_groups
from revma.payments.refunds.audit import check_refunds

CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    "guards against changing issued records": check_guards,
    "numbering": bills.check_numbering,
    "ledger entries": bills.check_entries,
    "totals, postings, days billed and guarantees": bills.check_accounts,
    "points": check_points,
    "bank entries and their queue": check_bank,
    "refunds on their way": check_refunds,
    "shared payments and groups' statements": check_groups,
}


def audit(*, replay: bool = False) -> Iterator[str]:
    with snapshot():
        for check in CHECKS.values():
            yield from check()
        if replay:
            yield from bills.check_replay()
