from datetime import date
from decimal import Decimal

import pytest

from revma.access.roles import Role
from revma.backoffice.listing import url
from revma.backoffice.menu import designs
from revma.contracts.models import Account
from revma.core.models import Event
from revma.ledger.balances import position_of
from revma.loyalty.members import member_of
from tests.backoffice.office import IBAN, TODAY, billed_account, errors, send, signed_in
from tests.making import made_up_tax_id, open_account

SIGNING = {
    "name": "Sample household 1",
    "tax_id": made_up_tax_id(90001),
    "supply": "300000001",
    "language": "el",
    "category": "Γ1",
    "customer_class": "household",
    "kva": "8",
    "phases": "1",
    "annual_day_wh": "3650",
    "tariff": "home-index",
    "cycle_day": "31",
    "social_limit_kwh": "1400",
    "vat_percent": "6",
}


def do(client, account, action, **fields):
    response = send(client, url(action, account.pk), **fields)
    assert response.redirect_chain, errors(response)
    account.refresh_from_db()
    return response


def as_shown(response):
    """What a browser would send back from a form left as it is."""
    return {field.name: field.value() for field in response.context["form"] if field.value() not in (None, False)}


def test_an_application_is_accepted_and_started_with_the_customers_own_reading(operator):
    send(operator, url("new-contract"), **SIGNING, signed="20/02/2026")
    account = Account.objects.get()
    do(operator, account, "accept")
    do(operator, account, "start", start="1/3/2026", opening_day_wh="1.250,5", own_day_wh="1200")
    own = account.supply.readings.get()
    assert (account.start, account.opening_day_wh) == (date(2026, 3, 1), 1_250_500)
    assert (own.day, own.day_wh, own.certified) == (date(2026, 2, 20), 1_200_000, False)


@pytest.mark.parametrize(("action", "state"), [("reject", "rejected"), ("withdraw", "withdrawn")])
def test_an_application_can_end_without_supply(operator, action, state):
    account = open_account(start=None)
    do(operator, account, action, reason="Made up")
    assert account.contracts.get().state == state
    assert "no longer applies" in errors(send(operator, url(action, account.pk), reason="Again"))["__all__"]


@pytest.mark.parametrize(
    ("mistake", "field"),
    [
        ({"tax_id": "123456789"}, "tax_id"),
        ({"category": "Γ21"}, "category"),
        ({"mobile": "12"}, "mobile"),
        ({"own_day_wh": "5", "own_night_wh": "5"}, "own_night_wh"),
        ({"signed": "3/3/2026", "start": "1/3/2026"}, "signed"),
    ],
)
def test_a_refusal_is_shown_at_its_field_and_keeps_what_was_typed(operator, mistake, field):
    response = send(operator, url("new-contract"), **SIGNING | mistake)
    assert list(errors(response)) == [field]
    assert 'value="Sample household 1"' in response.text
    assert not Account.objects.exists()


def test_the_new_contract_form_shows_the_guarantee_or_the_tariffs_allowed(operator):
    assert "50.00\u00a0€" in operator.post(url("quote"), SIGNING).text
    refused = operator.post(url("quote"), SIGNING | {"category": "Γ21"}).text
    assert "does not allow category" in refused
    assert "PROTECT 4" in refused


def test_a_change_of_tariff_is_quoted_made_and_withdrawn(operator):
    account, change = open_account(), {"tariff": "home-index", "start": "1/4/2026"}
    assert "A month of 300 kWh" in operator.post(url("tariff-quote", account.pk), change).text
    do(operator, account, "tariff", **change)
    assert account.contracts.get(tariff="home-index").signed == TODAY
    do(operator, account, "withdraw")
    assert account.contracts.get(state="active").tariff_id == "home-easy"


def test_money_is_paid_refunded_adjusted_and_reversed(operator):
    account = open_account()
    do(operator, account, "payment", amount="1.234,56", on="1/3/2026")
    assert list(errors(send(operator, url("refund", account.pk), amount="2000", on="2/3/2026"))) == ["amount"]
    do(operator, account, "refund", amount="234,56", on="2/3/2026")
    do(operator, account, "adjustment", sign="-1", amount="10", on="2/3/2026", reason="Goodwill")
    assert position_of(account, TODAY).balance == -101_000
    do(operator, account, "reversal", entry=account.entries.get(kind="payment").pk, on="3/3/2026", reason="Returned")
    statement = operator.get(url("statement", account.pk), {"first_day": "2/3/2026"}).context["statement"]
    assert (statement.opening, statement.closing) == (-123_456, 22_456)


