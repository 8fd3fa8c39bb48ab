"""January's bill is issued on 1 February, and falls due on the 24th."""

from decimal import Decimal

import pytest

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.holds import bill_account
from revma.cases.disputes import disputed_of
from revma.cases.handling import amend_case, close_case, dispute_bill, open_complaint, uphold_and_rebill
from revma.contracts.models import Account
from revma.core.refusals import Refused
from revma.documents.bills import bill_pdf
from revma.jobs.audit import audit
from revma.ledger.actions import record_payment, reverse_payment
from revma.payments.arrears.debtors import debtors_among
from revma.payments.arrears.disconnection import disconnection_list, spared_list
from revma.payments.arrears.interest import charge_interest, set_interest_rate
from revma.payments.arrears.plans import agree_plan, review_plans
from revma.payments.arrears.reminders import write_reminders
from revma.payments.debits.collecting import collect_debits
from tests.backoffice.office import billed_account, debited_account
from tests.billing.running import d, last_bill, read, steady_prices
from tests.documents.billed import text_of

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def _prices(db):
    steady_prices()


def in_english(account):
    Account.objects.filter(pk=account.pk).update(language="en")
    return account


def dispute(account, amount=60_00, on="2026-02-10"):
    return dispute_bill(bill=last_bill(account), amount=amount, subject="Too high", on=d(on))


def reject(case, on):
    return close_case(case=case, outcome="rejected", answer="The reading is right.", on=d(on))


def chased(account, on):
    return sum(each.overdue for each in debtors_among([account.pk], d(on)))


def held(account, on):
    return disputed_of([account.pk], d(on)).get(account.pk, 0)


def february(account):
    read(account, "2026-02-28", 600)
    bill_account(account=account, through=d("2026-02-28"), on=d("2026-03-01"))
    return last_bill(account)


def test_only_the_rest_is_chased_and_paying_the_next_bill_does_not_go_to_the_disputed_one():
    account = billed_account()
    rest = dispute(account).bill.total - 60_00
    assert chased(account, "2026-03-01") == rest
    record_payment(account=account, amount=rest + february(account).total, on=d("2026-03-05"))
    assert (chased(account, "2026-05-01"), held(account, "2026-05-01")) == (0, 60_00)


def test_the_next_bill_shows_the_disputed_amount_and_leaves_it_out_for_ever():
    account = in_english(billed_account())
    case, second = dispute(account), february(account)
    reject(case, "2026-03-05")
    to_pay = (case.bill.total + second.total - 60_00) / 100
    assert f"Disputed, not asked for here −60.00 Amount to pay {to_pay:.2f}" in text_of(bill_pdf(second))
    assert "Of the disputed amount, 60.00 € is owed" in account.notices.latest("pk").body


def test_a_dispute_over_a_paid_bill_holds_nothing_back_unless_the_payment_is_returned():
    account = billed_account()
    first = last_bill(account)
    payment = record_payment(account=account, amount=first.total, on=d("2026-02-05"))
    dispute(account)
    second = february(account)
    assert chased(account, "2026-04-15") == second.total
    reverse_payment(entry=payment, reason="Returned", on=d("2026-04-16"))
    assert chased(account, "2026-04-17") == first.total + second.total - 60_00


def test_a_rebill_takes_off_the_dispute_what_it_takes_off_the_bill():
    account = billed_account()
    old = dispute(account).bill
    read(account, "2026-01-31", 250)
    (new,) = cancel_and_rebill(bill=old, reason="Misread", on=d("2026-02-12")).bills
    assert 0 < old.total - new.total < 60_00
    assert chased(account, "2026-03-01") == old.total - 60_00
    with pytest.raises(Refused, match="still open"):
        dispute(account, on="2026-02-13")


