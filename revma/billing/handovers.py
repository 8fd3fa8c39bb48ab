"""A supply passes from one customer to the next, with no day between: by a move, or by a takeover.

The new account has no opening reading of its own. It starts from the reading of the old one's last day, so their bills
meet there even if that reading comes late or is corrected.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from dataclasses import replace as retyped
from datetime import date
from typing import Annotated, Any, NamedTuple

from django.db import transaction
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec.structs import replace

from revma.billing.basis import current_basis
from revma.billing.issuing import bill_accounts
from revma.billing.models.runs import hold_reason
from revma.contracts import identifiers
from revma.contracts.accounts import lock_account, lock_accounts
from revma.contracts.arguments import CONTACT, POSTAL_ADDRESS, SITE, TARIFF, TAX_OFFICE
from revma.contracts.customers import amend_customer, differences_kept, forwarding_warning, lock_customer
from revma.contracts.details import history_of
from revma.contracts.lifecycle import apply_for_contract, terminate_account
from revma.contracts.models import Account, Customer
from revma.contracts.opening import Application
from revma.core.arguments import BusinessDay, Day, Group, Text, WattHours
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.declaring import action
from revma.core.events import record
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.metering.models import Reading
from revma.metering.readings import record_reading, warning_for
from revma.pricing.money import euros, kwh
from revma.pricing.period import DAY
from revma.pricing.site import WITH_NIGHT, Category, Site, usual_class


@dataclass(frozen=True)
class _Unrecorded(Text):
    """The newcomer's. The history would keep it on the leaver's account, to be exported and erased with theirs."""

    def write(self, value: str) -> str:
        return ""


class Newcomer(NamedTuple):
    name: str
    tax_id: str
    tax_office: str = ""
    postal_address: str = ""
    email: str = ""
    mobile: str = ""
    language: str = "el"


_NEWCOMER = Group(
    {
        "name": _Unrecorded(_l("Name"), 200),
        "tax_id": _Unrecorded(_l("ΑΦΜ"), 20),
        **{
            name: _Unrecorded(kind.label, longest, help=kind.help, optional=True)
            for name, kind, longest in (
                ("tax_office", TAX_OFFICE, TAX_OFFICE.longest),
                ("postal_address", POSTAL_ADDRESS, POSTAL_ADDRESS.longest),
                ("email", CONTACT["email"], 254),
                ("mobile", CONTACT["mobile"], 30),
            )
        },
        "language": retyped(CONTACT["language"], optional=False, default=lambda: "el"),
    },
    Newcomer,
)
_FORWARDING = Text(_l("The leaver's new address"), 300, help=_l("Their final bill and letters go there."))
_AS_IT_IS = _l("Empty: as it is now.")
_USE = Group({name: retyped(SITE[name], optional=True, help=_AS_IT_IS) for name in ("category", "annual_day_wh")})
_SUPPLIES = Text(_l("Supplies"), 10_000, help=_l("Their numbers, with commas between. Empty: all that go on."))
_PERSONAL = {"vulnerable": False, "social": ""}
_EXEMPTIONS = {"ert_exempt": False, "ert_reason": "", "efk_exempt": False}


class Handover(NamedTuple):
    ended: Account
    opened: Account


class HandedOver(NamedTuple):
    handovers: list[Handover]
    warnings: list[str]
    on: date


def _preview(done: HandedOver) -> Iterator[str]:
    for ended, opened in done.handovers:
        facts = {
            "supply": ended.supply.number,
            "leaver": ended.customer.name,
            "last_day": ended.last_day,
            "newcomer": opened.customer.name,
            "first_day": opened.start,
            "tariff": opened.contracts.get().tariff,
        }
        text = _(
            "Supply %(supply)s: %(leaver)s until %(last_day)s, then %(newcomer)s from %(first_day)s, on %(tariff)s."
        )
        yield f"{text % facts} {_final_bill(ended, done.on)}"
    yield from done.warnings


def _final_bill(account: Account, on: date) -> str:
    if account.standing.closed:
        return _("The final bill has been issued.")
    if account.supplied.last_day > on:
        return _("The final bill comes after the last day.")
    outcome = bill_accounts([account.pk], through=on, on=on, basis=current_basis(), dry_run=True)
    if outcome.first_held:
        reason = hold_reason(outcome.first_held[0].cause, outcome.first_held[0].facts)
        return _("The final bill would be held. %(reason)s") % {"reason": reason}
    if "final" not in outcome.kinds:
        return _("The final bill waits for the last day's reading.")
    facts = {"kwh": kwh(outcome.wh), "total": euros(outcome.total)}
    return _("The final bill is for %(kwh)s kWh, and comes to %(total)s €.") % facts


@action(
    _l("Move out and in"),
    Role.CLERK,
    Scope.CONTRACTS,
    "accounts/{account}/move",
    about=_l("One customer leaves, and the next is supplied from the day after. Their bills meet at one reading."),
    done=_l("The move is recorded."),
    creates=True,
    grave=True,
    shows=_preview,
)
@transaction.atomic
def move_out_and_in(
    *,
    account: Account,
    last_day: Annotated[date, Day(_l("The leaver's last day"), near=True, initial=today)],
    day_wh: Annotated[
        int | None, WattHours(_l("Day register"), key="day_kwh", help=_l("Empty: the reading is entered later."))
    ] = None,
    night_wh: Annotated[int | None, WattHours(_l("Night register"), key="night_kwh")] = None,
    reactive_varh: Annotated[int | None, WattHours(_l("Reactive register"), unit="kvarh", key="reactive_kvarh")] = None,
    forwarding_address: Annotated[str, _FORWARDING] = "",
    newcomer: Annotated[Newcomer, _NEWCOMER],
    tariff: Annotated[str, TARIFF],
    use: Annotated[dict[str, Any] | None, _USE] = None,
    on: BusinessDay,
) -> HandedOver:
    """The newcomer gets the connection and premises as they are, without the leaver's benefits and exemptions."""
    take_turn("opening accounts")
    lock_account(account)
    _end(account, last_day)
    told = []
    if day_wh is not None:
        told.append(warning_for(account, _read(account, day_wh, night_wh, reactive_varh, on)))
    elif night_wh is not None or reactive_varh is not None:
        raise Refused(_("The day register's count is missing."), field="day_wh")
    if forwarding_address:
        amend_customer(customer=account.customer, postal_address=forwarding_address, on=on)
        told.append(forwarding_warning(account.customer))
    site = _used_as(history_of(account).on(last_day + DAY), **use or {})
    opened = _open(account, newcomer, tariff, replace(site, **_PERSONAL, **_EXEMPTIONS), on)
    record("account.moved_out", account.pk, last_day)
    record("account.moved_in", opened.pk, last_day + DAY)
    told += _left_behind(account, site, {**_PERSONAL, **_EXEMPTIONS})
    return _done([Handover(account, opened)], newcomer, told, on)


