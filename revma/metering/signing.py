"""Signing up and starting supply, with the reading that the customer took at signing. It clears nothing."""

from datetime import date
from typing import Annotated, Any

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l

from revma.contracts import doubts
from revma.contracts.arguments import (
    CONTACT,
    METER_NUMBER,
    OPENING,
    POSTAL_ADDRESS,
    SITE,
    TARIFF,
    TAX_OFFICE,
    counts_in,
    registers,
    signed_by_default,
    site_in,
)
from revma.contracts.customers import differences_kept
from revma.contracts.lifecycle import apply_for_contract, start_supply
from revma.contracts.models import Contract
from revma.contracts.opening import Application
from revma.core.arguments import Day, Group, Text
from revma.core.clock import today
from revma.core.declaring import action
from revma.core.limits import ALWAYS, Limit, Subject
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.metering.readings import counts_for, record_reading
from revma.pricing.facts import Counts

_USUAL_VAT = SITE["vat_percent"].initial
_FURTHER = {"postal_address": POSTAL_ADDRESS, "tax_office": TAX_OFFICE, "meter_number": METER_NUMBER}


def _application(**given: Any) -> Application:
    names = ("supply", "tax_id", "name", "tariff", "start", *CONTACT, *_FURTHER)
    own = {name: given[name] for name in names if name in given}
    signed = given.get("signed") or signed_by_default(given.get("start"))
    return Application(site=site_in(given), signed=signed, opening=counts_in(given, "opening"), **own)


_APPLICATION = Group(
    {
        "name": Text(_l("Name"), 200),
        "tax_id": Text(_l("ΑΦΜ"), 20),
        "supply": Text(_l("Supply number"), 30),
        "tariff": TARIFF,
        "signed": Day(_l("Signed on"), past=True, optional=True, help=_l("Empty: today, or the first day.")),
        "start": Day(_l("First day"), optional=True, help=_l("Empty: it stays an application for now.")),
        **SITE,
        **CONTACT,
        **OPENING,
        **_FURTHER,
    },
    _application,
)
_OPENING = Group(OPENING, lambda **given: counts_in(given, "opening"))
_OWN = Group(
    dict(list(registers("own", _l("It is recorded, and clears nothing.")).items())[:2]),
    lambda **given: counts_in(given, "own"),
)


def _doubts(start: date | None = None, opening_day_wh: int = 0, opening_night_wh: int = 0, **given: Any) -> list[str]:
    site = site_in(given)
    found = [*doubts.about_site(site), *doubts.about_opening(site, opening_day_wh or 0, opening_night_wh)]
    return doubts.texts_of([*found, ("start", doubts.years_ahead(start, today()) if start else "")])


@action(
    _l("New contract"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts",
    done=lambda new: _("The contract is signed.") if new.start else _("The application is recorded."),
    called="apply_for_contract",
    creates=True,
    limit=Limit(Subject.VAT, lambda vat_percent=_USUAL_VAT, **_others: ALWAYS * (vat_percent != _USUAL_VAT)),
    doubts=_doubts,
    warns=lambda new, name, tax_office="", postal_address="", **_others: differences_kept(
        new.account.customer, name, tax_office, postal_address
    ),
)
@transaction.atomic
def sign_up(
    *, application: Annotated[Application, _APPLICATION], own: Annotated[Counts | None, _OWN] = None
) -> Contract:
    contract = apply_for_contract(application=application)
    _record_own(contract, own)
    return contract


@action(
    _l("Start supply"),
    Role.CLERK,
    Scope.CONTRACTS,
    "contracts/{contract}/start",
    about=_l("The grid operator has confirmed the first day. The contract's term runs from it."),
    done=_l("Supply starts on %(start)s."),
    called="start_supply",
)
@transaction.atomic
def begin_supply(
    *,
    contract: Contract,
    start: Annotated[date, Day(_l("First day"), initial=today)],
    opening: Annotated[Counts | None, _OPENING] = None,
    own: Annotated[Counts | None, _OWN] = None,
) -> None:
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
