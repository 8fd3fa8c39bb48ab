"""The operators' charges against the bills. All invoices here are made up."""

import csv
from collections import Counter
from datetime import date, timedelta
from io import StringIO
from random import Random

import pytest
from django.core.files.uploadedfile import SimpleUploadedFile
from django.db import connection
from django.test.utils import CaptureQueriesContext

from revma.access.roles import Role
from revma.accounting.models.operators import OperatorCharge, OperatorComparison
from revma.accounting.operators import comparing
from revma.accounting.operators.differences import differences, open_in
from revma.accounting.operators.matching import Kind, Sum, matched
from revma.backoffice.listing import url
from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import BillLine
from revma.contracts.lifecycle import terminate_account
from revma.metering.readings import record_reading
from revma.pricing.money import euros
from revma.pricing.period import Period
from tests.api.calling import Caller
from tests.backoffice.office import cells, send, signed_in
from tests.billing.running import change, steady_prices
from tests.commands import command, refusal
from tests.documents.billed import FEBRUARY_END, JANUARY_END, issue
from tests.making import open_account

JANUARY, FEBRUARY = "2026-01-01,2026-01-31", "2026-02-01,2026-02-28"
HEADER = "supply,from,to,charge,amount,invoice"
STRANGER = "799999990"


@pytest.fixture
def load(db, tmp_path, django_capture_on_commit_callbacks):
    steady_prices("2025-11-30", "2026-03-01")

    def load(*rows, header=HEADER, flags=()):
        (path := tmp_path / "charges.csv").write_text("\n".join([header, *rows]), "utf-8")
        with django_capture_on_commit_callbacks(execute=True):
            return command("import_operator_charges", path, *flags)

    return load


def billed(*bills, code="distribution", **more):
    lines = BillLine.objects.filter(bill__in=bills, code__startswith=code, **more)
    return sum(lines.values_list("amount", flat=True))


def row(account, days, cents, invoice="D-1", charge="distribution"):
    return f"{account.supply.number},{days},{charge},{euros(cents)},{invoice}"


def found(**filters):
    return [(each.supply, each.kind, each.difference, each.shared) for each in differences(**filters)]


def test_each_kind_of_difference_is_told_apart_largest_first(load, monkeypatch):
    monkeypatch.setattr(comparing, "_PAGE", 2)
    right, dear, left_out, estimated, leaving = (open_account() for _each in range(5))
    brought = open_account(start=date(2025, 6, 1), billed_through=JANUARY_END)
    terminate_account(account=leaving, last_day=JANUARY_END)
    sums = {each: billed(issue(each, kwh=300)) for each in (right, dear, left_out, leaving)}
    issue(estimated)
    load(
        row(right, JANUARY, sums[right] + 2),
        row(dear, JANUARY, sums[dear] + 50_00),
        row(estimated, JANUARY, 90_00),
        row(brought, JANUARY, 80_00),
        row(leaving, JANUARY, sums[leaving]),
        row(leaving, FEBRUARY, 30_00),
        f"{STRANGER},{JANUARY},distribution,0.40,D-1",
    )
    assert found() == [
        (dear.supply.number, "differs", 50_00, False),
        (leaving.supply.number, "not_supplied", 30_00, False),
        (left_out.supply.number, "not_invoiced", -sums[left_out], False),
        (STRANGER, "unknown", 40, False),
    ]
    assert [each[1:3] for each in found(kind="all")[:2]] == [("not_cleared", 90_00), ("billed_elsewhere", 80_00)]
    assert OperatorComparison.objects.get().totals["not_invoiced"] == [1, -sums[left_out]]
    assert list(open_in(Period.month_of(FEBRUARY_END))) == [
        "No operator's invoice has been imported for: Transmission (ADMIE), ΥΚΩ (DEDDIE), ΕΤΜΕΑΡ (DAPEEP).",
        "Differences from the operators' invoices: 1, of 30.00 € either way.",
    ]


