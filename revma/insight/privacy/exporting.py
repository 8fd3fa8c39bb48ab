"""Everything held about one customer, and nothing about any other."""

import json
from base64 import b64encode
from datetime import date
from typing import Any

import numpy as np
from django.db import transaction
from django.db.models import Exists, OuterRef, QuerySet
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy as _l
from msgspec import Struct

from revma.billing.models import Bill
from revma.contracts import identifiers
from revma.contracts.accounts import name_words
from revma.contracts.models import Account, Customer
from revma.core.arguments import FINDERS, BusinessDay, Record
from revma.core.declaring import action
from revma.core.events import record_many
from revma.core.refusals import Refused, checked
from revma.core.roles import Role
from revma.core.scopes import Scope
from revma.core.snapshot import snapshot
from revma.insight.privacy.holdings import HOLDINGS, Holding, Subject
from revma.pricing.metered import MISSING


class CustomerData(Struct, frozen=True):
    name: str
    tax_id: str | None
    on: date
    about: str
    records: dict[str, list[dict[str, Any]]]
    """Rows by kind of record, with their fields as stored."""


def find_customer(tax_id: str) -> Customer:
    """One who has been erased is still found through their bills."""
    tax_id = checked(identifiers.tax_id, tax_id, "tax_id")
    if customer := Customer.objects.filter(tax_id=tax_id).first():
        return customer
    if account := _erased_accounts(tax_id).last():
        return account.customer
    raise Refused(_("Nothing is held under the tax number %(number)s.") % {"number": tax_id}, field="tax_id")


FINDERS[Customer] = Record(_l("ΑΦΜ"), Customer, find_customer)


def _erased_accounts(tax_id: str | None) -> QuerySet[Account]:
    billed = Bill.objects.filter(account=OuterRef("pk"), tax_id=tax_id or "")
    return Account.objects.filter(Exists(billed), customer__erased_on__isnull=False).order_by("pk")


@action(
    _l("Export a customer's data"),
    Role.CLERK,
    Scope.PRIVACY,
    "customers/{customer}/export",
    done=_l("The export is recorded."),
    forgets=True,
)
def export_customer(*, customer: Customer, on: BusinessDay) -> CustomerData:
    """With what was kept from an earlier erasure, if they have since come back. The export is itself recorded."""
    with snapshot():
        accounts = dict.fromkeys([*customer.accounts.all(), *_erased_accounts(customer.tax_id)])
        subject = Subject(customer, list(accounts))
        records = {each.model: [_row(row, each, subject) for row in each.rows(subject).values()] for each in HOLDINGS}
    with transaction.atomic():
        record_many(("customer.exported", pk, on, {}) for pk in subject.ids)
    about = _("Amounts are in cents, energy in Wh and files in Base64. Interval data runs from midnight, Greek time.")
    return CustomerData(customer.name, customer.tax_id, on, about, records)


def _row(stored: dict[str, Any], holding: Holding, subject: Subject) -> dict[str, Any]:
    row = {name: _readable(name, value) for name, value in stored.items() if name not in holding.withheld}
    if "payer" in row and set(name_words(row["payer"])) != set(name_words(subject.customer.name)):
        del row["payer"]  # someone else may have paid for them
    return row


def _readable(name: str, value: Any) -> Any:
    if isinstance(value, bytes | memoryview):
        if name == "content":
            return b64encode(value).decode()
        if name == "estimated":
            return [bool(mark) for mark in bytes(value)]
        return [None if each == MISSING else each for each in np.frombuffer(value, "<i4").tolist()]
    if value and name in ("mark", "credited_mark"):
        return str(value)  # many readers of JSON would round its 64 bits
    return json.loads(value) if value and name in ("inputs", "copied", "carried", "quotes") else value