@action(
    _l("Record a takeover"),
    Role.CLERK,
    Scope.CONTRACTS,
    "customers/{customer}/takeover",
    about=_l("A firm or an heir gets new accounts for the supplies. Balances and guarantees stay with the old ones."),
    done=lambda done: _("Supplies taken over: %(count)s.") % {"count": len(done.handovers)},
    creates=True,
    grave=True,
    shows=_preview,
)
@transaction.atomic
def take_over(
    *,
    customer: Customer,
    first_day: Annotated[date, Day(_l("The successor's first day"), near=True, initial=today)],
    successor: Annotated[Newcomer, _NEWCOMER],
    supplies: Annotated[str, _SUPPLIES] = "",
    tariff: Annotated[str, retyped(TARIFF, help=_l("Empty: each keeps its own, on a new term."))] = "",
    on: BusinessDay,
) -> HandedOver:
    """The premises are used as before, so their exemptions pass on. Benefits that were the customer's own do not."""
    take_turn("opening accounts")
    lock_accounts(customer.accounts.values_list("pk", flat=True))
    lock_customer(customer)
    handovers, last_day = [], first_day - DAY
    told: list[str] = []
    for account in _chosen(customer, supplies, last_day):
        try:
            _end(account, last_day)
            site = history_of(account).on(first_day)
            own = tariff or account.contracts.get(last_day=last_day).tariff_id
            opened = _open(account, successor, own, replace(site, **_PERSONAL), on)
        except Refused as refusal:
            if refusal.field in Newcomer._fields:
                raise
            field = "first_day" if refusal.field == "last_day" else refusal.field
            raise Refused(f"{account.supply.number}: {refusal}", field=field) from None
        record("account.handed_over", account.pk, last_day)
        record("account.taken_over", opened.pk, first_day)
        handovers.append(Handover(account, opened))
        told += _left_behind(account, site, _PERSONAL)
    if any(each.ended.group_id or each.ended.mandates.filter(revoked_on=None) for each in handovers):
        told.append(_("Mandates and groups do not pass on. The successor needs their own."))
    return _done(handovers, successor, told, on)


