"""A made-up book in which every action can be taken, and good arguments for each. `parts/` adds to both."""

from decimal import Decimal
from importlib import import_module
from pathlib import Path

from django.db.models import Model

from revma.actions.models import Act
from revma.billing.cancelling import cancel_bill
from revma.billing.holds import bill_account
from revma.billing.runs import plan_run
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import accept_application, terminate_account
from revma.contracts.mandates import request_mandate
from revma.contracts.offers import add_promotion
from revma.core.models import Alert
from revma.insight.what_if import make_scenario
from revma.insight.what_if.studies import plan_study
from revma.ledger.actions import record_payment
from revma.loyalty.awards import award_points
from revma.loyalty.members import join_loyalty
from revma.metering.intervals import store_days
from revma.payments.arrears.plans import agree_plan
from revma.payments.arrears.write_offs import write_off
from revma.payments.bank.queue import set_line_aside
from revma.payments.debits.collecting import collect_debits
from revma.payments.debits.failures import fail_debit
from revma.payments.models import BankLine
from revma.sample.people import made_up_curves, made_up_tax_id
from tests.backoffice.office import IBAN, billed_account, debited_account, former_account
from tests.billing.running import change, d, last_bill, read, steady_prices
from tests.commands import command
from tests.making import open_account, site
from tests.payments.files import camt, entry, tx
from tests.pricing.pure import days, flat_tariff

ON = "2026-03-04"
THE_CALLER = "the caller"
"""Stands for the name that each door acts under."""


def good_arguments(folder):
    """By action, as text. Each that takes a business date is given `ON`."""
    steady_prices()
    found = {**_contracts(), **_metering(), **_billing(), **_money(), **_bank(folder), **_settings()}
    for part in sorted(Path(__file__).with_name("parts").glob("*.py")):
        found |= import_module(f"tests.actions.parts.{part.stem}").arguments()
    return {
        name: {key: f"#{value.pk}" if isinstance(value, Model) else value for key, value in given.items()}
        for name, given in found.items()
    }


def _contracts():
    account, applied, accepted = billed_account(), *(open_account(start=None).contracts.get() for _ in range(2))
    accept_application(contract=accepted, on=d("2026-01-02"))
    with_gas, leaving, former = open_account(), open_account(), former_account()
    gas = start_gas(account=with_gas, tax_id=with_gas.customer.tax_id, start=d("2026-01-10"))
    terminate_account(account=leaving, last_day=d("2026-02-20"))
    mandate, its = request_mandate(account=account, iban=IBAN, on=d("2026-02-01")), {"account": account}
    join_loyalty(mobile="6940000009", on=d("2026-01-01"))
    open_account("business-3-zero", category="Γ23", mobile="6940000009")
    award_points(on=d(ON))
    new = {"name": "Made up", "tax_id": made_up_tax_id(1), "supply": "300000001", "tariff": "home-easy"}
    return {
        "apply_for_contract": new
        | {"start": "2026-02-01", "category": "Γ1", "kva": "8", "annual_day_wh": "3650", "phases": "3"},
        "accept_application": {"contract": applied},
        "reject_application": {"contract": applied, "reason": "Made up"},
        "withdraw_contract": {"contract": applied},
        "start_supply": {"contract": accepted, "start": "2026-02-01", "opening_day_wh": "120.5"},
        "change_tariff": its | {"tariff": "home-index", "start": "2026-03-01"},
        "amend_account": its | {"email": "made.up@example.invalid", "vat_percent": "4", "vulnerable": "yes"},
        "change_details": its | {"holds_from": "2026-01-20", "kva": "12", "social": "B"},
        "take_back_change": {"change": change(open_account(), "2026-02-01", kva=Decimal(9)).change},
        "rename_customer": {"customer": account.customer, "name": "Another made-up name"},
        "terminate_account": its | {"last_day": "2026-02-28"},
        "move_end": {"account": leaving, "last_day": "2026-02-25"},
        "start_gas": its | {"tax_id": account.customer.tax_id, "start": "2026-02-01"},
        "end_gas": {"account": with_gas, "last_day": "2026-02-01"},
        "remove_gas": {"gas": gas},
        "correct_gas": {"gas": gas, "first_day": "2026-01-12"},
        "request_mandate": {"account": with_gas, "iban": IBAN},
        "confirm_mandate": {"mandate": mandate},
        "revoke_mandate": {"mandate": mandate},
        "enrol_account": its | {"mobile": "6940000001"},
        "join_loyalty": {"mobile": "6940000002"},
        "make_award_file": {},
        "export_customer": {"customer": account.customer},
        "erase_customer": {"customer": former.customer},
    }


def _metering():
    account, rolled, leaving, smart = (
        billed_account(),
        billed_account(),
        open_account(),
        open_account(interval_meter=True),
    )
    read(rolled, "2026-02-28", 20)
    terminate_account(account=leaving, last_day=d("2026-02-20"))
    store_days(list(made_up_curves(smart.supply_id, site(), days("2026-01-01", "2026-01-20"))))
    return {
        "record_reading": {"account": account, "day": "2026-02-28", "day_wh": "612.5", "certified": "no"},
        "accept_last_reading": {"account": leaving, "reading": read(leaving, "2026-02-18", 400)},
        "replace_meter": {"account": account, "day": "2026-02-10", "old_day": "400", "new_day": "2"},
        "record_rollover": {"account": rolled, "day": "2026-02-28", "digits": "3"},
        "fill_gaps": {"account": smart, "first_day": "2026-01-21", "last_day": "2026-01-22"},
    }


