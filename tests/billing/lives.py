"""Random lives of an account, played through the real actions. A seed gives the same life every time."""

from contextlib import contextmanager, suppress
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from random import Random

import numpy as np
from django.db import transaction

from revma.billing.cancelling import cancel_and_rebill, cancel_bill, rebill
from revma.billing.holds import bill_account
from revma.billing.models import Hold
from revma.billing.releasing import accept_corrections_and_bill
from revma.contracts.changes import change_details, take_back_change
from revma.contracts.gas import start_gas
from revma.contracts.lifecycle import terminate_account
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Promotion, Subsidy, TariffVersion
from revma.contracts.rates import set_rate
from revma.contracts.tariffs import add_tariff
from revma.core.refusals import Refused
from revma.ledger.actions import record_payment, reverse_payment
from revma.ledger.balances import position_of
from revma.loyalty.awards import award_points
from revma.loyalty.members import join_loyalty
from revma.metering.ending import move_end
from revma.metering.intervals import store_days
from revma.metering.intervals.curves import DayCurve
from revma.metering.readings import record_reading, replace_meter
from revma.payments.arrears.interest import charge_interest
from revma.payments.arrears.plans import agree_plan, review_plans
from revma.payments.debits.collecting import collect_debits
from revma.pricing.facts import Counts
from revma.pricing.hours import clock_hours
from revma.pricing.period import DAY, Period, month_start
from revma.sample.people import made_up_iban
from tests.making import open_account

TARIFFS = ("home-easy", "home-index", "home-index", "maxi-business-1-save", "maxi-business-1-save", "business-3-zero")
MOBILE = "6940000001"
ISSUED_AFTER = 2 * DAY


@contextmanager
def undone():
    with transaction.atomic():
        yield
        transaction.set_rollback(True)


