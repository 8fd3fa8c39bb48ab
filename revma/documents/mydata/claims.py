"""Writing down what became of the bills that a call, or a look, had taken."""

import secrets
from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date
from typing import NamedTuple

from django.db import transaction

from revma.core.bulk import among
from revma.core.events import record_many
from revma.documents.models import Registration
from revma.documents.mydata.documents import forget_sent
from revma.documents.mydata.pauses import in_seconds

State = Registration.State


class Outcome(NamedTuple):
    state: Registration.State
    code: str = ""
    cause: str = ""
    wait: float = 0
    """In seconds."""
    unsure: bool = False
    """Whether the service may have it, so that it must be looked for before it is sent."""


def new_claim() -> str:
    return secrets.token_hex(8)


@transaction.atomic
def settle(claim: str, outcomes: Mapping[int, Outcome], on: date) -> None:
    """A bill that has since been accepted, or taken by another, is left as it is: its claim is no longer this one."""
    ours = Registration.objects.filter(among("pk", outcomes), claim=claim)
    alike: dict[Outcome, list[int]] = defaultdict(list)
    for pk in ours.select_for_update().order_by("pk").values_list("pk", flat=True):
        alike[outcomes[pk]].append(pk)
    for outcome, ids in alike.items():
        Registration.objects.filter(among("pk", ids)).update(
            state=outcome.state,
            code=outcome.code,
            cause=outcome.cause,
            claim="",
            not_before=in_seconds(outcome.wait) if outcome.wait else None,
            **{} if outcome.unsure else {"after_mark": None},
        )
    refused = [pk for outcome, ids in alike.items() if outcome.state == State.REFUSED for pk in ids]
    forget_sent([pk for outcome, ids in alike.items() if not outcome.unsure for pk in ids])
    record_for("bill.registration_refused", refused, on)


def record_for(event: str, ids: Sequence[int], on: date) -> None:
    """The event has the code alone, since the service's message may quote the customer."""
    rows = Registration.objects.filter(among("pk", ids)).order_by("pk")
    facts = rows.values_list("bill__account_id", "bill__number", "code")
    record_many((event, account, on, {"bill": number, "code": code}) for account, number, code in facts)
