"""Run by the first release: made-up accounts whose details are amended between their bills.

It prints the totals of the bills that the release itself would issue next.
"""

import json
from datetime import date
from decimal import Decimal

from django.db import transaction

from revma.billing.holds import bill_account
from revma.contracts.accounts import amend_account
from revma.contracts.gas import start_gas
from revma.contracts.models import Account, TariffVersion
from revma.contracts.tariffs import add_tariff
from revma.metering.readings import record_reading
from revma.pricing.period import DAY, Period
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from tests.making import open_account

ENDS = [date(2026, 1, 31), date(2026, 2, 28), date(2026, 3, 31), date(2026, 4, 30)]
PREMISES = {"area_m2": Decimal(80), "dt_rate": Decimal("1.39")}


def bill(month, read):
    for account in Account.objects.order_by("pk"):
        if read:
            record_reading(account=account, day=ENDS[month], day_wh=300_000 * (month + 1))
        bill_account(account=account, through=ENDS[month], on=ENDS[month] + 3 * DAY)


store_made_up_prices(Period(date(2025, 11, 1), date(2026, 7, 1)))
store_made_up_uplift(Period(date(2025, 11, 1), date(2026, 7, 1)))
steady, amended, amended_since, with_gas, locked = (
    open_account(tariff, supply=f"10000000{number}", **PREMISES)
    for number, tariff in enumerate(["home-easy"] * 3 + ["home-index"] * 2, 1)
)
bill(0, read=True)
amend_account(
    account=amended, on=date(2026, 2, 10), social="B", kva=Decimal(12), area_m2=Decimal(120), vat_percent=Decimal(4)
)
bill(1, read=True)
bill(2, read=False)
amend_account(account=amended_since, on=date(2026, 4, 10), kva=Decimal(25), area_m2=Decimal(40), vulnerable=True)
start_gas(account=with_gas, tax_id=with_gas.customer.tax_id, start=date(2026, 2, 1))
for account in Account.objects.all():
    record_reading(account=account, day=ENDS[3], day_wh=1_200_000)

with transaction.atomic():
    bill(3, read=False)
    print(json.dumps({each.supply.number: each.bills.latest("pk").total for each in Account.objects.all()}))
    transaction.set_rollback(True)

source = TariffVersion.objects.get(tariff="home-index").source
add_tariff(source=source.replace("= 2024-01-01", "= 2025-12-01").replace("0.030", "0.090"))
