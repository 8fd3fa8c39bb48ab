"""What each of the ledger's actions posts and records, and how it is read back."""

import pytest

from revma.core.declaring import DECLARED
from revma.core.models import Event
from revma.core.refusals import Refused
from revma.ledger import actions, balances
from revma.ledger.models import Book, Entry, Succession
from revma.ledger.posting import NewEntry, charged, noting_entries, post, post_one, undoing
from revma.pricing.period import DAY, Period
from revma.pricing.settlement import Movement
from tests.billing.running import change, d
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.django_db

JAN, FEB, MAR, APR = (d(f"2026-0{month}-10") for month in (1, 2, 3, 4))


@pytest.fixture
def account():
    return open_account()


def posted(entry):
    postings = list(entry.postings.order_by("pk").values_list("debit", "credit", "amount"))
    return entry.account_id, entry.kind, entry.day, entry.amount, entry.due_on, entry.reference, entry.reason, postings


def last_event():
    return Event.objects.values_list("kind", "account_id", "on", "data").latest("pk")


def refusal(action, **arguments):
    with pytest.raises(Refused) as refused:
        action(**arguments)
    return refused.value.field, str(refused.value)


def bill(account, amount, day=JAN, number="B", **books):
    return post_one(NewEntry(account.pk, "bill", day, charged({"supply": amount, **books}), FEB, number))


def test_a_payment_and_its_reversal_move_the_bank_and_the_customer(account):
    pk, payment = account.pk, actions.record_payment(account=account, amount=1, on=JAN, reference="R")
    assert posted(payment) == (pk, "payment", JAN, -1, None, "R", "", [("bank", "customers", 1)])
    assert last_event() == ("payment.recorded", pk, JAN, {"entry": payment.pk, "amount": "0.01"})

    early = "The payment is dated 2026-01-10, so it cannot be reversed earlier."
    assert refusal(actions.reverse_payment, entry=payment, reason="Why", on=d("2026-01-09")) == ("on", early)
    assert refusal(actions.reverse_payment, entry=payment, reason=" ", on=JAN) == ("reason", "A reason is needed.")
    reversal = actions.reverse_payment(entry=payment, reason="Why", on=JAN)
    assert posted(reversal) == (pk, "reversal", JAN, 1, None, "R", "Why", [("customers", "bank", 1)])
    assert last_event() == ("payment.reversed", pk, JAN, {"entry": payment.pk, "amount": "0.01", "reason": "Why"})
    assert [refusal(actions.reverse_payment, entry=each, reason="Why", on=FEB) for each in (payment, reversal)] == [
        (None, "This payment has already been reversed."),
        (None, "Only a payment can be reversed."),
    ]


def test_a_payment_from_a_file_keeps_its_key_its_source_and_the_bill_that_it_settles(account):
    owed = bill(account, 500)
    new = [
        actions.payment(account.pk, 500, FEB, key="K", settles=owed.pk, source=Book.SUSPENSE),
        actions.payment(account.pk, 7, FEB),
    ]
    first, second = Entry.objects.filter(pk__in=actions.post_payments(new)).order_by("pk")
    assert (first.key, first.settles, first.reference, posted(first)[-1]) == (
        "K",
        owed,
        "",
        [("suspense", "customers", 500)],
    )
    assert (second.amount, actions.record_payment(account=account, amount=1, on=FEB).reference) == (-7, "")


def test_an_amount_is_above_zero_and_at_most_100_million(account):
    limits = ("amount", "The amount must be above zero, and at most 100 million euros.")
    for amount in (0, 100_000_000_01):
        assert refusal(actions.record_payment, account=account, amount=amount, on=JAN) == limits
        assert refusal(actions.refund_credit, account=account, amount=amount, on=JAN) == limits
        assert refusal(actions.adjust_balance, account=account, amount=-amount, reason="Why", on=JAN) == limits
    assert actions.record_payment(account=account, amount=100_000_000_00, on=JAN)