def _chosen(customer: Customer, supplies: str, last_day: date) -> list[Account]:
    accounts = customer.accounts.select_related("supply").order_by("start", "pk")
    if not supplies.strip():
        if not (going_on := list(accounts.filter(start__isnull=False, last_day=None))):
            raise Refused(_("This customer has no supply that goes on."), field="supplies")
        return going_on
    own, chosen = {each.supply.number: each for each in accounts if last_day in each.supplied}, {}
    for text in filter(str.strip, re.split(r"[,;\n]", supplies)):
        if (number := checked(identifiers.supply_number, text.strip(), "supplies")) not in own:
            message = _("This customer is not supplied at %(supply)s on %(day)s.") % {"supply": number, "day": last_day}
            raise Refused(message, field="supplies")
        chosen[number] = own[number]
    if not chosen:
        raise Refused(_("Choose at least one supply."), field="supplies")
    return list(chosen.values())


def _end(account: Account, last_day: date) -> None:
    """The leaver may have given notice before anyone knew who comes next."""
    if account.last_day != last_day:
        terminate_account(account=account, last_day=last_day)


def _read(account: Account, day_wh: int, night_wh: int | None, reactive_varh: int | None, on: date) -> Reading:
    day, site = account.supplied.last_day, history_of(account)
    if day > on:
        raise Refused(_("%(day)s has not come yet, so its reading is entered later.") % {"day": day}, field="day_wh")
    if site.on(day).interval_meter and site.on(day + DAY).interval_meter:
        raise Refused(_("An interval meter needs no reading: its data divides the use at midnight."), field="day_wh")
    return record_reading(account=account, day=day, day_wh=day_wh, night_wh=night_wh, reactive_varh=reactive_varh)


def _used_as(site: Site, category: str | None = None, annual_day_wh: int | None = None) -> Site:
    if category and (new := Category(category)) != site.category:
        night = site.annual_night_wh if new in WITH_NIGHT else 0
        same_use = usual_class(new) == usual_class(site.category)
        customer_class = site.customer_class if same_use else usual_class(new)
        site = replace(site, category=new, customer_class=customer_class, annual_night_wh=night)
    return site if annual_day_wh is None else replace(site, annual_day_wh=annual_day_wh)


def _open(ended: Account, newcomer: Newcomer, tariff: str, site: Site, on: date) -> Account:
    if checked(identifiers.tax_id, newcomer.tax_id, "tax_id") == ended.customer.tax_id:
        raise Refused(_("That is the ΑΦΜ of the customer who leaves."), field="tax_id")
    start = ended.supplied.stop
    application = Application(
        supply=ended.supply.number,
        tariff=tariff,
        site=site,
        signed=min(on, start),
        start=start,
        cycle_day=ended.cycle_day,
        opening=None,
        **newcomer._asdict(),
    )
    try:
        opened = apply_for_contract(application=application).account
    except Refused as refusal:
        field = {"start": "last_day", "category": "tariff", "interval_meter": "tariff"}.get(refusal.field or "")
        raise Refused(str(refusal), field=field or refusal.field) from None
    if ended.opening_reactive_varh is not None:  # it says that the meter has this register; no bill counts from it
        opened.opening_reactive_varh = ended.opening_reactive_varh
        opened.save(update_fields=["opening_reactive_varh"])
    return opened


def _left_behind(ended: Account, site: Site, dropped: dict[str, Any]) -> Iterator[str]:
    facts = {"supply": ended.supply.number}
    if details := [str(SITE[name].label) for name in dropped if getattr(site, name) and name != "ert_reason"]:
        yield _("Supply %(supply)s: not passed on: %(details)s.") % (facts | {"details": ", ".join(details)})
    if ended.supply.gas_contracts.filter(tax_id=ended.customer.tax_id or "", last_day=None).exists():
        yield _("Supply %(supply)s: the gas contract is still in the old name.") % facts


def _done(handovers: list[Handover], newcomer: Newcomer, told: list[str], on: date) -> HandedOver:
    customer = handovers[0].opened.customer
    told += differences_kept(customer, newcomer.name, newcomer.tax_office, newcomer.postal_address)
    return HandedOver(handovers, list(filter(None, told)), on)