def test_a_disputed_debt_leads_to_no_disconnection_and_after_the_answer_needs_time_and_a_new_warning():
    account = in_english(billed_account())
    write_reminders(on=d("2026-05-01"))
    assert [each.account for each in disconnection_list(on=d("2026-06-01"))] == [account]
    case = dispute(account, None, on="2026-06-01")
    assert [each.why for each in spared_list(on=d("2026-06-01"))] == ["What they were warned of is disputed."]
    reject(case, "2026-06-10")
    assert "pay it by 24 June 2026" in account.notices.latest("pk").body
    assert (chased(account, "2026-06-24"), chased(account, "2026-06-25")) == (0, case.bill.total)
    assert not list(disconnection_list(on=d("2026-06-25")))
    assert write_reminders(on=d("2026-06-25")) == 1
    assert [each.account for each in disconnection_list(on=d("2026-07-25"))] == [account]


def test_a_debit_leaves_the_disputed_amount_out_and_takes_it_once_after_the_answer():
    account, whole = debited_account(), debited_account()
    case = dispute(account)
    dispute(whole, None)
    assert [each.amount for each in collect_debits(on=d("2026-02-18")).debits.all()] == [case.bill.total - 60_00]
    assert collect_debits(on=d("2026-02-25")) is None
    reject(case, "2026-03-02")
    assert collect_debits(on=d("2026-03-16")) is None
    assert [each.amount for each in collect_debits(on=d("2026-03-17")).debits.all()] == [60_00]
    assert collect_debits(on=d("2026-03-18")) is None


def test_the_days_of_a_dispute_bear_no_interest_on_its_amount():
    set_interest_rate(percent=Decimal("36.5"), valid_from=d("2026-01-01"))  # 0.1% a day
    disputing, other = billed_account(), billed_account()
    reject(dispute(disputing, on="2026-03-01"), "2026-03-10")  # held back from the 1st to the 24th
    charge_interest(on=d("2026-04-02"))
    less, more = (sum(each.amount for each in own.entries.filter(kind="interest")) for own in (disputing, other))
    assert more - less == 60_00 * 24 // 1000


def test_a_plan_leaves_a_disputed_amount_out_and_is_not_broken_by_the_answer():
    account = billed_account()
    case = dispute(account)
    plan = agree_plan(account=account, instalments=2, first_due=d("2026-04-01"), on=d("2026-03-02"))
    assert plan.amount == case.bill.total - 60_00
    reject(case, "2026-03-05")
    for each in plan.instalments.all():
        record_payment(account=account, amount=each.amount, on=each.due_on)
    review_plans(on=d("2026-05-10"))
    assert (account.plans.get().state, chased(account, "2026-05-10")) == ("completed", 60_00)


def test_upholding_rebills_only_once_something_is_corrected():
    account = in_english(billed_account())
    case = dispute(account, 20_00)
    with pytest.raises(Refused, match="come to the same"):
        uphold_and_rebill(case=case, answer="Misread.", on=d("2026-02-12"))
    assert account.bills.count() == 1
    read(account, "2026-01-31", 100)
    uphold_and_rebill(case=case, answer="Misread.", on=d("2026-02-12"))
    less = case.bill.total - last_bill(account).total
    assert (case.outcome, held(account, "2026-02-12"), list(audit())) == ("upheld", 0, [])
    assert f"They come to {less / 100:.2f} € less." in account.notices.latest("pk").body
    with pytest.raises(Refused, match="closed on"):
        reject(case, "2026-02-13")


def test_a_case_is_due_in_ten_working_days_and_the_customer_hears_of_a_later_day():
    account = in_english(billed_account())
    case = open_complaint(account=account, subject="No one\ncalled back", on=d("2026-02-13"))
    assert (case.subject, case.deadline) == ("No one called back", d("2026-03-02"))  # the 23rd is Clean Monday
    amend_case(case=case, deadline=d("2026-03-09"), on=d("2026-02-20"))
    assert "We will answer by 9 March 2026." in account.notices.latest("pk").body
    with pytest.raises(Refused, match="no active user nobody"):
        amend_case(case=case, owner="nobody", on=d("2026-02-20"))
    with pytest.raises(Refused, match="The bill asks for"):
        dispute(account, 10_000_00)
