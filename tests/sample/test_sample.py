import pytest
from django.db import transaction

from revma.billing.models import Bill, BillLine, Hold, PendingCorrection
from revma.contracts.models import Contract, Tariff
from revma.documents.models import Mark, Registration
from revma.ledger.balances import all_balances
from revma.pricing.facts import Kind
from revma.pricing.lines import Code
from revma.sample.book import make_book
from tests.billing.running import assert_all_greek, assert_books_in_order, d, run
from tests.commands import command, refusal
from tests.documents.peppol import assert_the_demos_ubl_passes
from tests.faults.mydata_storm import assert_the_demo_is_registered_once_but_only_if_senders_look_first
from tests.making import open_account

pytestmark = pytest.mark.django_db


@pytest.mark.parametrize(("today", "absent"), [("2026-03-03", {"tta"}), ("2028-03-01", set())])
@pytest.mark.long
def test_the_demo_shows_every_kind_of_bill_and_line(today, absent, request, tmp_path):
    printed = command("demo", "--no-serve", "--on", today)
    assert "made up" in printed
    assert set(Bill.objects.values_list("kind", flat=True)) == set(Kind)
    assert set(BillLine.objects.values_list("code", flat=True)) == set(Code) - absent
    assert BillLine.objects.filter(code="social_discount", explanation__contains="priced again").exists()
    assert {"corrections", "backwards", "high_use"} == set(Hold.objects.values_list("cause", flat=True))
    assert Contract.objects.filter(chosen=False).exists()
    assert PendingCorrection.objects.exists()
    assert any(each.overdue for each in all_balances(d(today)))
    assert set(Mark.objects.values_list("made_up", flat=True)) == {True}
    assert sorted(Registration.objects.exclude(state="accepted").values_list("state")) == [("refused",), ("waiting",)]
    assert_books_in_order()

    assert_all_greek(BillLine.objects.all())

    bills = Bill.objects.count()
    assert command("demo", "--no-serve", "--on", today).splitlines()[-2] != printed.splitlines()[-2]  # a new password
    assert Bill.objects.count() == bills

    if not absent:  # once is enough, since the rules are slow
        assert_the_demos_ubl_passes(request.getfixturevalue("shared"), tmp_path)
    else:  # myDATA takes no document that is dated in the future
        assert_the_demo_is_registered_once_but_only_if_senders_look_first(request)


def test_made_up_data_never_joins_a_real_book():
    open_account()
    assert "database is in use" in refusal("demo", "--no-serve")
    assert "database is in use" in refusal("make_book", 5)


def test_a_made_up_book_bills_every_tariff_and_depends_only_on_its_seed():
    totals = []
    for seed in (1, 1, 2):
        with transaction.atomic():
            list(make_book(accounts=8, seed=seed))
            outcome = run("2026-01-31")
            assert (outcome.issued, outcome.held) == (8, 0)
            assert set(Bill.objects.values_list("tariff", flat=True)) == set(
                Tariff.objects.values_list("pk", flat=True)
            )
            totals.append(outcome.total)
            transaction.set_rollback(True)
    assert totals[0] == totals[1] != totals[2]


def test_made_up_bills_are_not_made_where_they_could_reach_mydata(settings):
    settings.REVMA_MYDATA_URL = "https://mydata.example.invalid"
    settings.REVMA_MYDATA_USER, settings.REVMA_MYDATA_KEY = "made-up", "made-up"
    assert "must not reach myDATA" in refusal("demo", "--no-serve")
    assert "must not reach myDATA" in refusal("make_book", 1)
