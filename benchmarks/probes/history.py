"""A book that has lived for some months, with every bill issued by the workers and then paid.

All that decides the mix of the coming month follows from an account's number, so books of any age agree on it.
"""

from datetime import date, timedelta
from random import Random

from django.db import connection, transaction

from revma.billing.following import follow
from revma.billing.runs import plan_run
from revma.contracts.catalogue import current_catalogue
from revma.contracts.lifecycle import change_tariff
from revma.contracts.models import Account, Contract, GasContract, Mandate
from revma.contracts.opening import open_accounts
from revma.ledger.actions import payment, post_payments
from revma.ledger.balances import balances_of
from revma.metering.intervals import store_days
from revma.metering.models import Reading
from revma.pricing.facts import Counts
from revma.pricing.period import Period, month_start
from revma.sample.book import WITH_GAS, WITH_MANDATE, WITH_READING
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from revma.sample.people import counts_after, made_up_application, made_up_curves, made_up_iban
from revma.sample.supplier import found_made_up_supplier

ISSUE_DAY = 3
PAID_AFTER, PAID_LATE_AFTER, PAYING_LATE = timedelta(10), timedelta(26), 0.1


class Book:
    def __init__(self, accounts: int, start: date) -> None:
        random = Random(0)
        applications = [made_up_application(number, start, random) for number in range(1, accounts + 1)]
        self.people = dict(zip(open_accounts(applications, current_catalogue()), applications, strict=True))
        self.supplies = dict(Account.objects.values_list("pk", "supply_id"))
        self.counts = {pk: each.opening or Counts() for pk, each in self.people.items()}
        Mandate.objects.bulk_create(
            Mandate(account_id=pk, reference=f"M{pk}", iban=made_up_iban(pk), requested_on=start, confirmed_on=start)
            for pk in self.people
            if random.random() < WITH_MANDATE
        )
        GasContract.objects.bulk_create(
            GasContract(supply_id=self.supplies[pk], tax_id=each.tax_id, start=start)
            for pk, each in self.people.items()
            if each.tariff == "home-index" and random.random() < WITH_GAS
        )

    @transaction.atomic
    def live(self, month: Period) -> None:
        """Those whose term is over choose the same tariff again, and the meters are read."""
        catalogue, random, readings = current_catalogue(), Random(month.start.toordinal()), []
        ended = Contract.objects.filter(state=Contract.State.ACTIVE, last_day__lt=month.start)
        for contract in ended.select_related("account__supply"):
            change_tariff(account=contract.account, tariff=contract.tariff_id, start=month.start, catalogue=catalogue)
        for pk, each in self.people.items():
            if each.site.interval_meter:
                store_days(list(made_up_curves(self.supplies[pk], each.site, month)))
                continue
            counts = self.counts[pk] = counts_after(self.counts[pk], each.site, month, random)
            if random.random() < WITH_READING:
                registers = {"day_wh": counts.day_wh, "night_wh": counts.night_wh}
                readings.append(Reading(supply_id=self.supplies[pk], day=month.last_day, certified=True, **registers))
        Reading.objects.bulk_create(readings, 2000)

    def bill_and_pay(self, month: Period) -> None:
        on, random = month.stop.replace(day=ISSUE_DAY), Random(-month.stop.toordinal())
        for _progress in follow(plan_run(through=month.last_day, on=on)):
            pass
        payments = [
            payment(pk, owed, on + (PAID_LATE_AFTER if random.random() < PAYING_LATE else PAID_AFTER))
            for pk, owed in sorted(balances_of(list(self.people), on).items())
            if owed > 0
        ]
        with transaction.atomic():
            post_payments(payments)


def main(accounts: str, months: str, coming: str) -> None:
    last = Period.month_of(date.fromisoformat(coming))
    start = month_start(last.start, -int(months))
    market = Period(month_start(start, -3), month_start(last.start, 2))
    with transaction.atomic():
        found_made_up_supplier()
        store_made_up_prices(market)
        store_made_up_uplift(market)
        book = Book(int(accounts), start)
    for age in range(int(months)):
        month = Period.month_of(month_start(start, age))
        if age.bit_count() <= 1:  # each time the tables have doubled
            connection.cursor().execute("ANALYZE")
        book.live(month)
        book.bill_and_pay(month)
    book.live(last)
