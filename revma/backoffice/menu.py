"""The actions on an account's page. One that takes an account and is not listed here appears under “More”."""

from functools import cache
from typing import Any

from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _

from revma.access.roles import has_role
from revma.actions.catalogue import all_actions
from revma.backoffice import account_forms as own
from revma.backoffice import customer_forms, formats, grid_menu, mandate_menu, ubl_menu
from revma.backoffice.account_forms import Design
from revma.backoffice.dossier import Dossier
from revma.backoffice.formats import Text
from revma.backoffice.forms import Section
from revma.backoffice.history import described
from revma.backoffice.listing import url
from revma.contracts.arguments import OPENING as OPENING_FIELDS
from revma.contracts.details import LEVY_FIELDS, PREMISES_FIELDS
from revma.contracts.models import Contract
from revma.ledger.models import Entry
from revma.metering.ending import next_customer
from revma.payments.arrears.plans import plannable
from revma.payments.refunds.payees import ABROAD
from revma.pricing.holds import Cause

_BILLS_OFFERED = 24
CONNECTION = ("category", "customer_class", "kva", "phases", "annual_day_wh", "annual_night_wh", "interval_meter")
LEVIES = Section(_("Municipal charges and VAT"), (*PREMISES_FIELDS, *LEVY_FIELDS), folded=True)
SELDOM = (
    LEVIES,
    Section(_("Billing and social tariff"), ["cycle_day", "social", "social_limit_kwh", "vulnerable"], folded=True),
)
OPENING = Section(_("Opening reading"), list(OPENING_FIELDS))
OWN_READING = Section(_("The customer's own reading at signing"), ["own_day_wh", "own_night_wh"], folded=True)
_CHANGE = (
    Section(_("Connection"), (*CONNECTION, "tariff")),
    Section(_("Social tariff"), ["social", "social_limit_kwh", "vulnerable"]),
    LEVIES,
)
_AMENDMENT = (
    Section(_("Contact"), ["address", "email", "mobile", "language"]),
    Section(_("Connection"), CONNECTION),
    OPENING._replace(folded=True),
    *SELDOM,
)
_METERS = (
    Section(_("The old meter's last counts"), ["old_day", "old_night", "old_reactive"]),
    Section(_("The new meter's first counts"), ["new_day", "new_night", "new_reactive", "meter_number"]),
)


def _application(dossier: Dossier) -> dict[str, Any]:
    return {"contract": dossier.application}


def _applied(dossier: Dossier) -> object:
    return dossier.application and dossier.application.state == Contract.State.APPLIED


def _gas_contracts(dossier: Dossier) -> dict[str, dict[Any, str]]:
    return {
        "gas": {each: f"{formats.day(each.start)} – {formats.day(each.last_day)}" for each in dossier.gas_contracts}
    }


def _read_by_register(dossier: Dossier) -> bool:
    return dossier.is_open and not all(each.interval_meter for each in dossier.ever)


def _written_off(dossier: Dossier) -> dict[str, dict[Entry, str]]:
    entries = dossier.account.entries.filter(kind=Entry.Kind.WRITE_OFF, reversals=None).order_by("-pk")
    return {"entry": {each: own.entry_label(each) for each in entries}}


def _bills(dossier: Dossier) -> dict[str, dict[Any, str]]:
    bills = dossier.account.bills.live().defer("inputs").order_by("-pk")[:_BILLS_OFFERED]
    return {"bill": {each: f"{each} · {formats.days(each.period)} · {formats.euros(each.total)}" for each in bills}}


def _changes(dossier: Dossier) -> dict[str, dict[Any, str]]:
    return {"change": {each: f"{formats.day(each.holds_from)} · {described(each)}" for each in dossier.changes}}


