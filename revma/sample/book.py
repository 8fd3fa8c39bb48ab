"""A book of any size, ready to bill."""

from collections.abc import Iterator, Sequence
from datetime import date
from random import Random

from django.db import connection, transaction

from revma.contracts.catalogue import current_catalogue
from revma.contracts.models import Account, GasContract, Mandate
from revma.contracts.opening import Application, open_accounts
from revma.core.bulk import chunks, insert_rows
from revma.market.models import PriceDay, UpliftDay
from revma.metering.intervals import DayCurve, store_days
from revma.metering.models import Reading
from revma.pricing.facts import Counts
from revma.pricing.period import Period
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from revma.sample.people import counts_after, made_up_application, made_up_curves, made_up_iban
from revma.sample.supplier import found_made_up_supplier

JANUARY = Period.month_of(date(2026, 1, 1))
MARKET = Period(date(2025, 10, 31), date(2026, 3, 1))
ACCOUNTS_AT_A_TIME = 2000
WITH_READING, WITH_MANDATE, WITH_GAS = 0.8, 0.25, 0.3


def make_book(*, accounts: int, seed: int = 0) -> Iterator[int]:
    """Fill an empty database, all or nothing, yielding how many accounts are made so far. Loaded prices are kept."""
    random = Random(seed)
    with transaction.atomic():
        found_made_up_supplier()
        if not PriceDay.objects.exists():
            store_made_up_prices(MARKET)
        if not UpliftDay.objects.exists():
            store_made_up_uplift(MARKET)
        catalogue = current_catalogue()
        for numbers in chunks(range(1, accounts + 1), ACCOUNTS_AT_A_TIME):
            applications = [made_up_application(number, JANUARY.start, random) for number in numbers]
            _furnish(open_accounts(applications, catalogue), applications, random, seed)
            yield numbers[-1]
    connection.cursor().execute("ANALYZE")


def _furnish(ids: Sequence[int], applications: list[Application], random: Random, seed: int) -> None:
    supplies = dict(Account.objects.filter(pk__in=ids).values_list("pk", "supply_id"))
    readings, mandates, gas = [], [], []
    curves: list[DayCurve] = []
    for pk, each in zip(ids, applications, strict=True):
        if each.site.interval_meter:
            curves += made_up_curves(supplies[pk], each.site, JANUARY, seed)
        elif random.random() < WITH_READING:
            counts = counts_after(each.opening or Counts(), each.site, JANUARY, random)
            readings.append((supplies[pk], JANUARY.last_day, counts.day_wh, counts.night_wh, True))
        if random.random() < WITH_MANDATE:
            mandates.append((pk, f"M{pk:09}-1", made_up_iban(pk), each.signed, each.signed, ""))
        if each.tariff == "home-index" and random.random() < WITH_GAS:
            gas.append((supplies[pk], each.tax_id, each.signed))
    insert_rows(Reading, ("supply_id", "day", "day_wh", "night_wh", "certified"), readings)
    insert_rows(
        Mandate, ("account_id", "reference", "iban", "requested_on", "confirmed_on", "revoked_because"), mandates
    )
    insert_rows(GasContract, ("supply_id", "tax_id", "start"), gas)
    store_days(curves)
