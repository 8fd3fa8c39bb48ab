from datetime import date, timedelta
from decimal import Decimal
from io import StringIO

import pytest
from django.core.checks import run_checks
from django.core.management import call_command
from django.db import connection
from django.test.utils import CaptureQueriesContext
from hypothesis import given
from hypothesis import strategies as st

from revma.contracts.lifecycle import terminate_account
from revma.contracts.models import Account
from revma.core.refusals import Refused
from revma.jobs.daily import run_daily
from revma.ledger.actions import opening_entry, record_payment, reverse_payment
from revma.ledger.models import Book
from revma.ledger.posting import NewEntry, charged, post_one
from revma.payments.arrears.disconnection import disconnection_list, spared_list
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.plans import agree_plan, cancel_plan, left_of, review_plans, schedule
from revma.payments.arrears.reminders import write_reminders
from revma.payments.arrears.steps import install_steps
from revma.payments.arrears.write_offs import reinstate_debt, write_off
from revma.payments.models import ReminderStep
from revma.pricing.period import Period
from tests.making import open_account
from tests.payments.files import balance, rf


def day(text):
    return date.fromisoformat(f"2026-{text}")


def owe(account, amount=1000_00, due="02-10"):
    transfers = charged({Book.ADJUSTMENTS.value: amount})
    post_one(NewEntry(account.pk, "adjustment", day(due) - timedelta(20), transfers, day(due)))


def pay(account, amount, on):
    return record_payment(account=account, amount=amount, on=day(on))


def debtor(**fields):
    account = open_account(**fields)
    Account.objects.filter(pk=account.pk).update(language="en")
    owe(account)
    return account


def letters(account):
    return [(f"{each.on:%m-%d}", each.days_overdue) for each in account.reminders.order_by("on")]


def listed(on):
    return [each.account for each in disconnection_list(on=day(on))]


def spared(on):
    return {each.account: each.why for each in spared_list(on=day(on))}


def interest(account):
    return list(account.entries.filter(kind="interest").order_by("day").values_list("amount", "reason"))


@pytest.fixture
def rate():
    set_interest_rate(percent=Decimal("7.3"), valid_from=day("01-01"))  # 0.20 € a day on 1,000 €


def test_a_down_payment_is_held_to_like_an_instalment():
    kept, broken = debtor(), debtor()
    for account in (kept, broken):
        agree_plan(account=account, instalments=3, first_due=day("04-01"), down_payment=100_00, on=day("03-02"))
    assert "2 March 2026: 100.00 €\n1 April 2026: 300.00 €" in kept.notices.get().body
    pay(kept, 130_00, "03-07")
    assert left_of(kept.plans.get().instalments.all()[1], day("03-07")) == 270_00
    review_plans(on=day("03-20"))
    assert [each.plans.get().state for each in (kept, broken)] == ["kept", "broken"]
    with pytest.raises(Refused, match="must leave something"):
        agree_plan(account=broken, instalments=3, first_due=day("04-01"), down_payment=1000_00, on=day("03-20"))


def test_each_step_is_written_once():
    account = debtor()
    for on in Period(day("02-09"), day("05-01")):
        write_reminders(on=on)
        assert write_reminders(on=on) == 0
    assert letters(account) == [("02-17", 7), ("03-07", 25), ("03-27", 45)]
    first, _, last = account.notices.order_by("on")
    assert "1,000.00 € is overdue" in first.body and rf(account) in first.body
    assert ("disconnect" in first.body, "disconnect" in last.body) == (False, True)


def test_after_an_outage_one_letter_gives_the_whole_time_to_pay():
    account = debtor()
    for on in ("06-01", "06-02", "03-01"):
        assert not run_daily(on=day(on)).failures
    assert letters(account) == [("06-01", 45)]
    assert (listed("06-22"), listed("06-23")) == ([], [account])


def test_a_late_letter_delays_the_next():
    account = debtor()
    for on in Period(day("03-06"), day("03-20")):
        write_reminders(on=on)
    assert letters(account) == [("03-06", 7), ("03-17", 25)]


def test_a_new_debt_starts_from_the_first_step_and_needs_its_own_warning():
    account = debtor()
    write_reminders(on=day("04-01"))
    pay(account, 1000_00, "04-05")
    owe(account, due="04-30")
    write_reminders(on=day("05-08"))
    assert (letters(account), listed("06-30")) == ([("04-01", 45), ("05-08", 7)], [])


