"""Reading and writing what an account's bills carry forward."""

from collections.abc import Sequence

import msgspec

from revma.contracts.models import Standing
from revma.core.bulk import insert_rows
from revma.pricing.facts import Carried

_encode = msgspec.json.Encoder().encode
read_carried = msgspec.json.Decoder(Carried).decode


def write_standings(standings: Sequence[tuple[int, Carried, int | None]], *, new: bool = False) -> None:
    """Store each account's carried state and last bill's total, in place of what it had."""
    if not new:
        Standing.objects.filter(account_id__in=[account_id for account_id, _carried, _total in standings]).delete()
    insert_rows(
        Standing,
        ("account_id", "billed_until", "cleared_until", "guarantee_held", "closed", "last_total", "carried"),
        [
            (pk, each.billed_until, each.cleared_until, each.guarantee_held, each.closed, total, _encode(each).decode())
            for pk, each, total in standings
        ],
    )
