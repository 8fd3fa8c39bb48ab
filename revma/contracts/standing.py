"""Reading and writing what an account's bills carry forward."""

from collections.abc import Mapping, Sequence

import msgspec

from revma.contracts.models import BillingState
from revma.core.bulk import insert_rows
from revma.pricing.facts import Carried, ConditionalDiscount

_encode = msgspec.json.Encoder().encode
_read_claims = msgspec.json.Decoder(tuple[ConditionalDiscount, ...]).decode
read_carried = msgspec.json.Decoder(Carried).decode


def write_carried(carried: Carried) -> str:
    return _encode(carried).decode()


def read_settled(stored: str) -> tuple[ConditionalDiscount, ...]:
    return _read_claims(stored) if stored else ()


def write_standings(
    standings: Sequence[tuple[int, Carried, int | None]],
    *,
    new: bool = False,
    settled: Mapping[int, Sequence[ConditionalDiscount]] | None = None,
) -> None:
    """Store each account's carried state, last bill's total and settled claims, in place of what it had."""
    if not new:
        BillingState.objects.filter(account_id__in=[account_id for account_id, _carried, _total in standings]).delete()
    claims = {pk: _encode(own).decode() for pk, own in (settled or {}).items() if own}
    insert_rows(
        BillingState,
        ("account_id", "billed_until", "cleared_until", "guarantee_held", "closed", "last_total", "carried", "settled"),
        [
            (
                *(pk, each.billed_until, each.cleared_until, each.guarantee_held, each.closed, total),
                *(write_carried(each), claims.get(pk, "")),
            )
            for pk, each, total in standings
        ],
    )