def test_a_small_debt_is_not_chased():
    pay(debtor(), 996_00, "02-01")
    assert write_reminders(on=day("06-01")) == 0


def test_accounts_that_need_no_letter_add_no_queries():
    def queries():
        write_reminders(on=day("02-20"))
        with CaptureQueriesContext(connection) as captured:
            write_reminders(on=day("02-21"))
        return len(captured)

    debtor()
    few = queries()
    for _ in range(5):
        debtor(), open_account()
    assert queries() == few


def test_steps_are_listed_until_confirmed_and_stay_removed():
    def warnings():
        return [each for each in run_checks(tags=["revma"], include_deployment_checks=True) if each.id == "revma.W005"]

    assert len(warnings()) == 3
    ReminderStep.objects.update(assumed=False)
    assert warnings() == []
    ReminderStep.objects.all().delete()
    install_steps()
    assert not ReminderStep.objects.exists()


def test_everyone_warned_who_still_owes_is_either_listed_or_spared_with_the_reason():
    owing, planned, lapsed, nearly, paid, gone = (debtor() for _ in range(6))
    vulnerable = debtor(vulnerable=True)
    write_reminders(on=day("06-01"))
    assert set(spared("06-22").values()) == {"The customer has until 22/06/2026 to pay."}
    terms = {"instalments": 2, "first_due": day("07-01"), "on": day("06-02")}
    agree_plan(account=planned, **terms)
    cancel_plan(plan=agree_plan(account=lapsed, **terms), reason="Asked to", on=day("06-10"))
    pay(nearly, 999_00, "06-01")
    pay(paid, 1000_00, "06-01")
    terminate_account(account=gone, last_day=day("06-30"))
    assert listed("07-01") == [owing]
    assert spared("07-01") == {
        planned: "An instalment plan is being kept.",
        lapsed: "A plan or a dispute came after the warning, so a new warning is needed.",
        nearly: "What is overdue is now too little, or too recent.",
        gone: "Supply has already ended.",
        vulnerable: "A vulnerable customer, protected in November–March and July–August.",
    }
    assert spared("06-05")[lapsed] == "An instalment plan is being kept."


def test_without_a_step_that_warns_nobody_is_listed():
    account = debtor()
    write_reminders(on=day("06-01"))
    ReminderStep.objects.filter(warns_of_disconnection=True).delete()
    assert (listed("07-01"), spared("07-01")) == ([], {account: "No reminder step warns of disconnection any more."})


def test_vulnerable_customers_are_spared_in_winter_and_high_summer():
    ordinary, vulnerable, gone = debtor(), debtor(vulnerable=True), debtor()
    write_reminders(on=day("03-30"))
    terminate_account(account=gone, last_day=day("04-15"))
    months = [date(2026 + (month < 5), month, 15) for month in range(1, 13)]
    lists = {on.month: [each.account for each in disconnection_list(on=on)] for on in months}
    assert [month for month, accounts in lists.items() if vulnerable in accounts] == [4, 5, 6, 9, 10]
    assert all(ordinary in accounts and gone not in accounts for accounts in lists.values())
    call_command("export_disconnections", "--on", "2026-07-01", stdout=(out := StringIO()))
    assert out.getvalue().splitlines()[1:] == [
        f"{ordinary.supply.number},{ordinary.customer.name},,1000.00,2026-02-10,2026-03-30"
    ]


def test_without_a_rate_there_is_no_interest():
    debtor()
    assert charge_interest(on=day("12-01")) == 0


def test_interest_is_simple_explained_and_the_same_when_run_late(rate):
    account = debtor()
    assert (charge_interest(on=day("05-20")), charge_interest(on=day("05-21"))) == (3, 0)
    assert interest(account) == [
        (3_60, "1000.00 × 7.3% × 18/365; interest for 02/2026"),
        (6_20, "1000.00 × 7.3% × 31/365; interest for 03/2026"),
        (6_00, "1000.00 × 7.3% × 30/365; interest for 04/2026"),
    ]


def test_interest_follows_payments_and_rates_to_the_day(rate):
    account = debtor()
    set_interest_rate(percent=Decimal("14.6"), valid_from=day("02-21"))
    pay(account, 500_00, "02-15")
    pay(account, 500_00, "02-22")
    charge_interest(on=day("06-01"))
    formula = "1000.00 × 7.3% × 5/365 + 500.00 × 7.3% × 5/365 + 500.00 × 14.6% × 2/365"
    assert interest(account) == [(1_90, f"{formula}; interest for 02/2026")]


