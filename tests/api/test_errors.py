"""One error format, whatever went wrong."""

import pytest
from django.db import OperationalError

from revma.api.errors import STATUSES
from revma.ledger.models import Entry
from tests.api.calling import fields_of
from tests.making import open_account


@pytest.fixture
def payments(db):
    return f"accounts/{open_account().pk}/payments"


def code_of(response):
    error = response.json()
    assert list(error) == ["code", "message", "errors"] and error["message"]
    assert response.status_code == STATUSES[error["code"]]
    return error["code"]


@pytest.mark.parametrize(
    "body",
    ["{", "amount=1", b"\xff", '{"amount": NaN}', '{"reference": "\\ud800"}', pytest.param("[" * 50_000, id="deep")],
)
def test_what_is_not_json_is_malformed(api, payments, body):
    assert code_of(api.send("POST", payments, body)) == "malformed"


@pytest.mark.parametrize("body", ["null", "[]", '"text"', "7", "{}", ""])
def test_json_that_is_not_the_object_asked_for_is_invalid(api, payments, body):
    assert code_of(api.send("POST", payments, body)) == "invalid"


def test_a_byte_order_mark_and_a_charset_are_taken(api, payments):
    kind = "application/json; charset=utf-8"
    response = api.send("POST", payments, b'\xef\xbb\xbf{"amount": "1"}', content_type=kind, Accept=kind)
    assert response.json()["amount"] == "-1.00"


def test_failures_of_http_have_the_same_shape(api, payments, settings):
    assert code_of(api.send("GET", "nothing")) == code_of(api.client.post("/api/v2/x")) == "not_found"
    assert code_of(api.send("GET", "accounts/" + "9" * 30)) == code_of(api.send("GET", "bills/A-1")) == "not_found"
    assert "slash" in api.send("GET", "accounts/").json()["message"]
    assert code_of(wrong := api.send("DELETE", "accounts")) == "method_not_allowed" and wrong["Allow"] == "GET, HEAD"
    assert code_of(api.send("POST", "openapi.json")) == "method_not_allowed"
    assert code_of(api.send("GET", "accounts", Accept="text/html")) == "not_acceptable"
    assert code_of(api.send("POST", payments, "amount=1", content_type="text/plain")) == "unsupported_media_type"
    assert code_of(api.send("POST", "imports/readings", "{}")) == "unsupported_media_type"
    assert code_of(api.send("POST", "imports/readings", "x", content_type="multipart/form-data")) == "malformed"
    assert code_of(api.send("POST", "holds/release", **{"Transfer-Encoding": "chunked"})) == "length_required"
    settings.REVMA_API_JSON_MB = 1
    assert code_of(api.send("POST", payments, " " * 1_000_001)) == "too_large"


@pytest.mark.parametrize("amount", [12.5, 12, "12,50", "1.234", "1e2", "-5", "NaN", "12\n", "١٢", "", None])
def test_money_is_a_plain_string_to_the_cent(api, payments, amount):
    assert fields_of(api.post(payments, 400, amount=amount)) == ["amount"]


@pytest.mark.parametrize("day", ["1999-12-31", "2101-01-01", "2026-02-30", "20260131", "31/01/2026", 20260131])
def test_dates_are_iso_and_between_2000_and_2100(api, payments, day):
    assert fields_of(api.post(payments, 400, amount="1", on=day)) == ["on"]


def test_every_bad_field_is_named_at_once(api, payments):
    assert set(fields_of(api.post(payments, 400, amout="1", on="soon"))) == {"amout", "amount", "on"}


def test_a_misspelt_repeated_or_misplaced_parameter_is_not_ignored(api):
    assert fields_of(api.get("bills", 400, acount=1)) == ["acount"]
    assert fields_of(api.get("bills", 400, account=[1, 2])) == ["account"]
    assert fields_of(api.get("bills", 400, account="")) == ["account"]
    assert fields_of(api.post("runs?dry_run=true", 400, through="2026-01-31")) == ["dry_run"]
    assert fields_of(api.post("runs", 400, through="2026-01-31", dry_run="no")) == ["dry_run"]


def test_a_refusal_names_the_field_as_the_request_did(api):
    error = api.post(f"accounts/{open_account().pk}/readings", 422, date="2026-01-31", day_kwh="1", night_kwh="2")
    assert (error["code"], fields_of(error)) == ("refused", ["night_kwh"])
    assert error["message"] == "Category Γ1 has no night register."


def test_text_that_no_database_can_hold_is_refused(api, payments):
    assert fields_of(api.post(payments, 422, amount="1", reference="a\0b")) == ["reference"]
    assert fields_of(api.post(payments, 400, amount="1", reference="x" * 141)) == ["reference"]


@pytest.mark.parametrize(
    ("error", "code"), [(KeyError("inner"), "server_error"), (OperationalError("inner"), "unavailable")]
)
def test_a_fault_is_logged_undoes_the_write_and_gives_nothing_away(api, payments, monkeypatch, caplog, error, code):
    def fail(*_arguments):
        raise error

    monkeypatch.setattr("revma.api.showing.euros", fail)
    response = api.send("POST", payments, {"amount": "1"})
    assert code_of(response) == code and "inner" not in response.text and "inner" in caplog.text
    assert not Entry.objects.exists()