def test_corrections_count_for_the_days_they_correct_and_cancelled_bills_not_at_all(load):
    enlarged, misread = open_account(), open_account()
    january, wrong = issue(enlarged, kwh=300), issue(misread, kwh=300)
    change(enlarged, "2026-01-01", kva=25)
    late = billed(issue(enlarged, FEBRUARY_END, kwh=600), detail=january.number)
    load(row(enlarged, JANUARY, billed(january) + late), row(misread, JANUARY, billed(wrong)))
    assert late > 100
    assert found(kind="all") == []

    record_reading(account=misread, day=JANUARY_END, day_wh=900_000)
    (again,) = cancel_and_rebill(bill=wrong, reason="Wrong reading", on=date(2026, 2, 10)).bills
    assert "Bills have been issued since" in next(open_in(Period.month_of(FEBRUARY_END)))
    comparing.compare_operator_charges(on=FEBRUARY_END)
    assert "has not finished" in next(open_in(Period.month_of(FEBRUARY_END)))
    comparing.go_on_comparing()
    assert found() == [(misread.supply.number, "differs", billed(wrong) - billed(again), False)]


def test_periods_that_do_not_coincide_are_shared_by_days_but_a_move_is_not(load):
    slow, leaving = open_account(), open_account()
    both = billed(issue(slow, FEBRUARY_END, kwh=590), code="transmission")
    terminate_account(account=leaving, last_day=date(2026, 1, 15))
    final = issue(leaving, date(2026, 1, 15), kwh=100)
    arrival = open_account(start=date(2026, 1, 16), supply=leaving.supply.number, opening=None)
    moved = billed(final, issue(arrival, kwh=300), code="transmission")
    load(row(slow, JANUARY, 10_00, charge="ΧΧΣ"), row(leaving, JANUARY, moved + 5, charge="ΧΧΣ"))
    assert found() == [
        (slow.supply.number, "differs", 10_00 - round(both * 31 / 59), True),
        (leaving.supply.number, "differs", 5, False),
    ]


def test_no_cent_and_no_day_is_counted_twice_or_lost():
    first = date(2026, 1, 1)

    def some_days(random):
        start = first + timedelta(random.randrange(40))
        return Period(start, start + timedelta(random.randint(1, 20)))

    for seed in range(300):
        random = Random(seed)
        theirs, ours = ([Sum(some_days(random), random.randint(-99, 999)) for _ in range(seed % n)] for n in (5, 4))
        standing = [(some_days(random), kind) for kind in (Kind.DIFFERS, Kind.NOT_CLEARED)]
        parts = list(matched(theirs, ours, standing, [Period(first, date.max)]))
        assert sum(each.invoiced for each in parts) == sum(each.amount for each in theirs), seed
        assert sum(each.billed for each in parts) == sum(each.amount for each in ours), seed
        assert set(Counter(day for each in parts for day in each.days).values()) <= {1}, seed


def test_a_credit_adds_a_correction_replaces_and_an_old_file_undoes_neither(load):
    account = open_account()
    right = billed(issue(account, kwh=300))
    wrong = [row(account, JANUARY, right, charge="distribution_power"), row(account, JANUARY, 9_00, charge="ΧΧΔ")]
    assert "1 added" in load(*wrong)
    assert "0 added, 0 changed, 1 already there" in load(*wrong)
    assert "1 changed" in load(row(account, JANUARY, right + 4_00))
    assert "was since corrected" in load(*wrong)
    assert [each[2] for each in found()] == [4_00]
    load(row(account, JANUARY, 4_00, "D-2") + ",Πίστωση", header=HEADER + ",Χρέωση/Πίστωση")
    assert found() == []
    load(*wrong, flags=["--restore"])
    assert [(each.difference, each.invoices) for each in differences()] == [(5_00, "D-1, D-2")]
    command("remove_operator_charges", "D-2")
    comparing.go_on_comparing()
    assert [each[2] for each in found()] == [9_00]


