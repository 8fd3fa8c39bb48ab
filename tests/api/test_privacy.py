"""A customer's export and erasure, and the stored answers that quote them."""

from datetime import date

import pytest

from revma.api.models import Answer
from revma.billing.holds import bill_account
from revma.insight.privacy import erase_customer
from revma.ledger.balances import position_of
from revma.pricing.money import euros
from tests.api.calling import IBAN, ISSUED, JANUARY, billed_account, fields_of
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("market", "in_february")
NAME, MOBILE = "Sample Leaver", "6940000001"


@pytest.fixture
def leaver(api):
    """Has left and settled up, all through writes with keys."""
    account = open_account()
    own, other, tax_id = f"accounts/{account.pk}", f"accounts/{open_account().pk}", account.customer.tax_id
    api.post("loyalty/members", 201, key="member", mobile=MOBILE)
    for path, body in ((own, {"mobile": MOBILE}), (f"customers/{account.customer_id}", {"name": NAME})):
        assert api.send("PATCH", path, body, key=path).status_code == 200
    api.post(f"{own}/mandates", 201, key="mandate", iban=IBAN)
    api.post(f"{other}/gas-contracts", 201, key="gas", tax_id=tax_id, start="2026-01-05")
    api.post(f"{other}/gas-contracts/end", last_day="2026-01-20")
    api.post(f"{own}/terminate", key="end", last_day="2026-01-31")
    api.post(f"{own}/readings", 201, key="reading", date="2026-01-31", day_kwh="312")
    bill_account(account=account, through=JANUARY.last_day, on=ISSUED)
    api.post(f"{own}/payments", 201, key="payment", amount=str(euros(position_of(account, ISSUED).balance)))
    return account


def test_an_export_has_the_customers_records_and_is_itself_recorded(api):
    account = billed_account(name=NAME)
    data = api.post(f"customers/{account.customer_id}/export")
    assert (data["name"], [bill["number"] for bill in data["records"]["billing.Bill"]]) == (
        NAME,
        [str(account.bills.get())],
    )
    assert [each["actor"] for each in api.rows("events", kind="customer.exported")] == ["token:crm"]


def test_a_customer_who_is_supplied_is_not_erased(api):
    api.post(f"customers/{open_account().customer_id}/erase", 422, dry_run=False)


def test_erasure_must_say_whether_it_is_a_dry_run(api, leaver):
    customer = f"customers/{leaver.customer_id}"
    assert fields_of(api.post(f"{customer}/erase", 400)) == ["dry_run"]
    preview = api.post(f"{customer}/erase", dry_run=True)
    assert api.get(customer)["name"] == NAME and not Answer.objects.filter(body="").exists()
    done = api.post(f"{customer}/erase", key="erase", dry_run=False)
    assert done["records"] == preview["records"] and api.get(customer)["erased_on"] == "2026-02-20"
    assert api.post(f"{customer}/erase", key="erase", dry_run=False) == done


def test_erasure_empties_their_stored_answers_and_no_others(api, leaver):
    api.post(f"customers/{leaver.customer_id}/export", key="export")
    api.post(f"accounts/{open_account().pk}/payments", 201, key="another's", amount="1")
    erase_customer(customer=leaver.customer, on=date(2026, 2, 20))
    assert [each.key for each in Answer.objects.exclude(body="", fingerprint="")] == ["another's"]


def test_a_write_sent_again_after_erasure_does_not_act_again(api, leaver):
    erase_customer(customer=leaver.customer, on=date(2026, 2, 20))
    assert api.post("loyalty/members", 409, key="member", mobile=MOBILE)["code"] == "key_reused"
    assert api.rows("loyalty/members") == []
