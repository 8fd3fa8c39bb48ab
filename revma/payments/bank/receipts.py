"""One sum of money that is several payments in the ledger."""

from collections.abc import Iterable

from revma.ledger.models import Entry
from revma.payments.models import Share


def whole_of(payment: Entry) -> list[Entry]:
    """The payments that now hold the sum that this one came with. For most, that is itself."""
    shares = Share.objects.filter(receipt__shares=payment.pk, moved=False).select_related("entry").order_by("pk")
    return [share.entry for share in shares] or [payment]


def only_one(account_ids: Iterable[int | None]) -> int | None:
    """A bank line names an account only if all its money is on that one."""
    first, *others = set(account_ids)
    return None if others else first
