"""Where disputes, debits, groups and merges meet. January's bill is issued on 1 February and is due on the 24th."""

import pytest

from revma.billing.holds import bill_account
from revma.cases.disputes import disputed_of
from revma.cases.handling import close_case, dispute_bill
from revma.contracts.identities import merge_customers
from revma.core.clock import today
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.grid.withdrawing import record_withdrawal
from revma.insight.privacy.erasing import erase_customer
from revma.jobs.audit import audit
from revma.ledger.actions import adjust_balance, record_payment
from revma.payments.arrears.write_offs import write_off
from revma.payments.deaths import record_death
from revma.payments.debits.collecting import collect_debits, present_again
from revma.payments.groups.mandates import revoke_group_mandate
from revma.payments.groups.members import add_to_group, make_group
from revma.payments.groups.statements import issue_statement
from revma.pricing.money import euros
from tests.backoffice.office import billed_account, former_account
from tests.billing.running import d, last_bill, read, steady_prices
from tests.making import open_account
from tests.payments.files import balance, camt, entry, issue, rf, tx
from tests.payments.test_groups import code, own_mandate, with_mandate


@pytest.fixture(autouse=True)
def _prices(db):
    steady_prices()
    yield
    assert list(audit()) == []


def debited_account():
    """With a mandate from the start, so that no guarantee is charged and given back."""
    own_mandate(account := open_account())
    read(account, "2026-01-31", 300)
    bill_account(account=account, through=d("2026-01-31"), on=d("2026-02-01"))
    return account


def dispute(account, amount=60_00, on="2026-02-10"):
    return dispute_bill(bill=last_bill(account), amount=amount, subject="Too high", on=d(on))


def close(case, on, outcome="rejected"):
    return close_case(case=case, outcome=outcome, answer="Our answer.", on=d(on))


def february(account, kwh=600):
    read(account, "2026-02-28", kwh)
    bill_account(account=account, through=d("2026-02-28"), on=d("2026-03-01"))
    return last_bill(account)


def debits(on):
    collection = collect_debits(on=d(on))
    return list(collection.debits.order_by("pk")) if collection else []


def amounts(on):
    return [each.amount for each in debits(on)]


def collected(debit):
    return camt(entry(str(euros(debit.amount)), tx(e2e=debit.end_to_end), ref=f"C{debit.pk}", day=str(debit.day)))


def returned(debit, day, why="AM04"):
    return camt(entry(str(euros(-debit.amount)), tx(e2e=debit.end_to_end, returned=why), ref=f"R{debit.pk}", day=day))


def eurobank(day, text, cents):
    day, amount = f"{day:%d/%m/%Y}", str(euros(cents)).replace(".", ",")
    return f"ΗΜ/ΝΙΑ ΚΙΝΗΣΗΣ;ΗΜ/ΝΙΑ ΑΞΙΑΣ;ΠΕΡΙΓΡΑΦΗ;ΠΟΣΟ\n{day};{day};{text};{amount}\n"


def test_a_disputed_amount_that_is_paid_all_the_same_is_kept_off_the_next_debit_only_until_the_answer(load):
    account = debited_account()
    case = dispute(account)
    record_payment(account=account, amount=case.bill.total, on=d("2026-02-12"))
    second = february(account)
    (first,) = debits("2026-03-18")
    load(collected(first))
    close(case, "2026-03-26", "withdrawn")
    assert [first.amount, *amounts("2026-03-26")] == [second.total - 60_00, 60_00]


@pytest.mark.parametrize("how", ["paid as the answer asks", "upheld with a credit"])
def test_a_disputed_amount_that_is_settled_is_not_taken_off_the_next_bills_debit(load, how):
    account = debited_account()
    case = dispute(account)
    load(collected(*debits("2026-02-18")))
    second = february(account)
    if how == "upheld with a credit":
        adjust_balance(account=account, amount=-60_00, reason="Upheld", on=d("2026-03-10"))
        close(case, "2026-03-10", "upheld")
    else:
        close(case, "2026-03-10")
        record_payment(account=account, amount=60_00, on=d("2026-03-12"))
    assert balance(account) == second.total
    taken = [amount for day in ("2026-03-18", "2026-03-26", "2026-04-10") for amount in amounts(day)]
    assert taken == [second.total]