class Life:
    """What happens is drawn from `seed`, and when each fact is learnt from `order`; without it, in advance."""

    def __init__(self, seed, order=None):
        self.random = random = Random(seed)
        self.tariff, self.start = random.choice(TARIFFS), date(2025, 1, 1) + timedelta(random.randrange(200))
        self.household = self.tariff.startswith("home")
        lengths = [random.randint(16, 45) for _ in range(6)]
        self.cut_offs = [self.start + timedelta(sum(lengths[: step + 1])) for step in range(len(lengths))]
        join_loyalty(mobile=MOBILE, on=self.start)
        self.account = open_account(
            self.tariff,
            self.start,
            category="Γ1Ν" if self.household else "Γ23",
            annual_night_wh=900_000,
            mobile=MOBILE,
            opening=Counts(500_000, 200_000),
            area_m2=Decimal(80),
            dt_rate=Decimal("1.39"),
            df_rate=Decimal("0.2"),
        )
        self.registers, self.counted_until, self.metered_wh = [500_000, 200_000], self.start, 0
        self.has_night, self.by_interval = True, False
        self.unchanged_since = 0
        """The id of the last bill on which something has since turned out otherwise."""
        facts = [make(self._some_day(taken=number)) for number, make in enumerate(random.sample(self._facts(), 6))]
        learning = Random(order)
        self.learnt = [(learning.randrange(len(lengths)) if order else 0, fact) for fact in facts]
        learning.shuffle(self.learnt)

    def _some_day(self, taken):
        """No two facts share a day, since of two entries for one day the order does matter."""
        return self.start + timedelta(self.random.randrange((self.cut_offs[-2] - self.start).days // 6) * 6 + taken)

    def _facts(self):
        figure = Decimal(self.random.randint(10, 40))
        details = [
            {"kva": figure},
            {"kva": Decimal(8)},
            {"area_m2": figure * 3},
            {"ert_exempt": True},
            {"efk_exempt": True},
            {"municipality": "made-up"},
            *([{"social": "A"}, {"social": "B", "social_limit_kwh": 600}, {"social": ""}] if self.household else []),
            *([] if self.household else [{"customer_class": "industrial"}]),
        ]
        own_class = "household" if self.household else "commercial"
        actions = [
            *(partial(self._change, each) for each in details),
            lambda day: take_back_change(change=self._change({"kva": Decimal(99)}, day).change, on=day),
            lambda day: start_gas(account=self.account, tax_id=self.account.customer.tax_id, start=day),
            lambda day: set_rate(name="etmear", value=str(figure / 1000), valid_from=day),
            lambda day: set_rate(name="ert", value=str(figure), valid_from=day),
            lambda day: set_rate(name="dt", value=str(figure / 10), valid_from=day, municipality="made-up"),
            lambda day: Subsidy.objects.create(month=month_start(day), customer_class=own_class, per_kwh=figure / 1000),
            lambda day: Promotion.objects.create(
                name="Made up", first_day=day, last_day=day + 40 * DAY, target="base", value=figure, is_percent=True
            ),
            self._new_version,
        ]
        return [partial(partial, action) for action in actions]

    def _change(self, details, day, **more):
        return change_details(account=self.account, holds_from=day, details=details, on=day, **more)

    def _new_version(self, day):
        first = TariffVersion.objects.filter(tariff=self.tariff).first()
        source = first.source.replace(f"valid_from = {first.valid_from}", f"valid_from = {day}")
        add_tariff(source=source.replace("fixed_per_30_days = ", "fixed_per_30_days = 2"))

    def play(self, after_each=lambda step, on: None):
        """Each step is some days, what happens and is learnt in them, and a run. The last bill is the final one."""
        for step, through in enumerate(self.cut_offs):
            on, last = through + ISSUED_AFTER, through == self.cut_offs[-1]
            for fact in (fact for learnt, fact in self.learnt if learnt == step):
                fact()
                self.unchanged_since = getattr(self.account.bills.order_by("pk").last(), "pk", 0)
            self._money(through - 10 * DAY)
            self._meter(through, self.random.choice(["", "", "read", "read", "new meter", "no night", "smart"]), last)
            if last:
                terminate_account(account=self.account, last_day=through - 3 * DAY)
                move_end(account=self.account, last_day=through, on=on)
            self._bill(through, on)
            after_each(step, on)
        assert self.account.bills.live().latest("pk").kind == "final"
        return self

    def _bill(self, through, on):
        bill_account(account=self.account, through=through, on=on)
        self._accept(on)

    def _accept(self, on):
        while Hold.objects.filter(cause="corrections").exists():
            accept_corrections_and_bill(account=self.account, on=on)
        assert not Hold.objects.exists(), Hold.objects.get().reason

    def _meter(self, through, incident, last):
        self._count(through - 5 * DAY)
        if incident == "new meter" and not self.by_interval:
            old, self.registers = self._counts(), [7000, 0]
            replace_meter(account=self.account, day=through - 5 * DAY, old=old, new=self._counts())
        self._count(through)
        if self.by_interval or not (incident or last):
            return
        counts = self._counts()
        night_wh = counts.night_wh if self.has_night else None
        record_reading(account=self.account, day=through, day_wh=counts.day_wh, night_wh=night_wh)
        if incident == "smart" and not last:
            self._change({"interval_meter": True}, through + DAY)
            self.by_interval = True
        elif incident == "no night" and self.has_night and not last:
            tariff = {"tariff": "maxi-business-1-save"} if self.tariff == "business-3-zero" else {}
            self._change({"category": "Γ1" if self.household else "Γ21"}, through + DAY, **tariff)
            self.has_night = False

    def _counts(self):
        return Counts(self.registers[0], self.registers[1] if self.has_night else 0)

    def _count(self, through):
        days, self.counted_until = Period.inclusive(self.counted_until, through), through + DAY
        if self.by_interval:
            wh = [np.full(len(clock_hours(day)), 300 + day.day * 7) for day in days]
            store_days([DayCurve(self.account.supply_id, day, 60, own) for day, own in zip(days, wh, strict=True)])
            self.metered_wh += int(sum(own.sum() for own in wh))
            return
        used = [self.random.randint(2, 14) * 1000 * days.days, 3000 * days.days * self.has_night]
        self.registers = [count + more for count, more in zip(self.registers, used, strict=True)]
        self.metered_wh += sum(used)

    def _money(self, day):
        """On a day after the last bill was issued, so that it changes nothing of what that bill knew."""
        account, owed = self.account, position_of(self.account, day).balance
        incident = self.random.choice(["pay", "pay", "pay", "pay part", "", "return", "plan", "mandate"])
        with suppress(Refused):
            if incident.startswith("pay"):
                record_payment(account=account, amount=owed if incident == "pay" else owed // 2, on=day)
            elif incident == "return" and (payment := account.entries.filter(kind="payment").first()):
                reverse_payment(entry=payment, reason="Returned", on=day)
            elif incident == "plan":
                agree_plan(account=account, instalments=3, first_due=day + 80 * DAY, on=day)
            elif incident == "mandate":
                confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(1), on=day), on=day)

    def reissue(self, random, on, *, only_unchanged):
        """Cancel one of its bills, and so those after it, and issue them again: at once, or in two steps."""
        bills = list(self.account.bills.live().filter(pk__gt=self.unchanged_since * only_unchanged).order_by("pk"))
        if bills and random.random() < 0.7:
            cancel_and_rebill(bill=random.choice(bills), reason="Made up", on=on)
        elif bills:
            cancel_bill(bill=random.choice(bills), reason="Made up", on=on)
            review_plans(on=on)
            rebill(account=self.account, on=on)
        self._accept(on)


def chase(on):
    """The jobs that look at what is owed."""
    award_points(on=on)
    charge_interest(on=on)
    review_plans(on=on)
    collect_debits(on=on, through=on + 14 * DAY)
