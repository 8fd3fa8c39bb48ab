"""Properties of the payees' statements over random lives."""

import os
from collections import Counter
from contextlib import suppress
from decimal import Decimal
from random import Random

import pytest

from revma.accounting.levies.audit import check_payees
from revma.accounting.levies.changes import changes_in
from revma.accounting.levies.collected import collected_by
from revma.accounting.levies.owed import standings
from revma.accounting.levies.remittances import record_remittance
from revma.accounting.levies.statements import statements_through, work_out
from revma.accounting.payees import payee_of
from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.contracts.catalogue import current_catalogue
from revma.contracts.changes import change_details
from revma.contracts.details import history_of
from revma.contracts.rates import set_rate
from revma.core.refusals import Refused
from revma.ledger.actions import adjust_balance, record_payment, refund_credit, reverse_payment
from revma.ledger.balances import position_of
from revma.ledger.models import Book
from revma.payments.arrears.write_offs import reinstate_debt, write_off
from revma.pricing.levies import Levy
from revma.pricing.period import DAY, Period
from revma.pricing.taxes import charges_for_others
from tests.accounting.levying import books, close, found_municipalities, hand_over, household
from tests.billing.running import d, read, run

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_suffices]

MONTHS = Period(d("2026-02-01"), d("2026-07-01")).months()
END = d("2026-07-20")


def happen(random, account, on):
    def any_of(rows):
        if not (found := list(rows.order_by("pk"))):
            raise Refused("There is none.")
        return random.choice(found)

    def hand_over_one():
        for each in collected_by([account.pk], END)[account.pk][:1]:
            unpaid = sum(debt.unpaid for debt in position_of(account, END).parts_of(each.bill.number))
            if 0 < each.ert.uncollected <= unpaid:
                hand_over(account.bills.get(number=each.bill.number), each.ert.uncollected, on)

    entries, cents, why = (
        account.entries.filter(reversals=None),
        random.randrange(1, 90_00),
        {"reason": "Made up", "on": on},
    )
    earlier = max(on - random.randrange(70) * DAY, account.start)
    details = random.choice(
        [{"municipality": random.choice(["north", "south", ""])}, {"area_m2": Decimal(random.randrange(30, 200))}]
    )
    events = [
        *[lambda: record_payment(account=account, amount=cents, on=on)] * 3,
        lambda: record_payment(account=account, amount=cents, on=earlier),
        lambda: reverse_payment(entry=any_of(entries.filter(kind="payment")), **why),
        lambda: write_off(account=account, amount=random.choice([None, cents // 3 + 1]), **why),
        lambda: reinstate_debt(entry=any_of(entries.filter(kind="write_off")), **why),
        lambda: adjust_balance(account=account, amount=random.choice([cents, -cents]), **why),
        lambda: refund_credit(account=account, amount=cents // 5 + 1, on=on),
        lambda: cancel_and_rebill(bill=any_of(account.bills.live()), **why),
        lambda: cancel_bill(bill=any_of(account.bills.live()), **why),
        *[lambda: change_details(account=account, holds_from=earlier, details=details, on=on)] * 2,
        hand_over_one,
    ]
    with suppress(Refused):
        random.choice(events)()


def as_figures(statements):
    return {
        (each.month, each.payee): (each.shares, each.payable, each.supplies, each.bills, each.bills_paid)
        for each in statements
    }


def priced_anew(accounts):
    """By payee, on the details as they have turned out."""
    owed = Counter()
    for account in accounts:
        for bill in account.bills.live():
            for line in charges_for_others(site := history_of(account), bill.facts.new_days, current_catalogue().rates):
                for day in line.period:
                    owed[payee_of(Levy(line.code, site.on(day).municipality))] += line.amount / line.period.days
    return owed


@pytest.mark.parametrize("seed", range(int(os.environ.get("LEVY_LIVES", 1))))
def test_every_sum_holds_no_closed_month_changes_and_all_is_settled_in_the_end(seed):
    found_municipalities()
    set_rate(name="dt", value="2.19", valid_from=d("2026-01-01"), municipality="south")
    random, closed = Random(seed), {}
    accounts = [household(each, df_rate=Decimal("0.07")) for each in ("north", "south", "")]
    for number, month in enumerate(MONTHS, 1):
        for account in random.sample(accounts, 2):
            read(account, str(month.start - DAY), 200 * number)
        run(str(month.start - DAY))
        for day in sorted(random.sample(range(3, 28), 12)):
            happen(random, random.choice(accounts), month.start + day * DAY)
        if random.random() < 0.7:
            provisional = as_figures(statements_through(month.start))
            close(f"{month.start:%Y-%m}")  # it runs the audit
            assert closed.items() <= provisional.items()
            assert (closed := as_figures(statements_through(month.start))) == provisional

    for account in accounts:
        read(account, "2026-06-30", 1200)
    run("2026-06-30")
    for account in accounts:
        record_payment(account=account, amount=2000_00, on=END)
    close("2026-07")
    whole = Period(d("2026-01-01"), d("2026-08-01"))
    worked_out_again = as_figures(work_out(whole, changes_in(whole)))
    assert closed.items() <= as_figures(statements_through(END)).items() <= worked_out_again.items()
    expected = priced_anew(accounts)
    for each in standings(END):
        assert each.uncollected == 0
        if each.payee.is_levy:
            assert each.billed == pytest.approx(expected[each.payee.key], abs=3)
        if each.held > 0:
            record_remittance(payee=each.payee.key, month=END, amount=each.held, on=d("2026-08-01"))
    assert list(check_payees()) == []
    assert books()[Book.ERT] == books()[Book.EFK] == books()[Book.VAT] == 0
