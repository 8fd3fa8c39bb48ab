import pytest

from revma.contracts.accounts import amend_account
from revma.contracts.gas import end_gas, start_gas
from revma.contracts.lifecycle import (
    accept_application,
    apply_for_contract,
    change_tariff,
    reject_application,
    start_supply,
    terminate_account,
    withdraw_contract,
)
from revma.contracts.mandates import confirm_mandate, request_mandate, revoke_mandate
from revma.contracts.renewal import renew_contracts
from revma.core.refusals import Refused
from revma.sample.people import made_up_iban
from tests.billing.running import assert_books_in_order, d, last_bill, read, run, steady_prices
from tests.making import application, open_account

pytestmark = pytest.mark.django_db


def chain(account):
    contracts = account.contracts.exclude(start=None).order_by("start")
    return [(each.tariff_id, each.state, str(each.start), str(each.last_day)) for each in contracts]


def test_the_term_runs_from_the_start_of_representation():
    contract = apply_for_contract(application=application(start=None))
    assert run("2026-01-31").issued == 0
    with pytest.raises(Refused, match="that is applied for"):
        start_supply(contract=contract, start=d("2026-01-15"))
    accept_application(contract=contract, on=d("2026-01-02"))
    start_supply(contract=contract, start=d("2026-01-15"))
    assert chain(contract.account) == [("home-easy", "active", "2026-01-15", "2027-01-14")]


def test_a_rejected_application_frees_the_supply_point_for_another():
    contract = apply_for_contract(application=application(start=None, supply="300000001"))
    with pytest.raises(Refused, match="already an open application"):
        open_account(supply="300000001")
    reject_application(contract=contract, reason="Debts", on=d("2026-01-02"))
    assert open_account(supply="3 00000001-01 5").supply == contract.account.supply


def test_a_contract_can_be_withdrawn_until_its_first_day():
    contract = open_account(start=d("2026-02-01")).contracts.get()
    with pytest.raises(Refused, match="has begun"):
        withdraw_contract(contract=contract, on=d("2026-02-01"))
    withdraw_contract(contract=contract, on=d("2026-01-31"))
    assert (contract.state, run("2026-02-28").issued) == ("withdrawn", 0)
    assert_books_in_order()


def test_withdrawing_a_change_of_tariff_restores_the_term():
    account = open_account()
    change = change_tariff(account=account, tariff="home-index", start=d("2026-03-01"), signed=d("2026-02-10"))
    withdraw_contract(contract=change, on=d("2026-02-20"))
    assert chain(account) == [("home-easy", "active", "2026-01-01", "2026-12-31")]


@pytest.mark.parametrize(
    ("start", "last_day", "next_day"),
    [("2024-02-29", "2025-02-28", "2025-03-01"), ("2025-01-31", "2026-01-30", "2026-01-31")],
)
def test_the_fallback_starts_the_day_after_the_term_and_has_no_end(start, last_day, next_day):
    account = open_account(start=d(start))
    assert [renew_contracts(on=d(day)) for day in (last_day, next_day, next_day)] == [0, 1, 0]
    assert chain(account) == [("home-easy", "expired", start, last_day), ("special-home", "active", next_day, "None")]


@pytest.mark.parametrize("start", ["2025-12-01", "2026-01-01", "2026-02-10"])
def test_a_change_of_tariff_gives_the_same_contracts_whether_or_not_renewal_has_run(start):
    renewed = open_account(start=d("2025-01-01"))
    renew_contracts(on=d("2026-03-01"))
    untouched = open_account(start=d("2025-01-01"))
    for account in (renewed, untouched):
        change_tariff(account=account, tariff="home-index", start=d(start))
    assert [row[::2] for row in chain(renewed)] == [row[::2] for row in chain(untouched)]
    assert [row[3] for row in chain(renewed)] == [row[3] for row in chain(untouched)]
    assert chain(renewed)[-1][:3] == ("home-index", "active", start)


def test_an_account_that_leaves_is_not_renewed():
    account = open_account(start=d("2025-01-01"))
    terminate_account(account=account, last_day=d("2025-12-31"))
    assert renew_contracts(on=d("2026-06-01")) == 0


def test_cleared_days_cannot_be_moved_to_another_tariff_or_out_of_the_account():
    steady_prices()
    account = open_account()
    read(account, "2026-01-31", 300)
    run("2026-01-31")
    with pytest.raises(Refused, match="cleared through 2026-01-31"):
        change_tariff(account=account, tariff="home-index", start=d("2026-01-31"))
    with pytest.raises(Refused, match="cleared through 2026-01-31"):
        terminate_account(account=account, last_day=d("2026-01-30"))
    with pytest.raises(Refused, match="has used the opening reading"):
        amend_account(account=account, on=d("2026-02-05"), opening_day_wh=5000)


def test_an_opening_reading_can_be_corrected_until_it_is_cleared():
    steady_prices()
    account = open_account()
    run("2026-01-31")
    amend_account(account=account, on=d("2026-02-05"), opening_day_wh=100_000)
    read(account, "2026-02-28", 600)
    run("2026-02-28")
    assert last_bill(account).wh == 500_000


def test_an_amendment_must_leave_the_account_eligible_for_its_tariff():
    with pytest.raises(Refused, match="does not allow category Γ21"):
        amend_account(account=open_account(), on=d("2026-02-05"), category="Γ21")


def test_two_customers_cannot_be_supplied_at_one_point_on_the_same_day():
    first = open_account()
    with pytest.raises(Refused, match="has not ended"):
        open_account(supply=first.supply.number, start=d("2026-06-01"))
    terminate_account(account=first, last_day=d("2026-06-01"))
    with pytest.raises(Refused, match="until 2026-06-01"):
        open_account(supply=first.supply.number, start=d("2026-06-01"))


def test_a_mandate_is_active_from_its_confirmation_and_not_on_the_day_it_is_revoked():
    account = open_account()
    mandate = request_mandate(account=account, iban=made_up_iban(1), on=d("2026-01-02"))
    confirm_mandate(mandate=mandate, on=d("2026-01-10"))
    revoke_mandate(mandate=mandate, on=d("2026-01-20"))
    active = [account.mandates.active_on(d(f"2026-01-{day:02}")).exists() for day in (9, 10, 19, 20)]
    assert active == [False, True, True, False]


def test_a_new_mandate_takes_the_place_of_the_old():
    account = open_account()
    for number in (1, 2):
        day = d(f"2026-0{number}-10")
        confirm_mandate(mandate=request_mandate(account=account, iban=made_up_iban(number), on=day), on=day)
    assert account.mandates.active_on(d("2026-02-10")).get().iban == made_up_iban(2)


def test_gas_contracts_do_not_overlap():
    account = open_account()
    start_gas(account=account, tax_id=account.customer.tax_id, start=d("2026-01-01"))
    end_gas(account=account, last_day=d("2026-02-01"))
    with pytest.raises(Refused, match="overlaps"):
        start_gas(account=account, tax_id=account.customer.tax_id, start=d("2026-02-01"))


def test_a_changers_term_runs_from_signing():
    change = change_tariff(account=open_account(), tariff="home-index", start=d("2027-01-01"), signed=d("2026-12-10"))
    assert change.last_day == d("2027-12-09")
    with pytest.raises(Refused, match="runs from signing"):
        change_tariff(account=open_account(), tariff="home-index", start=d("2027-02-01"), signed=d("2026-01-10"))
