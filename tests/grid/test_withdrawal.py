import pytest

from revma.contracts.lifecycle import change_tariff, terminate_account
from revma.contracts.mandates import request_mandate
from revma.contracts.withdrawal import last_day_to_withdraw
from revma.core.refusals import Refused
from revma.grid.queue import request_representation
from revma.grid.sending import send_grid_requests, table_rows
from revma.grid.withdrawing import record_withdrawal
from revma.insight.sheets.precontract import precontract_sheet
from tests.backoffice.office import IBAN
from tests.billing.running import assert_books_in_order, d, last_bill, line, read, run, steady_prices
from tests.grid.asking import ON, accepted, sent
from tests.making import open_account

pytestmark = pytest.mark.django_db


def withdraw(account, said_on, on=None, contract=None):
    contract = contract or account.contracts.earliest("pk")
    record_withdrawal(contract=contract, said_on=d(said_on), on=d(on or said_on))
    account.refresh_from_db()
    return account.notices.latest("pk").body


def asked(account):
    return [(each.kind, each.wanted_on) for each in account.grid_requests.open()]


@pytest.mark.parametrize(
    ("signed", "last_day", "too_late"),
    [
        ("2026-01-05", "2026-01-19", "2026-01-20"),
        ("2026-01-10", "2026-01-26", "2026-01-27"),  # day 14 is a Saturday
        ("2026-03-11", "2026-03-26", "2026-03-27"),  # and here Independence Day
    ],
)
def test_the_day_that_the_customer_said_so_must_be_within_14_days_or_the_next_working_day(signed, last_day, too_late):
    account = open_account(start=d(signed))
    assert last_day_to_withdraw(account.contracts.get()) == d(last_day)
    with pytest.raises(Refused, match=f"14 days to withdraw ended on {last_day}"):
        withdraw(account, too_late)
    withdraw(account, last_day, on="2026-04-15")
    assert account.last_day == d(last_day)
    with pytest.raises(Refused, match="already been withdrawn"):
        withdraw(account, last_day)


def test_only_a_household_has_the_right_and_only_its_sheet_names_it():
    with pytest.raises(Refused, match="Only a household"):
        withdraw(open_account("business-3-zero", category="Γ23"), "2026-01-02")
    terms = [dict(precontract_sheet(tariff=each, on=ON).terms) for each in ("home-easy", "business-3-zero")]
    assert ["Right to withdraw" in each for each in terms] == [True, False]


def test_after_the_start_a_final_bill_charges_the_use_and_gives_the_guarantee_back():
    steady_prices()
    account = open_account(start=d("2026-01-26"), language="en")
    request_mandate(account=account, iban=IBAN, on=d("2026-01-26"))
    read(account, "2026-01-31", 60)
    run("2026-01-31")
    guarantee = line(last_bill(account), "guarantee")
    # A letter of a day that has since been cleared.
    letter = withdraw(account, "2026-01-29", on="2026-02-05")
    run("2026-02-05")
    final = last_bill(account)
    assert (final.kind, line(final, "guarantee_refund"), guarantee > 0) == ("final", -guarantee, True)
    assert (account.mandates.get().state, asked(account)) == ("revoked", [("cessation", d("2026-01-31"))])
    assert all(each in letter for each in ("on 29 January 2026 you withdrew", "ends on 31 January", "direct debit"))
    assert_books_in_order()


def test_a_withdrawal_brings_forward_an_end_that_was_already_entered():
    account = open_account()
    terminate_account(account=account, last_day=d("2026-02-28"))
    withdraw(account, "2026-01-10")
    assert (account.last_day, asked(account)) == (d("2026-01-10"), [("cessation", d("2026-01-10"))])


def test_before_the_start_the_representation_is_called_off_or_the_meter_given_up():
    applied = accepted(signed=d("2026-03-01"), language="en")
    request = sent(request_representation(account=applied, on=ON))
    assert "will not start" in withdraw(applied, "2026-03-05")
    assert [row[:2] for row in table_rows(send_grid_requests(on=ON))] == [(request.pk, "cancel representation")]
    assert (applied.contracts.get().state, asked(applied)) == ("withdrawn", [])

    arranged = open_account(start=d("2026-04-01"), signed=d("2026-03-01"))
    change_tariff(account=arranged, tariff="home-index", start=d("2026-05-01"), signed=d("2026-03-02"))
    withdraw(arranged, "2026-03-05")
    assert (arranged.start, asked(arranged)) == (None, [("cessation", d("2026-03-31"))])
    assert set(arranged.contracts.values_list("state", flat=True)) == {"withdrawn"}


def test_withdrawing_from_a_change_of_tariff_leaves_the_bills_of_one_who_never_changed():
    steady_prices()
    changed, same = open_account(language="en"), open_account()
    contract = change_tariff(account=changed, tariff="home-index", start=d("2026-01-25"))
    run("2026-01-31")
    assert "Home Easy goes on" in withdraw(changed, "2026-02-06", contract=contract)
    for each in (changed, same):
        read(each, "2026-02-28", 600)
    run("2026-02-28")
    totals = [sum(bill.total for bill in each.bills.all()) for each in (changed, same)]
    assert (changed.last_day, asked(changed), totals[0]) == (None, [], totals[1])
    assert_books_in_order()
