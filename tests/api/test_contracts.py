"""An account's life, through the API alone."""

from datetime import date

import pytest

from revma.contracts.models import Tariff
from tests.api.calling import IBAN, fields_of
from tests.making import made_up_tax_id, open_account

pytestmark = pytest.mark.usefixtures("in_february")

SITE = {"tariff": "home-easy", "category": "G1", "kva": "8", "annual_day_kwh": "3650"}
APPLICATION = SITE | {"supply": "1 00000001-01", "tax_id": made_up_tax_id(1), "name": '=<b>"Sample"\nhousehold'}


def test_an_application_is_accepted_started_changed_and_ended(api):
    contract = api.post("contracts", 201, **APPLICATION, mobile="694 000 0001", area_m2="85.5")
    assert (contract["state"], contract["signed"], contract["start"]) == ("applied", "2026-02-20", None)
    path, account = f"contracts/{contract['id']}", f"accounts/{contract['account']}"
    assert api.get(account)["billed_through"] is None
    api.post(f"{path}/start", 422, start="2026-03-01")
    assert api.send("POST", f"{path}/accept").json()["state"] == "accepted"
    started = api.post(f"{path}/start", start="2026-03-01", opening_day_kwh="1200.5")
    assert (started["state"], started["last_day"]) == ("active", "2027-02-28") and api.get(path) == started

    shown = api.get(account)
    assert shown["customer"]["name"] == APPLICATION["name"]
    expected = {"supply": "100000001", "category": "Γ1", "customer_class": "household", "mobile": "+306940000001"}
    assert shown.items() >= (expected | {"opening_day_kwh": "1200.5", "area_m2": "85.50"}).items()

    changed = api.post(f"{account}/change-tariff", 201, tariff="home-index", start="2026-05-01")
    assert [each["state"] for each in api.rows("contracts", account=shown["id"])] == ["switched", "active"]
    assert api.post(f"contracts/{changed['id']}/withdraw")["state"] == "withdrawn"
    assert api.post(f"{account}/terminate", last_day="2026-06-30")["last_day"] == "2026-06-30"
    assert [each["id"] for each in api.rows("contracts", state="terminated")] == [contract["id"]]


def test_a_rejection_needs_a_reason(api):
    path = f"contracts/{api.post('contracts', 201, **APPLICATION)['id']}/reject"
    assert fields_of(api.post(path, 422, reason="  ")) == ["reason"]
    assert api.post(path, reason="Debts")["state"] == "rejected"


@pytest.mark.parametrize(
    ("change", "field"),
    [
        ({"tax_id": "123456789"}, "tax_id"),
        ({"tariff": "none"}, "tariff"),
        ({"category": "Γ22"}, "category"),
        ({"annual_night_kwh": "10"}, "annual_night_kwh"),
        ({"opening_night_kwh": "10"}, "opening_day_kwh"),
        ({"name": " "}, "name"),
        ({"email": "a\nb@example.com"}, "email"),
    ],
)
def test_an_application_that_breaks_a_rule_names_its_field(api, change, field):
    assert fields_of(api.post("contracts", 422, **APPLICATION | change)) == [field]
    assert api.rows("accounts") == []


def test_an_amendment_changes_only_what_it_gives(api):
    path = f"accounts/{open_account(email='a@example.com', vulnerable=True, social='A').pk}"
    before, changes = api.get(path), {"annual_day_kwh": "5000", "dt_rate": "1.850000", "email": "", "social": ""}
    assert api.patch(path, **changes) == before | changes
    assert api.patch(f"customers/{before['customer']['id']}", name="Sample household 2")["name"] == "Sample household 2"
    assert len(api.rows("search", q="household")) == 1


def test_a_mandate_is_requested_confirmed_and_revoked(api):
    path = f"accounts/{open_account().pk}/mandates"
    assert fields_of(api.post(path, 422, iban="GR00")) == ["iban"]
    mandate = f"mandates/{api.post(path, 201, iban=IBAN)['reference']}"
    assert api.post(f"{mandate}/confirm")["confirmed_on"] == "2026-02-20"
    assert api.rows("mandates", state="confirmed") == [api.get(mandate)] and not api.rows("mandates", state="requested")
    assert api.post(f"{mandate}/revoke", reason="Closed")["state"] == "revoked"


def test_gas_starts_and_ends(api):
    account = open_account()
    path = f"accounts/{account.pk}/gas-contracts"
    api.post(path, 201, tax_id=account.customer.tax_id, start="2026-01-10")
    assert [api.post(f"{path}/end", last_day="2026-02-10")] == api.rows(path)


def test_awards_go_into_one_file_that_can_be_fetched_again(api):
    account = open_account("home-index", mobile="6940000001")
    member = api.post("loyalty/members", 201, mobile="+30 694 000 0001", on="2026-01-01")
    assert api.rows("loyalty/members", mobile="6940000001") == [member]
    account.awards.create(
        member_id=member["id"], key="k", day=date(2026, 2, 1), points=70, status="granted", reason="month"
    )
    assert api.get(f"accounts/{account.pk}/points") == {"member": member, "points": 70}
    file = api.post("loyalty/award-files", 201)
    (award,) = api.rows("loyalty/awards", file=file["id"])
    table = api.get(f"loyalty/award-files/{file['id']}/csv").decode()
    assert table.splitlines()[1:] == [f"{award['id']},6940000001,2026-02-01,70,month"]
    api.post("loyalty/award-files", 422)


def test_a_tariff_is_added_from_its_file(api):
    source = api.get("tariffs/home-easy")["versions"][0]["toml"].replace('"home-easy"', '"home-new"')
    assert fields_of(api.post("tariffs", 422, toml="code = ")) == ["toml"]
    version = api.post("tariffs", 201, toml=source)
    assert (version["tariff"], version["colour"], version["fixed_per_30_days"]) == ("home-new", "yellow", "5.00")
    assert len(api.rows("tariffs")) == Tariff.objects.count()


def test_a_quote_is_what_the_first_bill_comes_to(api, market):
    quote = api.post("quotes", **SITE, start="2026-01-01")
    assert (quote["kwh"], quote["last_day"], quote["prices_through"]) == ("310", "2026-01-31", None)
    account = api.post("contracts", 201, **APPLICATION, start="2026-01-01")["account"]
    api.post(f"accounts/{account}/readings", 201, date="2026-01-31", day_kwh="310")
    api.post(f"accounts/{account}/bills", through="2026-01-31")
    (bill,) = api.rows("bills")
    assert quote["lines"] == [line for line in bill["lines"] if line["code"] not in ("guarantee", "rounding")]
    assert [line["amount"] for line in bill["lines"] if line["code"] == "guarantee"] == [quote["guarantee"]]
    assert api.post("quotes", **SITE, mandate=True)["guarantee"] == "0.00"
