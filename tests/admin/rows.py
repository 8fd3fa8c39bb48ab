"""A made-up row or more in each table that the admin shows."""

from datetime import date
from decimal import Decimal

import numpy as np
from axes.models import AccessAttempt, AccessLog
from django.contrib.admin.models import CHANGE, LogEntry

from revma.access.roles import Role
from revma.billing.models import Hold, PendingCorrection
from revma.billing.runs import plan_run
from revma.billing.tasks import dispatch
from revma.contracts import models as contracts
from revma.contracts.changes import change_details
from revma.core.alerts import raise_alert
from revma.jobs.models import JobMark
from revma.loyalty.models import Award, AwardFile, Member
from revma.market.days import DayPrices, DayUplift
from revma.market.publishing import publish_tea
from revma.market.storing import store_prices, store_uplift
from revma.metering.models import IntervalDay, IntervalProfile, Restart
from revma.metering.readings import record_reading
from revma.payments import models as payments
from tests.access.people import user_with
from tests.making import open_account

MARKUP = '=<img src=x onerror="alert(1)"> Δείγμα'


def add_rows(number):
    day, text = date(2026, 1, number), f"{MARKUP} {number}"
    account = open_account("home-index", name=text)
    own, supply = {"account": account}, {"supply": account.supply}
    for month in (date(2025, 11, 1), date(2025, 12, 1), date(2026, 1, 1)):
        publish_tea(month=month, eur_per_mwh=Decimal(100 + number), on=day)
    record_reading(**own, day=date(2026, 1, 31), day_wh=411_500)
    dispatch(plan_run(through=date(2026, 1, 31), on=date(2026, 2, 3)))
    bill = account.bills.get()
    store_prices(days=[DayPrices.of(day, [11_236] * 24)], source=text)
    store_uplift(days=[DayUplift(day, 12_000_000, 1)], source=text)
    PendingCorrection.objects.create(**own, bill=bill, amount=-123_456, explanation="", as_of=day)
    Hold.objects.create(**own, cause="gap", facts={"day": str(day)}, cut_off=day, since=day)
    mandate = contracts.Mandate.objects.create(**own, reference=f"M{number}", iban="", requested_on=day)
    contracts.GasContract.objects.create(**supply, tax_id=account.customer.tax_id, start=day)
    account.customer.contacts.create(name=text, role=text)
    contracts.Notice.objects.create(**own, kind="expiry", key=text, on=day, subject=text, body=text)
    contracts.Promotion.objects.create(
        name=text, first_day=day, last_day=day, target="fixed", value=1, tariff_id="home-easy"
    )
    contracts.Subsidy.objects.create(month=date(2025, number, 1), customer_class="household", per_kwh=0)
    contracts.FreeHours.objects.create(day=day, start=11)
    municipality = contracts.Municipality.objects.create(code=f"m{number}", name=text)
    municipality.rates.create(name="dt", valid_from=day, value=1)
    change_details(**own, holds_from=date(2026, 6, 1), details={"kva": 12}, on=day)
    counts = dict.fromkeys(("old_day_wh", "old_night_wh", "new_day_wh", "new_night_wh"), 0)
    Restart.objects.create(**supply, **counts, kind="replacement", day=date(2026, 3, 1))
    IntervalDay.objects.create(**supply, day=day, minutes=60, packed=np.full(24, 250, "<i4").tobytes(), wh=6000)
    IntervalProfile.objects.create(name=text, options={})
    member, file = Member.objects.create(mobile=f"+3069400000{number:02}", joined_on=day), AwardFile(on=day)
    file.save()
    Award.objects.create(**own, member=member, file=file, key="k", day=day, points=5, status="granted", reason="month")
    add_payments(bill, mandate, day, text)
    raise_alert(text, text)
    JobMark.advance(f"job {number}", day)
    user = user_with(Role.CLERK)
    LogEntry.objects.log_actions(user.pk, [account.customer], CHANGE, text)
    AccessAttempt.objects.create(username=text, ip_address="192.0.2.1", failures_since_start=1)
    AccessLog.objects.create(username=text, ip_address="192.0.2.1")
    return account


def add_payments(bill, mandate, day, text):
    owed = {"account": bill.account, "amount": 5000}
    payments.InterestRate.objects.create(valid_from=day, percent=0)
    payments.Reminder.objects.create(**owed, on=day, days_overdue=7, pay_by=day, warned_of_disconnection=False)
    payments.InstalmentPlan.objects.create(**owed, agreed_on=day).instalments.create(due_on=day, amount=5000)
    file = payments.BankFile.objects.create(name=text, format="camt.053")
    entry = file.entries.create(booked_on=day, value_on=day, amount=5000, currency="EUR", reference=text, detail=1)
    entry.lines.create(**owed, file=file, state="matched", payer=text, in_batch=False, in_suspense=False)
    refunds = payments.RefundFile.objects.create(message_id=str(day), on=day, day=day, count=1, total=5000)
    refunds.refunds.create(**owed, reference=str(day), ordered_on=day, entry=bill.entry, payee=text)
    collection = payments.Collection.objects.create(message_id=str(day), on=day, creditor_name=text)
    collection.debits.create(end_to_end=str(day), bill=bill, mandate=mandate, amount=5000, day=day)