_CONTRACT = [
    Design("accept", "accept_application", _applied, given=_application, prominent=True),
    Design(
        "start",
        "start_supply",
        lambda its: its.application and not _applied(its),
        given=_application,
        prominent=True,
        sections=(OPENING, OWN_READING),
    ),
    Design(
        "tariff",
        "change_tariff",
        lambda its: its.is_open and not its.awaits_final_bill,
        mends_holds=True,
        form=own.TariffForm,
    ),
    Design(
        "change",
        "change_details",
        lambda its: its.standing and not its.account.customer.erased_on,
        sections=_CHANGE,
        leads_to="account-details",
    ),
    Design("take-back", "take_back_change", lambda its: its.changes, among=_changes, leads_to="account-details"),
    Design("amend", "amend_account", sections=_AMENDMENT, mends_holds=True, form=own.AmendmentForm),
    Design(
        "rename",
        "rename_customer",
        given=lambda its: {"customer": its.account.customer},
        initial=lambda its: {"name": " ".join(its.account.customer.name.split())},
    ),
    Design("reject", "reject_application", _applied, given=_application),
    Design(
        "withdraw",
        "withdraw_contract",
        lambda its: its.application or its.coming,
        given=lambda its: {"contract": its.application or its.coming},
    ),
    grid_menu.WITHDRAWAL,
    customer_forms.MOVE,
    Design("terminate", "terminate_account", lambda its: its.is_open and not its.account.last_day),
    Design(
        "move-end",
        "move_end",
        lambda its: its.account.last_day and not its.account.customer.erased_on,
        initial=lambda its: {"last_day": its.account.last_day},
    ),
    Design(
        "move-handover",
        "move_handover",
        lambda its: next_customer(its.account),
        initial=lambda its: {"last_day": its.account.last_day},
    ),
]
_METER = [
    Design("reading", "record_reading", _read_by_register, prominent=True, mends_holds=True, form=own.ReadingForm),
    Design(
        "last-reading",
        "accept_last_reading",
        lambda its: _read_by_register(its) and its.awaits_final_bill,
        mends_holds=True,
        form=own.LastReadingForm,
    ),
    Design("accept-use", "accept_use_and_bill", lambda its: its.hold and its.hold.cause == Cause.HIGH_USE),
    Design("meter", "replace_meter", _read_by_register, sections=_METERS, mends_holds=True, form=own.RegisterForm),
    customer_forms.SUPPLY,
    Design("rollover", "record_rollover", _read_by_register, mends_holds=True, form=own.RegisterForm),
    Design(
        "fill-gap",
        "fill_gaps",
        lambda its: its.is_open and any(each.interval_meter for each in its.ever),
        mends_holds=True,
    ),
]
_MONEY = [
    Design("payment", "record_payment", prominent=True),
    Design("bill-now", "bill_now", lambda its: its.is_open),
    Design("accept-corrections", "accept_corrections", lambda its: its.hold and its.hold.cause == Cause.CORRECTIONS),
    Design("rebill", "rebill", lambda its: its.account.successions.filter(successor=None).exists()),
    Design(
        "reversal", "reverse_payment", lambda its: its.position.debts or its.position.balance < 0, form=own.ReversalForm
    ),
    Design(
        "move-payment",
        "move_payment",
        lambda its: its.position.debts or its.position.balance < 0,
        form=own.ReversalForm,
    ),
    Design(
        "order-refund",
        "order_refund",
        lambda its: its.position.balance < 0 or (its.standing and its.standing.guarantee_held),
        sections=(Section(_("For an IBAN outside the EEA"), ABROAD, folded=True),),
    ),
    Design(
        "refund",
        "refund_credit",
        lambda its: its.position.balance < 0,
        initial=lambda its: {"amount": max(-its.position.balance, 0)},
    ),
    Design("adjustment", "adjust_balance", form=own.AdjustmentForm),
]
_ARREARS = [
    Design(
        "plan",
        "agree_instalment_plan",
        lambda its: its.position.balance > 0 and not its.plan and plannable(its.account, its.on)[0],
        leads_to="account-debts",
    ),
    Design("cancel-plan", "cancel_instalment_plan", lambda its: its.plan, given=lambda its: {"plan": its.plan}),
    Design(
        "write-off",
        "write_off_debt",
        lambda its: its.position.overdue,
        initial=lambda its: {"amount": its.position.overdue},
    ),
    Design("reinstate", "reinstate_debt", lambda its: _written_off(its)["entry"], among=_written_off),
]
_AGREEMENTS = [
    *mandate_menu.MANDATES,
    ubl_menu.REFERENCES,
    Design("join-group", "add_to_group", lambda its: not its.account.group_id),
    Design("leave-group", "remove_from_group", lambda its: its.account.group_id),
    Design("gas", "start_gas", lambda its: not its.gas, initial=lambda its: {"tax_id": its.account.customer.tax_id}),
    Design("end-gas", "end_gas", lambda its: its.gas),
    Design("correct-gas", "correct_gas", lambda its: its.gas_contracts, among=_gas_contracts),
    Design("remove-gas", "remove_gas", lambda its: its.gas_contracts, among=_gas_contracts),
    Design("elin-up", "enrol_account", lambda its: not its.member, initial=lambda its: {"mobile": its.account.mobile}),
]
_CASES = [
    Design("complaint", "open_complaint", leads_to="account-cases"),
    Design("objection", "dispute_bill", lambda its: its.account.bills.exists(), among=_bills, leads_to="account-cases"),
]
_ELSEWHERE = {"add_note", "attach_file", "accept_high_use", "release_hold", "bill_account", "assign_bank_line"}
"""They take an account, and the notes, the holds and the bank queue offer them."""


@cache
def menu() -> list[tuple[Text, list[Design]]]:
    groups: list[tuple[Text, list[Design]]] = [
        (_("Contract"), _CONTRACT),
        (_("Meter"), _METER),
        (_("Money"), _MONEY),
        (_("Arrears"), _ARREARS),
        (_("Cases"), _CASES),
        (_("Agreements"), _AGREEMENTS),
        (_("Grid operator"), grid_menu.REQUESTS),
    ]
    placed = _ELSEWHERE | {each.does for _title, designs in groups for each in designs}
    more = [name for name, action in all_actions().items() if "account" in action.arguments and name not in placed]
    return [*groups, (_("More"), [Design(name.replace("_", "-"), name) for name in more])]


def designs() -> dict[str, Design]:
    return {each.slug: each for _title, listed in menu() for each in listed}


def offered(request: HttpRequest, dossier: Dossier) -> list[tuple[Text, list[tuple[Design, str]]]]:
    """The menu as it applies to this user and account, each action with its address."""
    groups = (
        (title, [each for each in listed if has_role(request.user, each.action.role) and each.applies(dossier)])
        for title, listed in menu()
    )
    return [(title, [(each, url(each.slug, dossier.account.pk)) for each in found]) for title, found in groups if found]