def test_a_refund_is_of_credit_that_is_there_on_its_day_and_still_is(account):
    def most(on):
        return refusal(actions.refund_credit, account=account, amount=901, on=on)

    bill(account, 100)
    actions.record_payment(account=account, amount=1000, on=FEB)
    assert [most(JAN), most(FEB)] == [
        ("amount", f"The account is only {credit} € in credit.") for credit in ("0.00", "9.00")
    ]
    bill(account, 300, APR)
    assert "6.00" in most(FEB)[1]
    refund = actions.refund_credit(account=account, amount=599, on=MAR, reference="R")
    assert posted(refund) == (account.pk, "refund", MAR, 599, MAR, "R", "", [("customers", "bank", 599)])
    assert last_event() == ("credit.refunded", account.pk, MAR, {"entry": refund.pk, "amount": "5.99"})
    assert actions.refund_credit(account=account, amount=1, on=MAR).reference == ""


def test_a_charge_falls_due_as_that_days_bill_would_and_a_credit_never(account):
    change(account, "2026-02-01", vulnerable=True)
    charge, later, credit = (
        actions.adjust_balance(account=account, amount=amount, reason="Why", on=on)
        for amount, on in ((1, JAN), (1, FEB), (-9, FEB))
    )
    assert posted(charge) == (
        account.pk,
        "adjustment",
        JAN,
        1,
        d("2026-01-30"),
        "",
        "Why",
        [("customers", "adjustments", 1)],
    )
    assert (later.due_on, credit.due_on, credit.amount) == (d("2026-03-23"), None, -9)
    assert last_event() == (
        "balance.adjusted",
        account.pk,
        FEB,
        {"entry": credit.pk, "amount": "-0.09", "reason": "Why"},
    )


def test_an_opening_entry_brings_the_balance_and_the_guarantee_over(account):
    entry = post_one(actions.opening_entry(account.pk, JAN, 700, 5000))
    postings = [("customers", "opening", 700), ("opening", "guarantees", 5000)]
    assert posted(entry) == (account.pk, "opening", JAN, 700, JAN, "", "", postings)
    assert actions.opening_entry(account.pk, JAN, 0, 0, FEB).due_on == FEB


def test_entries_posted_together_keep_their_own_postings_and_none_is_of_nothing(account):
    transfers = [charged({"supply": 5, "vat": 0, "subsidies": -2}), [("bank", "customers", 1), ("bank", "suspense", 9)]]
    first, second = (
        Entry.objects.get(pk=pk) for pk in post([NewEntry(account.pk, "transfer", JAN, each) for each in transfers])
    )
    assert (first.amount, second.amount) == (3, -1)
    assert undoing(first) == [("supply", "customers", 5), ("customers", "subsidies", 2)]
    assert [str(first), str(first.postings.first())] == [
        "2026-01-10 transfer between books",
        "Owed by customers / Supply revenue",
    ]


def test_balances_guarantees_and_books_are_read_as_at_a_day(account):
    other, waiting = open_account(), open_account(start=None)
    bill(account, 1000, guarantees=5000)
    bill(account, 200, MAR, guarantees=-3000)
    bill(other, 40)
    assert [dict(balances.balances_of([account.pk], on)) for on in (d("2026-01-09"), JAN, MAR)] == [
        {},
        {account.pk: 6000},
        {account.pk: 3200},
    ]
    assert [balances.guarantees_of([account.pk], on)[account.pk] for on in (JAN, MAR)] == [5000, 2000]
    assert (balances.guarantees_of([account.pk, other.pk]), balances.guarantees_of([other.pk])) == (
        {account.pk: 2000},
        {},
    )
    assert balances.book_totals(Period(JAN, MAR)) == {"customers": -6040, "supply": 1040, "guarantees": 5000}
    assert balances.book_totals(Period(FEB, APR)) == {"customers": 2800, "supply": 200, "guarantees": -3000}

    numbers = [each.supply.number for each in (account, other, waiting)]
    assert list(balances.all_balances(d("2026-02-11"))) == [(numbers[0], 6000, 6000, 5000), (numbers[1], 40, 40, 0)]
    actions.record_payment(account=waiting, amount=5, on=JAN)
    assert list(balances.all_balances(JAN))[1:] == [(numbers[1], 40, 0, 0), (numbers[2], -5, 0, 0)]
    found = balances.positions(type(account).objects.filter(pk__lte=other.pk), JAN)
    assert [(pk, position.balance) for pk, position in found] == [(account.pk, 6000), (other.pk, 40)]


