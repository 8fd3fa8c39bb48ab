"""Signing up and starting supply, with the reading that the customer took at signing. It clears nothing."""

from datetime import date

from django.db import transaction

from revma.contracts.lifecycle import apply_for_contract, start_supply
from revma.contracts.models import Contract
from revma.contracts.opening import Application
from revma.core.refusals import Refused
from revma.metering.readings import counts_for, record_reading
from revma.pricing.facts import Counts


@transaction.atomic
def sign_up(*, application: Application, own: Counts | None = None) -> Contract:
    contract = apply_for_contract(application=application)
    _record_own(contract, own)
    return contract


@transaction.atomic
def begin_supply(*, contract: Contract, start: date, opening: Counts | None = None, own: Counts | None = None) -> None:
    """`opening` is the operator's certified reading, from which the first bill counts."""
    if opening:
        try:
            counts_for(contract.account, opening.day_wh, opening.night_wh, opening.reactive_varh)
        except Refused as refusal:
            raise Refused(str(refusal), field=f"opening_{refusal.field}") from None
    start_supply(contract=contract, start=start, opening=opening)
    _record_own(contract, own)


def _record_own(contract: Contract, own: Counts | None) -> None:
    if own is None:
        return
    try:
        record_reading(
            account=contract.account, day=contract.signed, day_wh=own.day_wh, night_wh=own.night_wh, certified=False
        )
    except Refused as refusal:
        raise Refused(str(refusal), field=f"own_{refusal.field}") from None
