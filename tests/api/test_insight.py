"""Questions, price sheets, reports and Guarantees of Origin."""

import csv
from datetime import date
from decimal import Decimal
from io import BytesIO
from zipfile import ZipFile

import pytest

from revma.billing.holds import bill_account
from revma.insight.reports import REPORTS
from revma.metering.readings import record_reading
from revma.pricing.money import euros
from tests.api.calling import billed_account, fields_of, hourly_account
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("market", "in_february")


def test_an_accounts_own_tariff_costs_what_it_was_billed(api):
    answer = api.get(f"accounts/{billed_account().pk}/best-tariff")
    (current,) = [each for each in answer["options"] if each["current"]]
    assert (current["cost"]["charged"], current["saving"], answer["kwh"]) == (answer["billed"], "0.00", "312")
    assert len(api.get(f"accounts/{hourly_account().pk}/best-tariff")["free_hours"]) > 20
    api.get(f"accounts/{open_account().pk}/best-tariff", 422)


def test_the_causes_of_a_change_add_up_to_it(api):
    account = billed_account()
    record_reading(account=account, day=date(2026, 2, 28), day_wh=700_000)
    bill_account(account=account, through=date(2026, 2, 28), on=date(2026, 3, 3))
    first, second = account.bills.order_by("pk")
    change = api.get(f"bills/{second}/change")
    assert sum(Decimal(part["amount"]) for part in change["parts"]) == euros(second.total - first.total) != 0
    assert Decimal(api.get(f"bills/{first}/change", against=second.number)["difference"]) == -Decimal(
        change["difference"]
    )
    assert fields_of(api.get(f"bills/{second}/change", 422, against=billed_account().bills.get().number)) == ["against"]


def test_a_study_is_started_and_then_asked_for(api, django_capture_on_commit_callbacks):
    account = billed_account(tariff="home-index")
    with django_capture_on_commit_callbacks(execute=True):
        planned = api.post("studies", 202, tea_percent="50")
    assert (planned["progress"]["finished"], planned["outcome"], planned["started_by"]) == (False, None, "token:crm")
    study = api.get(f"studies/{planned['id']}")
    assert study["progress"] == {"finished": True, "accounts": 1, "done": 1, "error": ""}
    (loser,) = study["outcome"]["losers"]
    assert (loser["account"], loser["after"]) == (account.pk, study["outcome"]["total"]["after"]["charges"])
    assert fields_of(api.post("studies", 422, toml="not a tariff")) == ["toml"]


def test_every_tariff_has_a_sheet(api):
    sheets = {each["code"]: api.get(f"tariffs/{each['code']}/precontract-sheet") for each in api.rows("tariffs")}
    assert all(sheet["terms"] for sheet in sheets.values()) and len(sheets["home-index"]["table"]) == 42
    hourly = "tariffs/happy-hour-business-l/precontract-sheet"
    assert Decimal(api.get(hourly, expected_eur_per_mwh="105.50")["hourly"]["expected"]["tea_per_kwh"]) == Decimal(
        "0.1055"
    )
    assert api.get(f"{hourly}/pdf").startswith(b"%PDF")


def test_an_indexed_price_is_announced_only_after_its_month(api):
    def announced(month):
        tariffs = api.get("price-announcement", month=month)["tariffs"]
        return next(each for each in tariffs if each["tariff"] == "home-index")

    assert announced("2026-01")["prices"] and not announced("2026-02")["prices"] and announced("2026-02")["waiting"]
    assert api.get("price-announcement/pdf", month="2026-01").startswith(b"%PDF")


def test_a_report_has_the_same_totals_as_json_and_as_a_file(api):
    billed_account(), hourly_account()
    assert [each["name"] for each in api.rows("reports")] == list(REPORTS)
    for name in REPORTS:
        report = api.get(f"reports/{name}")
        _header, *rows, last = csv.reader(api.get(f"reports/{name}/csv").decode().splitlines())
        in_file = dict(zip((column["key"] for column in report["columns"]), last, strict=True))
        assert len(rows) == len(report["rows"]) and report["totals"]
        assert all(Decimal(in_file[key]) == Decimal(total) for key, total in report["totals"].items()), name
    assert "xl/workbook.xml" in ZipFile(BytesIO(api.get("reports/vat/xlsx"))).namelist()
    assert "aged-debt" in api.get("reports/debt", 404)["message"]


def test_a_page_of_a_report_has_the_totals_of_it_all(api):
    accounts = [billed_account(), billed_account()]
    pages = [api.get("reports/aged-debt", limit=1, offset=offset) for offset in (0, 1)]
    assert [(page["rows"][0]["supply"], page["more"]) for page in pages] == [
        (accounts[0].supply.number, True),
        (accounts[1].supply.number, False),
    ]
    assert all(str(euros(2 * accounts[0].bills.get().total)) in page["totals"].values() for page in pages)


def test_a_cancelled_guarantee_of_origin_lessens_the_duty(api):
    billed_account()
    assert api.get("origin-guarantees/duty", year=2026)["to_cancel"] == 1
    for count in (5, 1):
        api.post("origin-guarantees", 201, year=2026, kind="cancelled", count=count, reference="Sample cancellation 1")
    duty = api.get("origin-guarantees/duty", year=2026)
    assert (duty["households_kwh"], duty["required"], duty["cancelled"], duty["to_cancel"]) == ("312", 1, 1, 0)
    assert [each["count"] for each in api.rows("origin-guarantees", year=2026)] == [1]
