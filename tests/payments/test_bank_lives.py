"""A seeded state machine: random bills, debits, credits, returns and rebills, whose files arrive in any order.

It is held against the bank's own account of them. `BANK_LIVES=300` tries more lives. In every other life, each month is
closed as soon as it has ended, whatever files are still to come.
"""

import os
from collections import Counter
from datetime import timedelta
from random import Random

import pytest
from django.db.models import Sum

from revma.billing.cancelling import cancel_bill, rebill
from revma.billing.holds import bill_account
from revma.core.importing import run_import
from revma.core.refusals import Refused
from revma.jobs.audit import audit
from revma.jobs.closing import close_month
from revma.ledger import actions, recoveries
from revma.ledger.actions import adjust_balance
from revma.ledger.balances import book_totals, position_of
from revma.ledger.closed import closed_through
from revma.ledger.models import Book, Entry
from revma.ledger.posting import post
from revma.payments.arrears.write_offs import write_off
from revma.payments.bank.importing import load_bank
from revma.payments.bank.known import Known
from revma.payments.bank.queue import assign_line, assign_return, waiting_lines
from revma.payments.debits import due, failures
from revma.payments.debits.collecting import collect_debits, present_again
from revma.payments.debits.pending import ANSWER_TIME
from revma.payments.models import Debit
from revma.pricing.period import DAY, Period, month_start
from tests.billing.running import MONTH_ENDS, d, last_bill, read, steady_prices
from tests.making import open_account
from tests.payments.bank_model import Booked, Day
from tests.payments.files import balance, block, pain002, rf, status
from tests.payments.test_groups import own_mandate

SEEDS = range(int(os.environ.get("BANK_LIVES", 4)))
FATES = {
    # What the bank books for a debit, so many days after its date, in multiples of its amount.
    "paid": [(0, 1)],
    "second copy rejected": [(0, 1)],
    "rejected": [],
    "rejected after the credit": [(0, 1), (1, -1)],
    "returned": [(0, 1), (3, -1)],
    "paid twice": [(0, 1), (1, 1)],
    "paid twice and returned once": [(0, 1), (1, 1), (3, -1)],
    "return reversed": [(0, 1), (2, -1), (5, 1)],
}


