import json
from decimal import Decimal
from io import BytesIO

import pytest
from django.db import connection
from pypdf import PdfReader

from revma.billing import tasks
from revma.billing.models import Bill
from revma.core.models import Event
from revma.jobs.audit import audit
from tests.api.calling import CUT_OFF, billed_account, fields_of, hourly_account
from tests.commands import command
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("market", "in_february")


def text_of(pdf):
    return "".join(page.extract_text() for page in PdfReader(BytesIO(pdf)).pages)


@pytest.mark.django_db(transaction=True)
def test_a_run_is_previewed_then_billed_once_it_has_committed(api, monkeypatch):
    in_transaction, dispatch = [], tasks.dispatch
    monkeypatch.setattr(
        tasks, "dispatch", lambda run: (in_transaction.append(connection.in_atomic_block), dispatch(run))
    )
    open_account(), open_account()
    preview = api.get(f"runs/{api.post('runs', 202, **CUT_OFF, dry_run=True)['id']}")
    assert preview["outcome"]["issued"] == 2 and not Bill.objects.exists()
    planned = api.post("runs", 202, "k", **CUT_OFF)
    assert planned["progress"] == {"finished": False, "accounts": 2, "done": 0, "failed_batches": 0}
    run = api.get(f"runs/{planned['id']}")
    assert run["outcome"] == preview["outcome"] and in_transaction == [False, False]
    assert (
        api.rows("runs", dry_run="false")[0]["progress"]
        == run["progress"]
        == planned["progress"] | {"finished": True, "done": 2}
    )
    assert sum(Decimal(bill["total"]) for bill in api.rows("bills", run=run["id"])) == Decimal(run["outcome"]["total"])
    assert set(Event.objects.filter(kind="bill.issued").values_list("actor", flat=True)) == {"token:crm"}


def test_a_cut_off_cannot_follow_the_issue_date(api):
    assert fields_of(api.post("runs", 422, through="2026-02-28")) == ["through"]


def test_a_bill_is_what_the_export_prints(api):
    number = billed_account().bills.get().number
    api.post(f"bills/{number}/cancel-and-rebill", reason="A trial")
    exported, listed = [json.loads(line) for line in command("export_bills").splitlines()], api.rows("bills")
    assert len(exported) == 3 and [{name: bill[name] for name in exported[0]} for bill in listed] == exported
    assert api.get(f"bills/{number}") == listed[0] and listed[0]["kwh"] == "312"


def test_a_wrong_bill_is_cancelled_and_issued_again(api):
    account = billed_account()
    wrong = account.bills.get().number
    api.post(f"accounts/{account.pk}/readings", 201, date="2026-01-31", day_kwh="300")
    done = api.post(f"bills/{wrong}/cancel-and-rebill", reason="Misread")
    (cancellation,), (new,) = done["cancellations"], done["bills"]
    assert (cancellation["cancels"], new["kwh"], done["hold"]) == (wrong, "300", None)
    assert api.get(f"bills/{wrong}")["cancelled_by"] == cancellation["number"]
    assert api.rows("bills", live="true") == [new] and len(api.rows("bills", live="false")) == 2
    api.post(f"bills/{wrong}/cancel", 422, reason="Twice")
    assert api.post(f"bills/{new['number']}/cancel", reason="Again")["bills"] == []
    assert api.get(f"accounts/{account.pk}/balance")["balance"] == "0.00" and list(audit()) == []


def test_holds_are_accepted_corrected_and_released(api):
    real, misread = (f"accounts/{open_account().pk}" for _ in range(2))
    for path in (real, misread):
        api.post(f"{path}/readings", 201, date="2026-01-31", day_kwh="90000")
        assert api.post(f"{path}/bills", **CUT_OFF)["causes"] == {"high_use": 1}
    assert "90000 kWh" in api.post(f"{real}/hold/release")["first_held"][0]["reason"]
    assert api.post(f"{real}/hold/accept")["facts"]["kwh"] == "90000"
    assert api.post(f"{real}/hold/release")["kwh"] == "90000"
    api.post(f"{real}/hold/release", 422)
    api.post(f"{misread}/readings", 201, date="2026-01-31", day_kwh="900")
    assert len(api.rows("holds", cause="high_use")) == api.post("holds/release")["issued"] == 1
    assert api.rows("holds") == []


