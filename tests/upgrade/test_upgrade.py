"""A database that the first release made, brought up to date."""

import csv
import json
from decimal import Decimal
from pathlib import Path

import pytest

from tests.faults.harness import Installation
from tests.releases import unpack_release


@pytest.fixture(params=["sqlite", "postgres"])
def upgraded(request, tmp_path):
    if not (release := unpack_release(tmp_path / "release")):
        pytest.skip("the release is not in this checkout's history")
    url = request.getfixturevalue("postgres").create_database("upgraded") if request.param == "postgres" else ""
    with Installation(tmp_path, url) as revma:
        today, revma.checkout = revma.checkout, release
        revma.run("migrate")
        script = f"import runpy; runpy.run_path({str(Path(__file__).with_name('in_the_release.py'))!r})"
        next_totals = json.loads(revma.run("shell", "-v", 0, "-c", script).output)
        revma.checkout = today
        revma.run("migrate")
        yield revma, next_totals


def lines_of(bill):
    return [(line["code"], line["amount"]) for line in bill["lines"]]


@pytest.mark.long
def test_histories_come_from_the_bills_and_only_facts_are_corrected(upgraded):
    revma, next_totals = upgraded
    rows = csv.DictReader(revma.run("export_changes").output.splitlines())
    assert {
        (row["supply"][-1], row["date"], row["detail"], row["value"]) for row in rows if row["kind"] != "opening"
    } == {
        ("2", "2026-02-01", "kva", "12"),
        ("2", "2026-02-01", "area_m2", "120"),
        ("2", "2026-02-01", "social", "B"),
        ("2", "2026-03-03", "vat_rate", "4"),
        ("3", "2026-03-01", "kva", "25"),
        ("3", "2026-04-01", "area_m2", "40"),
        ("3", "2026-04-03", "vulnerable", "yes"),
    }

    revma.run("run_billing", "--through", "2026-04-30", "--on", "2026-05-03")
    bills = revma.bills()
    new = {bill["supply"]: bill for bill in bills if bill["issued_on"] == "2026-05-03"}
    # Gas was entered after February was billed, which is the one fact that calls for a correction.
    corrected = [
        (supply, line["code"])
        for supply, bill in new.items()
        for line in bill["lines"]
        if "priced again" in line["explanation"]
    ]
    assert corrected == [("100000004", "dual_energy")]
    assert [supply for supply, bill in new.items() if Decimal(bill["total"]) * 100 != next_totals[supply]] == [
        "100000004"
    ]

    own = [bill for bill in bills if bill["supply"] == "100000002"]
    revma.run("cancel_bill", own[0]["number"], "--reason", "Nothing has changed", "--on", "2026-05-10")
    again = [bill for bill in revma.bills()[len(bills) :] if bill["kind"] != "cancellation"]
    assert [(bill["due_on"], lines_of(bill)) for bill in again] == [(bill["due_on"], lines_of(bill)) for bill in own]
    assert "in order" in revma.run("audit", "--replay").output
