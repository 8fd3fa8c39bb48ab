"""Made-up staff, and what they do, for the tests of the staff pages."""

from datetime import date
from uuid import uuid4

from django.test import Client

from revma.access.roles import Role
from revma.access.users import create_user
from revma.billing.holds import bill_account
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