def test_a_statement_has_its_own_days_in_order_of_date(account):
    last, first, second, _beyond = (bill(account, 10**power, day) for power, day in enumerate((MAR, FEB, FEB, APR)))
    assert balances.statement_of(account, Period(FEB, APR)) == (0, [(first, 10), (second, 110), (last, 111)], 111)
    assert balances.statement_of(account, Period(MAR, APR)) == (110, [(last, 111)], 111)


def test_movements_link_a_cancelled_bill_to_those_that_take_its_place(account):
    old, untouched = bill(account, 100, number="OLD"), bill(open_account(), 7)
    (paid,) = actions.post_payments([actions.payment(account.pk, 100, FEB, "R", settles=old.pk)])
    undone = post_one(NewEntry(account.pk, "cancellation", MAR, undoing(old), reference="C", reverses=old.pk))
    first, second = bill(account, 40, MAR, "ONE"), bill(account, 60, MAR, "TWO")
    link = Succession.objects.create(cancelled=old, account=account, successor=second, begun_by=[[first.pk, 40]])
    found = balances.movements_of([account.pk, untouched.account_id])
    assert sorted(found[account.pk], key=lambda each: each.id) == [
        Movement(old.pk, JAN, 100, FEB, "OLD"),
        Movement(paid, FEB, -100, settles=old.pk, is_payment=True),
        Movement(undone.pk, MAR, -100, reverses=old.pk),
        Movement(first.pk, MAR, 40, FEB, "ONE", is_increase=True, begins=(old.pk, 40)),
        Movement(second.pk, MAR, 60, FEB, "TWO", replaces=(old.pk,)),
    ]
    assert list(balances.movements_of([untouched.account_id])) == [untouched.account_id]
    Succession.objects.update(same_days=True)
    assert max(balances.movements_of([account.pk])[account.pk], key=lambda each: each.id).is_increase
    assert str(link) == f"{old.pk} → {second.pk}"


def test_entries_are_noted_only_inside_the_block_that_asks(account):
    with noting_entries() as outer:
        first = actions.record_payment(account=account, amount=100, on=JAN)
        with noting_entries() as inner:
            actions.adjust_balance(account=account, amount=250, reason="Made up", on=JAN)
        actions.reverse_payment(entry=first, reason="Made up", on=FEB)
    actions.record_payment(account=account, amount=5, on=JAN)
    assert (outer, inner) == ([(account.pk, -100), (account.pk, 100)], [(account.pk, 250)])


def test_the_export_of_balances_is_as_at_its_day(account):
    actions.adjust_balance(account=account, amount=1250, reason="Made up", on=JAN)
    actions.record_payment(account=account, amount=250, on=APR)
    assert command("export_balances", "--on", MAR).split() == [
        "supply,balance,overdue,guarantee",
        f"{account.supply.number},12.50,12.50,0.00",
    ]


def test_a_payment_like_a_recent_one_is_a_likely_double(account):
    def doubts(amount=1250, on=FEB, **more):
        return list(DECLARED["record_payment"].doubts(account=account, amount=amount, on=on, **more))

    actions.adjust_balance(account=account, amount=-1250, reason="Made up", on=FEB)
    assert doubts() == []
    payment = actions.record_payment(account=account, amount=1250, on=FEB, reference="A")
    said = ["A payment of 12.50 € on 2026-02-10 is already recorded. This may be the same one."]
    assert [doubts(), doubts(reference="A"), doubts(on=FEB + DAY), doubts(on=FEB - DAY)] == [said] * 4
    assert [doubts(1251), doubts(reference="B"), doubts(on=MAR), doubts(on=JAN)] == [[]] * 4
    actions.reverse_payment(entry=payment, reason="Made up", on=FEB)
    assert doubts() == []
    actions.record_payment(account=account, amount=1250, on=FEB)
    assert doubts(reference="B") == said