def test_another_accounts_payment_cannot_be_picked(operator):
    payer, other = open_account(), open_account()
    do(operator, payer, "payment", amount="5", on="1/3/2026")
    entry = payer.entries.get().pk
    response = send(operator, f"{url('reversal', other.pk)}?entry={entry}", entry=entry, on="2/3/2026", reason="Slip")
    assert list(errors(response)) == ["entry"]


def test_mandates_gas_and_elin_up_are_recorded(operator):
    account = open_account()
    do(operator, account, "mandate", iban=IBAN, on="1/3/2026")
    for action, state in (("confirm-mandate", "confirmed"), ("revoke-mandate", "revoked")):
        do(operator, account, action, mandate=account.mandates.get().pk, on="2/3/2026")
        assert account.mandates.get().state == state
    assert "no Dual Energy" in do(operator, account, "gas", tax_id=made_up_tax_id(90002), start="1/2/2026").text
    do(operator, account, "end-gas", last_day="28/2/2026")
    do(operator, account, "elin-up", mobile="694 000 0002", on="1/3/2026")
    assert account.supply.gas_contracts.get().last_day == date(2026, 2, 28)
    assert member_of(account).mobile == "+306940000002"


@pytest.mark.parametrize("language", ["el", "en"])
def test_amending_changes_only_what_was_changed(operator, language):
    figures = {"age_factor": Decimal("1.125"), "dt_rate": Decimal("1.85"), "annual_day_wh": 3_650_125}
    account = billed_account(address="Sample street 1\nSample town", **figures)
    operator.cookies["django_language"] = language
    fields = as_shown(operator.get(url("amend", account.pk)))
    do(operator, account, "amend", **fields | {"address": "Sample street 1Sample town", "email": "one@example.com"})
    assert Event.objects.get(kind="account.amended").data == {"fields": ["email"]}


def test_a_corrected_name_is_found_by_search(operator):
    account = open_account()
    do(operator, account, "rename", name="Renamed sample")
    assert operator.get(url("search"), {"q": "renamed"}).url == url("account", account.pk)


@pytest.mark.parametrize(("only_cancel", "live"), [("", 1), ("on", 0)])
def test_a_bill_is_cancelled_with_or_without_a_new_one(operator, only_cancel, live):
    account = billed_account()
    number = account.bills.get().number
    send(operator, url("cancel-bill", number), reason="Wrong reading", only_cancel=only_cancel)
    assert account.bills.live().count() == live
    assert url("bill", "A-2026-0000002") in operator.get(url("bill", number)).text
    assert "not a live bill" in errors(send(operator, url("cancel-bill", number), reason="Again"))["__all__"]


@pytest.mark.parametrize("state", [{}, {"start": None}, {"category": "Γ1Ν"}, {"interval_meter": True}])
@pytest.mark.long
@pytest.mark.sqlite_suffices
def test_no_form_fails_on_an_account_that_it_does_not_fit(operator, state):
    account = open_account(**state)
    values = dict.fromkeys(("day", "on", "start", "first_day", "last_day"), "1/3/2026") | {"reason": "Made up"}
    values |= dict.fromkeys(("day_wh", "old_day", "old_night", "amount", "sign"), "1")
    for slug in designs():
        address = url(slug, account.pk)
        assert send(operator, address).status_code == 200
        assert send(operator, address, **as_shown(operator.get(address)) | values).status_code == 200


def test_the_menu_offers_each_role_only_its_own_actions(prices):
    account = billed_account()
    pages = {role: signed_in(role).get(url("account", account.pk)).text for role in Role}
    assert [url("payment", account.pk) in page for page in pages.values()] == [False, True, True, True]
    assert [url("adjustment", account.pk) in page for page in pages.values()] == [False, False, True, True]
    assert send(signed_in(Role.CLERK), url("adjustment", account.pk)).status_code == 403