def _billing():
    account, high, cancelled = billed_account(), billed_account(9000), billed_account()
    cancel_bill(bill=last_bill(cancelled), reason="Made up", on=d("2026-02-05"))
    larger = billed_account(area_m2=Decimal(50), dt_rate=Decimal(5))
    change(larger, "2026-01-01", area_m2=Decimal(900))
    read(larger, "2026-02-28", 600)
    bill_account(account=larger, through=d("2026-02-28"), on=d("2026-03-01"))
    return {
        "start_run": {"through": "2026-02-28"},
        "bill_account": {"account": account, "through": "2026-02-28"},
        "bill_now": {"account": account},
        "accept_high_use": {"account": high},
        "accept_use_and_bill": {"account": high},
        "accept_corrections": {"account": larger},
        "release_hold": {"account": high},
        "release_holds": {},
        "release_holds_later": {},
        "resume_run": {"run": plan_run(through=d("2026-01-31"), on=d(ON), dry_run=True)},
        "start_study": {"tea_percent": "-12.5"},
        "resume_study": {"study": plan_study(scenario=make_scenario(on=d(ON)), on=d(ON))},
        "dismiss_alert": {"alert": Alert.objects.create(key="made-up", message="Made up")},
        "cancel_bill": {"bill": last_bill(account), "reason": "Made up"},
        "cancel_and_rebill": {"bill": last_bill(account), "reason": "Made up"},
        "rebill": {"account": cancelled},
        "make_print_bundle": {},
    }


def _money():
    owing, planned, lost, in_credit = billed_account(), billed_account(), billed_account(), open_account()
    payment = record_payment(account=in_credit, amount=5000, on=d("2026-02-01"))
    waiting = {"account": f"#{owing.pk}", "amount": "-5.00", "reason": "Made up", "on": ON}
    request, own = (
        Act.objects.create(action="adjust_balance", arguments=waiting, by=by, door="page", state="waiting", asked=True)
        for by in ("another", THE_CALLER)
    )
    return {
        "record_payment": {"account": owing, "amount": "12.30", "reference": "Made up"},
        "reverse_payment": {"entry": payment, "reason": "Made up"},
        "refund_credit": {"account": in_credit, "amount": "30.00"},
        "adjust_balance": {"account": owing, "amount": "7.00", "reason": "Made up"},
        "write_off_debt": {"account": owing, "reason": "Made up"},
        "reinstate_debt": {"entry": write_off(account=lost, reason="Made up", on=d(ON)), "reason": "Made up"},
        "agree_instalment_plan": {"account": owing, "instalments": "3", "first_due": "2026-04-01"},
        "cancel_instalment_plan": {
            "plan": agree_plan(account=planned, instalments=2, first_due=d(ON), on=d(ON)),
            "reason": "Made up",
        },
        "approve_request": {"approval": request},
        "withdraw_request": {"approval": own},
        "reject_request": {"approval": request, "reason": "Made up"},
    }


def _bank(folder):
    debited_account()
    (refused,) = collect_debits(on=d("2026-02-18")).debits.all()
    fail_debit(refused, "rejected", "MS02", d("2026-02-24"))
    debited_account()
    sent, one, other = collect_debits(on=d("2026-02-25")), debited_account(), open_account()
    payment = record_payment(account=other, amount=700, on=d("2026-02-01"))
    lines = [entry("9.00", tx(text="Hello")), entry("8.00", tx(text="Hello")), entry("-7.00", tx(returned="AM04"))]
    (folder / "bank.xml").write_text(camt(*lines), "utf-8")
    command("import_bank", folder / "bank.xml")
    line, aside, returned = BankLine.objects.order_by("pk")
    set_line_aside(line=aside, reason="Made up", on=d(ON))
    return {
        "collect_debits": {"lead_days": "2"},
        "withdraw_collection": {"collection": sent, "reason": "Made up"},
        "present_debit_again": {"debit": refused},
        "assign_bank_line": {"line": line, "account": one},
        "split_bank_line": {"line": line, "shares": f"{one.supply.number}=4.00; {other.supply.number}=5.00"},
        "assign_return": {"line": returned, "entry": payment},
        "set_bank_line_aside": {"line": line, "reason": "Made up"},
        "put_bank_line_back": {"line": aside, "reason": "Made up"},
    }


def _settings():
    campaign = {
        "name": "Made up",
        "first_day": "2026-01-05",
        "last_day": "2026-01-20",
        "target": "base",
        "value": "0.01",
    }
    later = add_promotion(
        name="Later", first_day=d("2026-06-01"), last_day=d("2026-06-02"), target="fixed", value=Decimal(1)
    )
    return {
        "add_tariff": {"source": flat_tariff().strip()},
        "publish_tea": {"month": "2026-01", "eur_per_mwh": "108.67"},
        "set_rate": {"name": "etmear", "value": "0.02", "valid_from": "2026-06-01"},
        "add_municipality": {"code": "made-up", "name": "Made up"},
        "add_promotion": campaign,
        "remove_promotion": {"promotion": later},
        "set_subsidy": {"month": "2026-06", "customer_class": "household", "per_kwh": "0.015"},
        "announce_free_hours": {"day": "2026-06-01", "start": "9"},
        "set_interest_rate": {"percent": "9.5", "valid_from": "2026-01-01"},
        "record_origin_guarantees": {"year": "2025", "kind": "free", "count": "12", "reference": "Made up"},
        "set_approval_limit": {"subject": "refunds", "above": "500.00"},
    }
