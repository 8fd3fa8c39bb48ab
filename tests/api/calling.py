"""Calling the API as another system would, and a small made-up book to call it on."""

from datetime import date, timedelta
from itertools import count
from pathlib import Path
from tempfile import TemporaryDirectory

import jsonschema_rs
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test import Client
from django.urls import resolve

from revma.accounting.levies.remittances import record_remittance
from revma.accounting.models.operators import OperatorCharge
from revma.api.schema import openapi
from revma.api.tokens import create_token
from revma.billing.holds import bill_account
from revma.billing.models import PendingCorrection
from revma.billing.runs import plan_run
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Notice, Supplier
from revma.contracts.notices import write_notice
from revma.core.alerts import raise_alert
from revma.core.importing import run_import
from revma.core.scopes import Scope
from revma.documents.printing import make_bundle
from revma.insight.origin import record_origin_guarantees
from revma.insight.what_if import make_scenario, start_study
from revma.ledger.actions import record_payment
from revma.loyalty.awards import make_award_file
from revma.loyalty.members import join_loyalty
from revma.market.publishing import publish_tea
from revma.metering.intervals import fill_gap
from revma.metering.readings import record_reading, replace_meter
from revma.payments.arrears.plans import agree_plan
from revma.payments.bank.importing import load_bank
from revma.payments.bank.queue import assign_line
from revma.payments.debits.collecting import collect_debits
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.sharing import record_group_payment
from revma.payments.groups.statements import issue_statement
from revma.payments.models import BankLine
from revma.pricing.facts import Counts
from revma.pricing.money import euros
from revma.pricing.period import Period
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from tests.cases.rows import add_cases
from tests.documents.registrations import add_registrations
from tests.grid.asking import refused_and_sent
from tests.making import open_account
from tests.payments import statements
from tests.payments.files import camt, entry
from tests.payments.refunding import one_of_each
from tests.webhooks.rows import add_mail_and_webhook

IBAN = "GR1601101250000000012300695"
JANUARY = Period(date(2026, 1, 1), date(2026, 2, 1))
ISSUED = date(2026, 2, 3)
CUT_OFF = {"through": "2026-01-31", "on": "2026-02-03"}
_numbers = count(1)


def on_postgres(test):
    """SQLite has one writer at a time, so there the race cannot be run."""
    test.__test__ = connection.vendor == "postgresql"
    return test


def secret_for(*scopes, name=None, **details):
    return create_token(name=name or f"caller-{next(_numbers)}", scopes=scopes, on=date(2000, 1, 1), **details)[1]


class Caller:
    """Every JSON answer is checked against the OpenAPI description on its way back."""

    def __init__(self, *scopes, name=None, **details):
        self.secret = secret_for(*scopes or Scope.values, name=name, **details)
        self.client = Client(headers={"Authorization": f"Bearer {self.secret}"}, enforce_csrf_checks=True)

    def send(self, method, path, body="", key=None, content_type="application/json", **headers):
        headers |= {} if key is None else {"Idempotency-Key": key}
        send = getattr(self.client, method.lower())
        return send(f"/api/v1/{path}", body, content_type=content_type, headers=headers)

    def get(self, path, status=200, /, **query):
        return _read(self.client.get(f"/api/v1/{path}", query), status)

    def post(self, path, status=200, key=None, **body):
        return _read(self.send("POST", path, body, key), status)

    def patch(self, path, status=200, **body):
        return _read(self.send("PATCH", path, body), status)

    def rows(self, path, **query):
        return self.get(path, **query)["results"]

    def upload(self, kind, files, status=200, key=None, **options):
        uploads = [SimpleUploadedFile(name, text.encode()) for name, text in files.items()]
        headers = {"Idempotency-Key": key} if key else {}
        return _read(self.client.post(f"/api/v1/imports/{kind}", {"file": uploads, **options}, headers=headers), status)


def _read(response, status):
    assert response.status_code == status, response.getvalue()
    if response["Content-Type"] != "application/json":
        return response.getvalue()
    request = response.wsgi_request
    name = resolve(request.path).func.initkwargs["operations"][request.method].name
    described = next(
        each for path in openapi()["paths"].values() for each in path.values() if each["operationId"] == name
    )
    jsonschema_rs.validate(
        _plain(described["responses"][str(status)]["content"]["application/json"]["schema"]), response.json()
    )
    return response.json()


def _plain(schema):
    """OpenAPI 3.0 as JSON Schema."""
    if isinstance(schema, list):
        return [_plain(each) for each in schema]
    if not isinstance(schema, dict):
        return schema
    if "$ref" in schema:
        return _plain(openapi()["components"]["schemas"][schema["$ref"].rpartition("/")[2]])
    plain = {key: _plain(value) for key, value in schema.items()}
    return {"anyOf": [plain, {"type": "null"}]} if schema.get("nullable") else plain


