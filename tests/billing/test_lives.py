"""Properties of accounts whose details change, whose facts arrive late, and whose bills are cancelled."""

import os
from collections import Counter
from datetime import date
from decimal import Decimal
from fractions import Fraction
from random import Random

import pytest

from revma.billing.models import BillLine
from revma.contracts.rates import add_municipality
from revma.ledger.balances import position_of
from revma.payments.arrears.interest import set_interest_rate
from revma.payments.models import Debit
from revma.pricing.lines import GROUP_OF, Group
from revma.pricing.period import DAY, Period
from revma.sample.market import store_made_up_prices, store_made_up_uplift
from revma.sample.supplier import found_made_up_supplier
from tests.billing.lives import Life, chase, undone
from tests.billing.running import assert_all_greek, assert_books_in_order
from tests.pricing.pure import worked_out

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_suffices]

SEEDS = range(int(os.environ.get("LIVES", 12)))
MAY_DIFFER = ("vat", "fee_5_per_mille", "guarantee", "guarantee_refund", "consistency", "on_time_clawback")
NETTING = ("estimate_supply", "estimate_regulated")


@pytest.fixture(autouse=True)
def world(db):
    store_made_up_prices(Period(date(2024, 10, 1), date(2026, 7, 1)))
    store_made_up_uplift(Period(date(2024, 10, 1), date(2026, 7, 1)))
    found_made_up_supplier()
    add_municipality(code="made-up", name="Made up")
    set_interest_rate(percent=Decimal(9), valid_from=date(2025, 1, 1))


def live_lines(account):
    return BillLine.objects.filter(bill__in=account.bills.live()).select_related("bill")


def charged(account):
    """By code. A ΤΕΑ correction stands for energy and its discounts together, so with one they are summed."""
    sums, lines = Counter(), live_lines(account).exclude(code__in=MAY_DIFFER + NETTING)
    cleared = set(account.bills.exclude(kind="estimated").values_list("number", flat=True))
    for line in lines:
        corrects_cleared = line.code == "tea_correction" and line.explanation.split("; ")[1].split()[0] in cleared
        if line.bill.kind != "estimated" or line.group is Group.THIRD_PARTIES or corrects_cleared:
            together = account.contracts.filter(tariff="home-index") and GROUP_OF[line.code] is Group.SUPPLY
            sums["supply" if together and line.code != "fixed" else line.code] += line.amount
    return +sums, -sums


def test_the_order_in_which_facts_are_learnt_does_not_change_what_is_charged():
    corrected = Counter()
    for seed in SEEDS:
        found = []
        for order in (None, 1 + seed):
            with undone():
                account = Life(seed, order).play().account
                found.append(charged(account))
                corrected.update(live_lines(account).filter(detail__startswith="A-").values_list("code", flat=True))
        assert found[0] == found[1], seed
    assert {"fixed", "social_discount", "subsidy", "promotion", "etmear", "efk", "ert", "dt"} <= corrected.keys()


def standing_of(account, on):
    position = position_of(account, on)
    return {
        "balance": (position.balance, position.overdue),
        "debts": [(debt.due_on, debt.unpaid, debt.on_time) for debt in position.debts],
        "bills": [
            (bill.kind, bill.period, bill.due_on, [(line.code, line.amount) for line in bill.lines.all()])
            for bill in account.bills.live().order_by("cut_off").prefetch_related("lines")
        ],
        "plans": list(account.plans.order_by("pk").values_list("amount", "state", "ended_on")),
        "points": list(account.awards.order_by("day", "key").values_list("day", "points", "status")),
        "debits": list(Debit.objects.order_by("pk").values_list("day", "amount", "sequence")),
        "interest": list(account.entries.filter(kind="interest").order_by("pk").values_list("day", "amount")),
    }


def standings_through(seed, *, reissuing):
    life, random, seen = Life(seed, 1 + seed if seed % 2 else None), Random(seed), []

    def after_each(step, on):
        on += 3 * DAY
        if reissuing and random.random() < 0.6:
            life.reissue(random, on, only_unchanged=True)
        chase(on)
        seen.append(standing_of(life.account, on))

    life.play(after_each)
    return seen, life.account.bills.filter(kind="cancellation").count()


def test_reissuing_with_nothing_changed_changes_nothing():
    cancelled, kinds = 0, set()
    for seed in SEEDS:
        with undone():
            undisturbed, _none = standings_through(seed, reissuing=False)
        with undone():
            disturbed, count = standings_through(seed, reissuing=True)
            assert_books_in_order()
        for step, (was, now) in enumerate(zip(undisturbed, disturbed, strict=True)):
            assert now == was, (seed, step)
        cancelled, kinds = cancelled + count, kinds | {name for name, found in undisturbed[-1].items() if found}
    assert cancelled > 4 * len(SEEDS)
    assert kinds == set(undisturbed[-1])


def live_through_rebills(seed):
    life, random = Life(100 + seed, 1 + seed), Random(seed)
    return life.play(lambda step, on: random.random() < 0.3 and life.reissue(random, on, only_unchanged=False))


def days_of(spans):
    return Counter(day for each in spans for day in Period.inclusive(each.first_day, each.last_day))


def test_every_metered_kwh_and_every_day_is_billed_exactly_once():
    for seed in SEEDS:
        with undone():
            life = live_through_rebills(seed)
            account, own = life.account, live_lines(life.account).exclude(detail__startswith="A-")
            for code in ("energy", "yko"):
                cleared = own.filter(code=code).exclude(bill__kind="estimated")
                assert sum(line.quantity_number for line in cleared) * 1000 == life.metered_wh, (seed, code)
            assert days_of(account.bills.live().exclude(kind="estimated")) == Counter(account.supplied), seed
            assert days_of(own.filter(code="df")) == Counter(account.supplied), seed
            assert_books_in_order()
            for line in BillLine.objects.filter(detail__startswith="A-", bill__cancels=None):
                assert worked_out(line.explanation) == Fraction(line.amount, 100), line.explanation
                assert " from " in line.explanation or "subsidy" in line.explanation
            assert_all_greek(BillLine.objects.all())