def test_a_payment_recorded_late_gives_interest_back_and_its_return_charges_it_again(rate):
    account = debtor()
    charge_interest(on=day("03-01"))
    payment = pay(account, 1000_00, "02-10")
    charge_interest(on=day("04-01"))
    assert balance(account) == 0
    reverse_payment(entry=payment, reason="returned", on=day("04-10"))
    charge_interest(on=day("05-01"))
    assert [amount for amount, _ in interest(account)] == [3_60, -3_60, 15_80]


def test_a_written_off_account_stays_at_zero_until_the_debt_is_taken_back(rate):
    account = debtor()
    with pytest.raises(Refused, match=r"Only 0\.00"):
        write_off(account=account, reason="early", on=day("02-10"))
    charge_interest(on=day("03-01"))
    entry = write_off(account=account, reason="bankrupt", on=day("03-28"))
    with pytest.raises(Refused, match=r"Only 0\.00"):
        write_off(account=account, reason="again, dated earlier", on=day("03-20"))
    charge_interest(on=day("06-01"))
    assert (entry.postings.get().debit, balance(account)) == (Book.BAD_DEBTS, 0)
    reinstate_debt(entry=entry, reason="found", on=day("06-02"))
    assert balance(account) == 1003_60


@given(amount=st.integers(60, 10**9), count=st.integers(1, 60))
def test_instalments_are_equal_to_the_cent(amount, count):
    parts = [part for _, part in schedule(amount, count, day("01-31"))]
    assert (sum(parts), len(parts)) == (amount, count) and max(parts) - min(parts) <= 1


def plan_for(account):
    return agree_plan(account=account, instalments=3, first_due=day("04-30"), on=day("04-25"))


def test_a_kept_plan_pauses_reminders_and_disconnection_until_it_is_completed(rate):
    account = debtor()
    write_reminders(on=day("03-30"))
    plan = plan_for(account)
    assert [each.amount for each in plan.instalments.all()] == [333_34, 333_33, 333_33]
    for instalment in plan.instalments.all():
        assert review_plans(on=instalment.due_on) + write_reminders(on=instalment.due_on) == 0
        assert list(disconnection_list(on=instalment.due_on)) == []
        record_payment(account=account, amount=instalment.amount, on=instalment.due_on + timedelta(5))
    review_plans(on=day("09-01"))
    plan.refresh_from_db()
    assert (plan.state, plan.ended_on) == ("completed", day("07-05"))


@pytest.mark.parametrize("missed", ["a cent", "a new bill"])
def test_a_missed_payment_breaks_the_plan_and_a_new_warning_follows(missed):
    account = debtor()
    write_reminders(on=day("03-30"))
    plan = plan_for(account)
    pay(account, 333_34, "04-30")
    pay(account, 333_33 - (missed == "a cent"), "05-30")
    if missed == "a new bill":
        owe(account, 80_00, due="05-20")
    assert (review_plans(on=day("06-04")), review_plans(on=day("06-20"))) == (0, 1)
    plan.refresh_from_db()
    assert (plan.state, plan.ended_on, listed("06-20")) == ("broken", day("06-05"), [])
    write_reminders(on=day("06-20"))
    assert listed("07-20") == [account]


def test_interest_charged_during_a_plan_does_not_break_it(rate):
    account = debtor()
    charge_interest(on=day("04-25"))
    plan = plan_for(account)
    for instalment in plan.instalments.all():
        record_payment(account=account, amount=instalment.amount, on=instalment.due_on)
    charge_interest(on=day("08-01"))
    review_plans(on=day("08-01"))
    assert account.plans.get().state == "completed" and balance(account) > 0


def test_an_account_has_one_plan_at_a_time():
    plan = plan_for(account := debtor())
    with pytest.raises(Refused, match="already has a plan"):
        plan_for(account)
    cancel_plan(plan=plan, reason="new terms", on=day("04-25"))
    assert plan_for(account).amount == 1000_00


def test_interest_charged_late_does_not_revive_a_written_off_account(rate):
    write_off(account=debtor(), reason="bankrupt", on=day("03-28"))
    assert charge_interest(on=day("06-01")) == 0


def test_a_debt_brought_over_overdue_bears_interest_from_its_arrival(rate):
    account = open_account()
    post_one(opening_entry(account.pk, day("02-18"), 1000_00, 0, due_on=day("01-10")))
    charge_interest(on=day("03-01"))
    assert [amount for amount, _ in interest(account)] == [2_00]