def fields_of(error):
    return [fault["field"] for fault in error["errors"]]


def load_market():
    days = Period(date(2025, 11, 1), date(2026, 3, 1))
    store_made_up_prices(days)
    store_made_up_uplift(days)


def billed_account(**fields):
    account = open_account(**fields)
    record_reading(account=account, day=JANUARY.last_day, day_wh=312_000)
    assert bill_account(account=account, through=JANUARY.last_day, on=ISSUED).issued == 1
    return account


def hourly_account():
    account = open_account("happy-hour-business-l", category="Γ22", interval_meter=True)
    fill_gap(account=account, period=JANUARY, on=ISSUED)
    assert bill_account(account=account, through=JANUARY.last_day, on=ISSUED).issued == 1
    return account


def debited_account():
    account = billed_account()
    _allow_debits(account)
    return account


def _allow_debits(account):
    Supplier.objects.update(iban=IBAN, creditor_id="DE98ZZZ09999999999")
    confirm_mandate(mandate=request_mandate(account=account, iban=IBAN, on=ISSUED), on=ISSUED)


def _add_money_matters(account, number):
    due = account.bills.get().due_on
    _allow_debits(account)
    collection = collect_debits(on=due - timedelta(5))
    collection.omissions.create(bill=account.bills.get(), amount=100, day=due, why="notice")
    with TemporaryDirectory() as folder:
        statement = Path(folder, "statement.xml")
        statement.write_text(camt(*(entry("1.00", ref=f"{side}{number}", day=str(ISSUED)) for side in "AB")))
        run_import(load_bank, [statement])
    statements.import_text(statements.statement(day="2025-03-03", number=number + 1))
    assign_line(line=BankLine.objects.latest("pk"), account=account, on=ISSUED)
    late = due + timedelta(7)
    account.reminders.create(on=late, days_overdue=7, amount=1000, pay_by=late, warned_of_disconnection=False)
    agree_plan(account=account, instalments=2, first_due=late, on=late)


def add_one_of_everything(account):
    """One more row for every list, including those of this account."""
    number = next(_numbers)
    day = date.fromordinal(ISSUED.toordinal() + account.supply.restarts.count())
    other = billed_account(mobile=f"69{number:08}")
    bill = other.bills.get()
    other.invoice_references.create(since=day, buyer_reference="Made up")
    PendingCorrection.objects.create(bill=bill, account=other, amount=123, explanation="made up", as_of=day)
    _add_money_matters(other, number)
    add_registrations()
    record_origin_guarantees(year=2025, kind="free", count=1, reference=f"Sample allocation {number}", on=day)
    start_study(scenario=make_scenario(on=day), on=day)
    record_remittance(payee="ert", month=JANUARY.start, amount=100, on=day)
    member = join_loyalty(mobile=other.mobile, on=JANUARY.start)
    other.awards.create(member=member, key="made up", day=day, points=100, status="granted", reason="month")
    make_award_file(on=day)
    write_notice(
        account=other, kind=Notice.Kind.EXPIRY, key=f"made up {number}", on=day, subject="A notice", text="Text"
    )
    make_bundle(on=day)
    terminate_account(account=other, last_day=date(2026, 2, 1))
    held = open_account()
    record_reading(account=held, day=JANUARY.last_day, day_wh=90_000_000)
    assert bill_account(account=held, through=JANUARY.last_day, on=ISSUED).held == 1
    plan_run(through=JANUARY.last_day, on=ISSUED, dry_run=True)
    publish_tea(month=date(2025, 1, 1), eur_per_mwh=euros(10_000 + number), on=day)
    raise_alert(f"made up {number}", "An alert")
    refused_and_sent("Made up")
    add_mail_and_webhook(bill, day)
    add_cases(bill, day)
    one_of_each()
    OperatorCharge.objects.create(supply=number, charge="yko", first_day=day, last_day=day, credit=False, amount=1)
    shop = billed_account()
    group = make_group(name="Made up", payer=shop.customer, on=day)
    add_to_group(group=group, account=shop, on=day)
    record_group_payment(group=group, amount=100, on=day), issue_statement(group=group, on=day)
    account.customer.contacts.create(name="Made up")

    record_payment(account=account, amount=1000, on=day)
    record_reading(account=account, day=day, day_wh=0)
    replace_meter(account=account, day=day, old=Counts(400_000), new=Counts())
    gas = start_gas(account=account, tax_id=account.customer.tax_id, start=day)
    gas.last_day = day
    gas.save()