def test_a_bill_comes_as_pdf_and_with_its_hours(api):
    number = hourly_account().bills.get().number
    assert number in text_of(api.get(f"bills/{number}/pdf", language="en"))
    hours = api.rows(f"bills/{number}/hours")
    assert len(hours) == 744 == len(api.get(f"bills/{number}/hours/csv").splitlines()) - 1
    assert sum(Decimal(hour["kwh"]) for hour in hours) == Decimal(api.get(f"bills/{number}")["kwh"])
    assert api.send("GET", f"bills/{number}/hours/csv", Accept="text/csv").status_code == 200


def test_what_waits_for_the_post_is_bundled_once(api):
    number = billed_account().bills.get().number
    bundle = api.post("print-bundles", 201)
    assert number in text_of(api.get(f"print-bundles/{bundle['id']}/pdf"))
    api.post("print-bundles", 422)


def test_money_moves_the_balance_and_shows_in_the_statement(api):
    path = f"accounts/{billed_account().pk}"
    (bill,) = api.rows("bills")
    late = api.get(f"{path}/balance", on="2026-04-01")
    assert (
        late["overdue"] == late["unpaid"][0]["unpaid"] == bill["total"] and late["unpaid"][0]["bill"] == bill["number"]
    )
    bounced = api.post(f"{path}/payments", 201, amount="5", reference="=1+1")
    assert api.post(f"entries/{bounced['id']}/reverse", 201, reason="Returned")["reverses"] == bounced["id"]
    api.post(f"{path}/payments", 201, amount=bill["total"])
    assert fields_of(api.post(f"{path}/refunds", 422, amount="10")) == ["amount"]
    api.post(f"{path}/adjustments", 201, amount="-10.01", reason="Goodwill")
    api.post(f"{path}/refunds", 201, amount="10")
    statement = api.get(f"{path}/statement", first_day="2026-02-04", last_day="2026-02-28")
    assert (statement["opening"], statement["closing"]) == (bill["total"], "-0.01")
    assert [row["entry"]["kind"] for row in statement["rows"]] == [
        "payment",
        "reversal",
        "payment",
        "adjustment",
        "refund",
    ]
    assert api.rows("balances") == [api.get(f"{path}/balance")] and api.rows("balances")[0]["unpaid"] == []
    assert api.rows("entries", reference="=1+1", kind="payment") == [api.get(f"entries/{bounced['id']}")]


def test_publishing_the_tea_corrects_the_bills_that_used_another(api, django_capture_on_commit_callbacks):
    account = billed_account(tariff="home-index")
    days = {"first_day": "2026-01-01", "last_day": "2026-01-31"}
    assert api.get("tea", **days) == json.loads(command("show_tea", *days.values()))
    with django_capture_on_commit_callbacks(execute=True):
        figure = api.post("tea/published", 201, month="2026-01", eur_per_mwh="200.5")
    assert "200.5" in figure.pop("warnings")[0], "it is far from the month's prices"
    assert api.rows("tea/published", month="2026-01") == [figure]
    assert api.get("tea", **days)["months"] == {"2026-01": "200.50"}
    (pending,) = api.rows("pending-corrections", account=account.pk)
    assert pending["bill"] == account.bills.get().number and Decimal(pending["amount"]) > 0
    means = api.rows("tea/daily", first_day="2026-02-28", last_day="2026-03-01")
    assert [each["eur_per_mwh"] is None for each in means] == [False, True]