def test_a_statement_does_not_call_disputed_what_has_been_credited():
    account = billed_account()
    group = make_group(name="Shops", payer=account.customer, on=d("2026-01-01"))
    add_to_group(group=group, account=account, on=d("2026-01-01"))
    case = dispute(account)
    adjust_balance(account=account, amount=-60_00, reason="Upheld", on=d("2026-02-20"))
    close(case, "2026-02-20", "upheld")
    february(account)
    assert issue_statement(group=group, on=d("2026-03-01")).to_pay == balance(account)


def test_a_disputed_estimate_that_is_netted_holds_back_no_more_than_is_left_of_it():
    account = open_account()
    bill_account(account=account, through=d("2026-01-31"), on=d("2026-02-01"))
    dispute(account, None)
    clearing = february(account, 50)
    assert clearing.total < 0
    assert disputed_of([account.pk], d("2026-03-02"))[account.pk] == balance(account)


@pytest.mark.parametrize("in_group", [False, True])
def test_the_remainder_is_debited_in_full_when_the_first_part_came_in_a_banks_export(load, in_group):
    account = billed_account() if in_group else debited_account()
    if in_group:
        group = make_group(name="Shops", payer=account.customer, on=d("2026-01-01"))
        add_to_group(group=group, account=account, on=d("2026-01-01"))
        with_mandate(group)
    case = dispute(account)
    (first,) = debits("2026-02-18")
    load(eurobank(first.day, code(group) if in_group else rf(account), first.amount))
    close(case, "2026-03-02")
    assert balance(account) == 60_00
    assert amounts("2026-03-17") + amounts("2026-03-31") == [60_00]


def test_the_next_bill_is_debited_in_full_when_a_partial_debit_came_in_a_banks_export(load):
    account = debited_account()
    dispute(account)
    (first,) = debits("2026-02-18")
    load(eurobank(first.day, rf(account), first.amount))
    second = february(account)
    assert amounts("2026-03-18") == [second.total]


def test_the_first_part_returned_after_the_remainder_was_sent_can_be_presented_again(load):
    account = debited_account()
    case = dispute(account)
    (first,) = debits("2026-02-18")
    load(collected(first))
    close(case, "2026-02-25", "withdrawn")
    (rest,) = debits("2026-02-25")
    load(returned(first, "2026-02-27"), collected(rest))
    present_again(debit=first, on=d("2026-03-03"))
    assert balance(account) == first.amount
    assert amounts("2026-03-03") == [first.amount]


def test_writing_off_all_that_is_overdue_leaves_the_disputed_amount():
    account = billed_account()
    dispute(account)
    write_off(account=account, reason="Small", on=d("2026-03-10"))
    assert balance(account) == 60_00


def test_a_merge_cannot_bring_a_death_to_someone_who_is_still_debited():
    account, double = debited_account(), open_account().customer
    record_death(customer=double, died_on=d("2026-02-05"), on=d("2026-02-10"))
    with pytest.raises(Refused, match="Record the death for both"):
        merge_customers(customer=account.customer, double=double, on=d("2026-02-11"))


def test_erasure_empties_the_reason_for_revoking_a_groups_mandate():
    payer = former_account().customer
    with_mandate(group := make_group(name="Shops", payer=payer, on=d("2026-01-01")))
    revoke_group_mandate(group=group, reason="Mrs Zqx asked", on=d("2026-03-01"))
    erase_customer(customer=payer, on=today())
    assert "Zqx" not in str(list(Event.objects.values()))


def test_a_withdrawal_tells_of_the_debit_that_is_still_to_come():
    account = open_account(start=d("2026-01-28"), language="en")
    own_mandate(account, d("2026-01-28"))
    issue(account, on=d("2026-02-01"), kwh=40)
    debit = collect_debits(on=d("2026-02-10"), through=d("2026-02-24")).debits.get()
    record_withdrawal(contract=account.contracts.get(), said_on=d("2026-02-11"), on=d("2026-02-11"))
    assert str(euros(debit.amount)) in account.notices.latest("pk").body
