import pytest
from django.core.management import CommandError, call_command
from django.db import DatabaseError, IntegrityError, connection, transaction
from django.db.models import F

from revma.billing.models import Bill, BillLine, LiveBill, PriceList
from revma.contracts.models import BillingState
from revma.core.guards import guards_lifted, remove_guards
from revma.core.models import Counter
from revma.jobs.audit import audit
from revma.ledger.models import Entry, Posting
from revma.loyalty.awards import award_points
from revma.loyalty.members import join_loyalty
from revma.loyalty.models import Award
from tests.billing.running import d, pay, read, run, steady_prices
from tests.making import open_account

pytestmark = pytest.mark.django_db


@pytest.fixture(autouse=True)
def books(db):
    steady_prices()
    account = open_account(mobile="6940000001")
    join_loyalty(mobile="6940000001", on=d("2026-01-01"))
    read(account, "2026-01-31", 300)
    for day in ("2026-01-31", "2026-02-28", "2026-03-31"):
        run(day)
    pay(account.bills.first())
    award_points(on=d("2026-05-02"))
    connection.check_constraints()  # PostgreSQL alters no table while checks on it are pending


def second():
    return Bill.objects.filter(sequence=2)


def shift_a_cent():
    """From one line to another of the same book, so that every total still agrees."""
    for code, cent in (("fixed", 1), ("energy", -1)):
        BillLine.objects.filter(bill__sequence=2, code=code).update(amount=F("amount") + cent)


DAMAGE = {
    "has a gap": lambda: Bill.objects.filter(sequence=3).update(sequence=4, number="A-2026-0000004"),
    "its counter has given 4": lambda: Counter.objects.filter(name="bills:A-2026").update(last=4),
    "is number 2 of series": lambda: second().update(number="A-2026-0000009"),
    "leaves a gap": lambda: second().update(first_day=d("2026-02-02")),
    "charges days twice": lambda: second().update(first_day=d("2026-01-31")),
    "its bills do not bear out": lambda: BillingState.objects.update(billed_until=d("2026-05-01")),
    "but its lines come to": lambda: BillLine.objects.filter(bill__sequence=2, code="ert").delete(),
    "does not agree with its ledger entry": lambda: Posting.objects.filter(credit="vat").update(credit="supply"),
    "but its postings come to": lambda: Posting.objects.filter(debit="bank").update(amount=1),
    "belongs to no bill": lambda: BillLine.objects.filter(code="ert").update(bill_id=0),
    "belongs to no ledger entry": lambda: Posting.objects.filter(credit="ert").update(entry_id=0),
    "neither live nor cancelled": lambda: LiveBill.objects.filter(bill__sequence=2).delete(),
    "the guarantee is 0.01 on the account": lambda: BillingState.objects.update(guarantee_held=1),
    "has 201 points": lambda: Award.objects.filter(points=200).update(points=201),
    "the award due on 2026-04-01 is missing": lambda: Award.objects.filter(day=d("2026-04-01")).delete(),
}


def test_sound_books_pass():
    assert list(audit(replay=True)) == []


@pytest.mark.parametrize("finding", DAMAGE)
def test_damage_is_caught(finding):
    with guards_lifted():
        DAMAGE[finding]()
        connection.check_constraints()
    assert any(finding in each for each in audit()), list(audit())


def test_only_a_replay_sees_a_cent_moved_between_lines():
    with guards_lifted():
        shift_a_cent()
    assert list(audit()) == []
    with pytest.raises(CommandError, match="Findings: 2"):
        call_command("audit", "--replay")


def test_inputs_that_cannot_be_read_are_a_finding():
    with guards_lifted():
        second().update(inputs="{}")
    of_payees, of_the_bill = audit(replay=True)
    assert "cannot be worked out" in of_payees and "cannot be priced again" in of_the_bill


def test_a_missing_guard_is_a_finding():
    remove_guards()
    assert any("would allow changes to billing_bill." in each for each in audit())


@pytest.mark.parametrize("model", [Bill, BillLine, PriceList, Entry, Posting])
@pytest.mark.parametrize("statement", ["UPDATE {} SET id = id", "DELETE FROM {}"])
def test_the_database_refuses_to_change_an_issued_record(model, statement):
    with pytest.raises(DatabaseError, match="never change"), transaction.atomic():
        connection.cursor().execute(statement.format(model._meta.db_table))


def test_the_database_allows_one_live_bill_per_account_and_cut_off():
    with pytest.raises(IntegrityError), transaction.atomic():
        LiveBill.objects.update(cut_off=d("2026-01-31"))


@pytest.mark.parametrize("posting", [{"debit": "bank", "amount": 5}, {"debit": "vat", "amount": -5}])
def test_the_database_refuses_a_posting_without_two_sides(posting):
    with pytest.raises(IntegrityError), transaction.atomic():
        Posting.objects.create(entry=Entry.objects.first(), credit="bank", **posting)
