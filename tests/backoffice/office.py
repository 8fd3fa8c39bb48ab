"""Made-up staff, and what they do, for the tests of the staff pages."""

from datetime import date
from uuid import uuid4

from django.core.files.uploadedfile import SimpleUploadedFile
from django.test import Client
from lxml import html

from revma.access.roles import Role
from revma.access.users import create_user
from revma.backoffice.listing import url
from revma.billing.holds import bill_account
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Supplier
from revma.ledger.actions import record_payment
from revma.ledger.balances import position_of
from revma.market.days import DayPrices, quarters_in
from revma.market.storing import store_prices
from revma.metering.readings import record_reading
from revma.pricing.period import DAY
from tests.making import open_account

TODAY = date(2026, 3, 4)
JANUARY_END, FEBRUARY_END = date(2026, 1, 31), date(2026, 2, 28)
PASSWORD = "made-up words for a test"
IBAN = "GR1601101250000000012300695"


def signed_in(role=Role.OPERATOR):
    client, user = Client(), create_user(username=f"{role.group}-{uuid4().hex[:6]}", password=PASSWORD, role=role)
    client.force_login(user, "revma.access.backends.RoleBackend")
    return client


def send(client, address, /, **fields):
    """Post a form as a page would, with a fresh token unless one is given, and follow where it leads."""
    response = ask(client, address, **fields)
    if (form := response.context and response.context.get("form")) and getattr(form, "questions", None):
        return ask(client, address, confirmed=form.confirms, **fields)
    return response


def ask(client, address, /, **fields):
    """Like `send`, but it stops at a page that asks for confirmation."""
    return client.post(address, {"once": uuid4().hex, **fields}, follow=True)


def errors(response):
    return {name: " ".join(messages) for name, messages in response.context["form"].errors.items()}


def billed_account(kwh=300, tariff="home-easy", **fields):
    """With a clearing bill for January, unless so much use holds it."""
    account = open_account(tariff, **fields)
    record_reading(account=account, day=JANUARY_END, day_wh=kwh * 1000)
    bill_account(account=account, through=JANUARY_END, on=JANUARY_END + DAY)
    return account


def flat_prices(period, cents_per_mwh=10_000):
    days = [DayPrices.of(day, [cents_per_mwh] * quarters_in(day), [1000] * quarters_in(day)) for day in period]
    store_prices(days=days, source="made up")


def debited_account(**fields):
    """With January's bill and a mandate, at a supplier that can collect."""
    Supplier.objects.update(name="Sample supplier", iban=IBAN, creditor_id="DE98ZZZ09999999999")
    account = billed_account(**fields)
    confirm_mandate(mandate=request_mandate(account=account, iban=IBAN, on=JANUARY_END), on=JANUARY_END)
    return account


def former_account(**fields):
    """Ended, finally billed and paid for."""
    account = open_account(**fields)
    terminate_account(account=account, last_day=JANUARY_END)
    account.refresh_from_db()
    record_reading(account=account, day=JANUARY_END, day_wh=300_000)
    bill_account(account=account, through=JANUARY_END, on=JANUARY_END + DAY)
    record_payment(account=account, amount=position_of(account, TODAY).balance, on=FEBRUARY_END)
    return account


def import_bank(client, text):
    """Upload a bank file and confirm it. Gives the page of its preview."""
    preview = send(client, url("upload", "bank"), upload=SimpleUploadedFile("bank.xml", text.encode()))
    assert not preview.context["upload"].bad_rows
    send(client, url("confirm-upload", preview.context["upload"].id))
    return preview


def cells(response):
    """The rows of the page's tables, as text."""
    rows = html.fromstring(response.text).xpath("//main//tbody/tr | //main//tfoot/tr")
    return [[" ".join(cell.text_content().split()) for cell in row] for row in rows]
