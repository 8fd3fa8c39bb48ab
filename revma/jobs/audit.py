"""Every check of the books, over one consistent view of them."""

from collections.abc import Callable, Iterator
from datetime import date

from revma.accounting.levies.audit import check_payees
from revma.accounting.returns.monthly import check_returns
from revma.billing import audit as bills
from revma.core.guards import check_guards
from revma.core.snapshot import snapshot
from revma.documents.journal import journal_digests
from revma.documents.mydata.standing import check_registrations
from revma.ledger.models import ClosedMonth
from revma.loyalty.audit import check_points
from revma.payments.audit import check_bank, check_groups
from revma.payments.refunds.audit import check_refunds
from revma.pricing.period import Period


def _check_closed_months() -> Iterator[str]:
    if then := dict(ClosedMonth.objects.values_list("last_day", "journal")):
        now = journal_digests(Period.inclusive(date.min, max(then)))
        for last_day in sorted(day for day in {*then, *now} if then.get(day, "") != now.get(day, "")):
            yield f"The journal of {last_day:%Y-%m} has changed since the month was closed."


CHECKS: dict[str, Callable[[], Iterator[str]]] = {
    "guards against changing issued records": check_guards,
    "numbering": bills.check_numbering,
    "ledger entries": bills.check_entries,
    "totals, postings, days billed and guarantees": bills.check_accounts,
    "points": check_points,
    "bank entries and their queue": check_bank,
    "refunds on their way": check_refunds,
    "shared payments and groups' statements": check_groups,
    "registration with myDATA": check_registrations,
    "each payee's sum": check_payees,
    "the ΕΦΚ returns": check_returns,
    "closed months": _check_closed_months,
}


def audit(*, replay: bool = False) -> Iterator[str]:
    with snapshot():
        for check in CHECKS.values():
            yield from check()
        if replay:
            yield from bills.check_replay()