class Life:
    def __init__(self, seed, folder):
        steady_prices(last="2026-05-01")
        self.random, self.path, self.today = Random(seed), folder / "file", d("2026-02-01")
        self.accounts = [open_account("special-home") for _ in range(2)]
        self.counts = {each.pk: [0] for each in self.accounts}
        self.older = Counter()
        self.to_book, self.days, self.told, self.rejections = {}, [], [], []
        self.debits, self.answered, self.calm, self.closes = [], set(), False, seed % 2
        for account in self.accounts:
            own_mandate(account)
            if self.random.random() < 0.4:
                self.older[account.pk] = self.random.randrange(5_00, 90_00)
                adjust_balance(account=account, amount=self.older[account.pk], reason="Older", on=d("2025-12-01"))

    # The supplier's steps

    def bill(self):
        for account in self.accounts:
            counts = self.counts[account.pk]
            if len(counts) <= 3 and (through := d(MONTH_ENDS[len(counts) - 1])) < self.today:
                counts.append(counts[-1] + self.random.randrange(200, 400))
                read(account, str(through), counts[-1])
                bill_account(account=account, through=through, on=self.today)

    def close(self):
        if self.closes and closed_through() < (last := month_start(self.today) - DAY):
            close_month(month=month_start(last), on=self.today)

    def rebill(self):
        account = self.random.choice(self.accounts)
        counts, bill = self.counts[account.pk], last_bill(account)
        cancel_bill(bill=bill, reason="Misread", on=self.today)
        counts[-1] += self.random.choice([-40, 0, 40])
        read(account, str(bill.last_day), counts[-1])
        rebill(account=account, on=self.today)

    def write_off(self):
        account = self.random.choice(self.accounts)
        if position_of(account, self.today).overdue and self.random.random() < 0.4:
            write_off(account=account, reason="Given up", on=self.today)

    def collect(self):
        owed = {account.pk: balance(account) for account in self.accounts}
        for debit in self.debits:
            if debit.end_to_end not in self.answered and self.today <= debit.day + ANSWER_TIME:
                owed[debit.bill.account_id] -= debit.amount
        collection = collect_debits(on=self.today)
        for debit in collection.debits.order_by("pk") if collection else ():
            owed[debit.bill.account_id] -= debit.amount
            assert owed[debit.bill.account_id] >= 0, "debited for what is paid, or on its way"
            standing = [each for each in self.debits if each.bill == debit.bill and not self.known_to_fail(each)]
            assert sum(each.amount for each in [*standing, debit]) <= debit.bill.total, "debited twice for one bill"
            self.debits.append(debit)
            self.bank_takes(debit)

    def known_to_fail(self, debit):
        """As far as the files that have arrived can tell."""
        booked = [line.cents for day in self.told for line in day.lines if line.debit == debit.end_to_end]
        return sum(booked) <= 0 and debit.end_to_end in self.answered

    # The bank's

    def bank_takes(self, debit):
        fate = "paid" if self.calm or self.random.random() < 0.2 else self.random.choice(list(FATES))
        account, returned = debit.bill.account, ""
        for days, times in FATES[fate]:
            returned = returned or "AM04" * (times < 0)
            line = Booked(times * debit.amount, account.pk, rf(account), debit.end_to_end, returned)
            self.to_book.setdefault(debit.day + days * DAY, []).append(line)
        if fate == "second copy rejected":
            self.rejections.append((pain002(debit.collection, "RJCT", code="DU01", day=str(self.today)), None))
        elif fate.startswith("rejected"):
            statuses = block(debit, "", status(debit, "RJCT", "AM04"))
            self.rejections.append((pain002(debit.collection, "", statuses, day=str(self.today)), debit.end_to_end))

    def transfer(self):
        account = self.random.choice(self.accounts)
        line = self.random.choice(
            [
                Booked(self.random.choice([7_00, 7_00, 25_01, 150_01]), account.pk, rf(account)),
                Booked(12_34, text="UNKNOWN PAYER"),
                Booked(-80_00, text="RENT"),
            ]
        )
        self.to_book.setdefault(self.today, []).append(line)

    def wait(self, days=None):
        self.today += timedelta(days or self.random.randint(1, 5))
        for day in sorted(each for each in self.to_book if each < self.today):
            opening = self.days[-1].closing if self.days else 0
            self.days.append(Day(day, len(self.days) + 1, opening, self.to_book.pop(day)))
        self.close()

    # Files

    def load(self, text):
        self.path.write_text(text)
        run_import(load_bank, [self.path])

    def tell(self, day=None, form=None):
        new = [each for each in self.days if each not in self.told]
        if not (day := day or self.random.choice((self.random.random() < 0.7 and new) or self.days or [None])):
            return
        self.load((form or self.random.choice([Day.statement, Day.advice, Day.export]))(day))
        if day not in self.told:
            self.told.append(day)
        self.answered |= {line.debit for line in day.lines}
        self.check_money()

    def reject(self, rejection=None):
        if rejection := rejection or self.random.choice(self.rejections or [None]):
            self.load(rejection[0])
            self.answered.add(rejection[1])
            self.check_money()

    # What must hold

    def check_money(self):
        lines = [line for day in self.told for line in day.lines]
        in_bank = -book_totals(Period(d("2025-01-01"), d("2027-01-01")))[Book.BANK]
        assert in_bank == sum(line.cents for line in lines), "the ledger's bank is not the bank's"
        for account in self.accounts:
            posted = account.entries.filter(kind__in=["payment", "reversal"]).aggregate(sum=Sum("amount", default=0))
            waiting = sum(line.amount for line in waiting_lines() if line.account_id == account.pk)
            assert waiting - posted["sum"] == sum(line.cents for line in lines if line.account_id == account.pk)
            given_up = account.entries.filter(kind__in=["write_off", "recovery"]).aggregate(sum=Sum("amount"))["sum"]
            assert not given_up or balance(account) >= 0, "credit beside a written-off debt"

    def catch_up(self):
        """Every file arrives, and staff place what waits."""
        self.wait(12)
        for day in [each for each in self.days if each not in self.told]:
            self.tell(day)
        for rejection in self.rejections:
            self.reject(rejection)
        for line in list(waiting_lines().exclude(account=None).filter(amount__gt=0)):
            assign_line(line=line, account=line.account, on=self.today)
        for line in waiting_lines().exclude(account=None):
            paid = Entry.objects.filter(account=line.account, kind="payment", amount=line.amount, reversals=None)
            assign_return(line=line, entry=paid.latest("day", "pk"), on=self.today)
        self.check_money()

    def live(self):
        steps = [self.wait] * 7 + [self.collect] * 4 + [self.tell] * 6
        steps += [self.reject, self.reject, self.rebill, self.transfer, self.transfer, self.write_off]
        while self.today < d("2026-04-28"):
            self.bill()
            self.random.choice(steps)()
        self.calm = True
        self.wait(20)
        self.catch_up()
        for debit in Debit.objects.all():
            try:
                present_again(debit=debit, on=self.today)
            except Refused:
                assert Debit.objects.get(pk=debit.pk).state == "collected"
        self.collect()
        self.catch_up()
        for account in self.accounts:
            unpaid = [debt for debt in position_of(account, self.today).debts if debt.unpaid]
            assert not [debt for debt in unpaid if debt.movement.bill], "a bill was forgotten"
        for day in self.days:
            self.tell(day, Day.statement)
        assert list(audit()) == []


@pytest.mark.parametrize("seed", SEEDS)
def test_money_is_conserved_nobody_is_debited_twice_and_no_debt_is_forgotten(seed, tmp_path):
    Life(seed, tmp_path).live()


BUGS = {
    # Where it is planted, and a life that finds it with these words.
    "a second copy's rejection fails the debit": (failures, "_SECOND_COPY", (), 4, "debited"),
    "money without an id pays older debt": (actions, "POSTERS", [post], 1, "debited"),
    "a failed bill is never presented again": (due._Attempt, "stands", True, 2, "forgotten"),
    "a file is not known again": (Known, "twins", lambda _self, new: [None] * len(new), 0, "ledger's bank"),
    "a write-off is not restored": (recoveries, "restorable", lambda *_: {}, 0, "written-off"),
}


@pytest.mark.long
@pytest.mark.sqlite_suffices
@pytest.mark.parametrize("bug", BUGS)
def test_the_state_machine_finds_a_planted_bug(bug, tmp_path, monkeypatch):
    *planted, seed, finding = BUGS[bug]
    monkeypatch.setattr(*planted)
    with pytest.raises(AssertionError, match=finding):
        Life(seed, tmp_path).live()