def test_a_table_may_have_a_column_for_each_charge_and_run_from_reading_to_reading(load):
    account = open_account()
    bills = issue(account, kwh=300), issue(account, FEBRUARY_END, kwh=900)
    load(
        *(
            ";".join([account.supply.number, days, *(str(euros(billed(bill, code=code))) for code in codes)])
            for bill, days in zip(bills, ("1/1/2026;31/1/2026", "31/1/2026;28/2/2026"), strict=True)
            for codes in [("transmission", "distribution_power", "distribution_energy", "distribution", "yko")]
        ),
        header="Αρ. παροχής;Ημ/νία από;Ημ/νία έως;ΧΧΣ (€);ΧΧΔ ισχύος;ΧΧΔ ενέργειας;Χρέωση δικτύου;Υ.Κ.Ω.",
    )
    assert (OperatorCharge.objects.count(), found(kind="all")) == (6, [])
    load(row(account, "2026-01-31,2026-02-28", 1_00))
    assert [(each.period, each.difference) for each in differences()] == [(Period.month_of(FEBRUARY_END), 1_00)]


def test_a_bad_row_stores_nothing_and_a_doubtful_one_is_named(db, tmp_path):
    good, path = f"{STRANGER},{JANUARY},yko,1.00,", tmp_path / "a.csv"

    def refused(*rows):
        path.write_text("\n".join([HEADER, *rows]))
        return refusal("import_operator_charges", path, "--strict")

    told = refused(
        good,
        f"{STRANGER},2026-02-01,2026-01-31,yko,1.00,",
        f"{STRANGER},{JANUARY},,1.00,",
        f"{STRANGER},{JANUARY},yko,,",
        f"{STRANGER},2026-01-01,9999-12-31,yko,1.00,",
    )
    for place in ("3, column last_day: The last", "4, column charge: Say", "5: The row has no", "6, column last_day"):
        assert f"a.csv, row {place}" in told
    assert "row 3: This repeats row 2" in refused(good, good)
    assert not OperatorCharge.objects.exists()
    command("import_operator_charges", path)
    assert "This replaces 2.00 €" in refused(good)


def test_the_differences_are_on_the_page_in_the_export_and_in_the_api(load, django_capture_on_commit_callbacks):
    account, operator, page = open_account(), signed_in(), url("operator-differences")
    ours = billed(issue(account, kwh=300), code="etmear")
    table = f"supply,from,to,amount,invoice\n{account.supply.number},{JANUARY},{euros(ours + 12_34)},=<b>\n"
    file = SimpleUploadedFile("dapeep.csv", table.encode())
    upload = send(operator, url("upload", "operator-charges"), upload=file, charge="etmear").context["upload"]
    with django_capture_on_commit_callbacks(execute=True):
        send(operator, url("confirm-upload", upload.id))
        sent = {"b.csv": f"{HEADER}\n{STRANGER},{JANUARY},etmear,1.00,\n"}
        assert Caller("accounting").upload("operator-charges", sent)["added"] == 1
    shown = cells(signed_in(Role.VIEWER).get(page, {"month": "2026-01"}))
    assert [(each[0], each[1], each[3]) for each in shown] == [
        (account.supply.number, "ΕΤΜΕΑΡ (DAPEEP) =<b>", "amounts differ"),
        (STRANGER, "ΕΤΜΕΑΡ (DAPEEP)", "unknown supply"),
    ]
    assert cells(operator.get(page, {"month": "2026-02"})) == []
    exported = command("export_operator_differences")
    assert operator.get(page, {"format": "csv"}).getvalue().decode("utf-8-sig") == exported
    assert [(each["difference"], each["invoices"]) for each in csv.DictReader(StringIO(exported))] == [
        *(("12.34", "'=<b>"), ("1.00", ""))
    ]
    answer = Caller().get("operator-differences", limit=1)
    assert (answer["results"][0]["difference"], answer["more"], answer["up_to_date"]) == ("12.34", True, True)


def test_a_page_of_supplies_takes_as_many_queries_as_one(load):
    counts = []
    for many in (1, 4):
        load(*(row(issue(open_account(), kwh=300).account, JANUARY, 99_00) for _each in range(many)))
        comparing.begin_again()
        with CaptureQueriesContext(connection) as queries:
            comparing.go_on_comparing()
        counts.append(len(queries))
    assert (counts[0], len(found())) == (counts[1], 5)
