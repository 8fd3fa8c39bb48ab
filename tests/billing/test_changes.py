"""Details that change from a day: the history, the meter, and the doors."""

import csv
from decimal import Decimal

import pytest

from revma.billing.cancelling import cancel_and_rebill
from revma.billing.models import Hold
from revma.contracts.accounts import amend_account
from revma.contracts.changes import change_details, take_back_change
from revma.contracts.details import history_of
from revma.contracts.lifecycle import change_tariff, terminate_account, withdraw_contract
from revma.core.events import acting_as
from revma.core.models import Alert
from revma.core.refusals import Refused
from revma.jobs.daily import run_daily
from revma.metering.intervals import fill_gap, store_days
from revma.metering.readings import accept_final_reading, record_rollover, replace_meter
from revma.pricing.facts import Counts
from revma.pricing.period import Period
from revma.sample.people import made_up_curves
from tests.billing.running import assert_books_in_order, change, d, eur, last_bill, line, read, run, steady_prices
from tests.commands import command, refusal
from tests.making import open_account, site

pytestmark = pytest.mark.django_db
WITH_NIGHT = {"category": "Γ1Ν", "annual_night_wh": 900_000, "opening": Counts(0, 800_000)}


@pytest.fixture(autouse=True)
def prices(db):
    steady_prices()


def quantities(bill, code):
    return [(str(each.first_day), each.quantity) for each in bill.lines.filter(code=code)]


def test_more_power_splits_its_own_charge_and_a_repeat_splits_nothing():
    account = open_account()
    change(account, "2026-01-11", kva=12), change(account, "2026-01-21", kva=12)
    read(account, "2026-01-31", 310)
    run("2026-01-31")
    bill = last_bill(account)
    assert quantities(bill, "distribution_power") == [("2026-01-01", "8"), ("2026-01-11", "12")]
    assert {each.code for each in bill.lines.exclude(first_day=bill.first_day)} == {"distribution_power"}


def test_a_repeat_ends_a_change_entered_later_for_an_earlier_day():
    account = open_account()
    change(account, "2026-03-01", kva=8), change(account, "2026-02-01", kva=25)
    assert [history_of(account).on(d(f"2026-0{month}-15")).kva for month in (1, 2, 3)] == [8, 25, 8]


def test_the_account_shows_a_future_change_once_its_day_has_come():
    account = open_account()
    with acting_as("clerk"):
        done = change_details(account=account, holds_from=d("2026-03-01"), details={"kva": 12}, on=d("2026-02-01"))
    assert (account.kva, done.change.recorded_by) == (8, "clerk")
    shown = []
    for on in ("2026-02-28", "2026-03-01"):
        run_daily(on=d(on))
        account.refresh_from_db()
        shown.append(account.kva)
    assert shown == [8, 12]


def test_a_rebill_prices_each_day_with_its_own_details():
    account = open_account()
    read(account, "2026-01-31", 310), run("2026-01-31")
    first = last_bill(account)
    change(account, "2026-02-10", kva=25, social="A", vat_percent=4)
    (again,) = cancel_and_rebill(bill=first, reason="Wrong name", on=d("2026-02-20")).bills
    assert again.total == first.total


def test_an_amendment_without_a_day_reaches_uncleared_days_and_a_rebill_but_corrects_nothing():
    account = open_account(area_m2=Decimal(100), dt_rate=Decimal("3.65"))
    read(account, "2026-01-31", 310), run("2026-01-31")
    first = last_bill(account)
    run("2026-02-28")
    amend_account(account=account, on=d("2026-03-10"), kva=Decimal(12), area_m2=Decimal(200))
    read(account, "2026-03-31", 900), run("2026-03-31")
    assert quantities(last_bill(account), "distribution_power") == [("2026-02-01", "12")]
    assert line(last_bill(account), "dt") == eur("62.00")
    again = cancel_and_rebill(bill=first, reason="Wrong power", on=d("2026-04-10")).bills[0]
    assert (quantities(again, "distribution_power"), line(again, "dt")) == ([("2026-01-01", "12")], eur("62.00"))


def test_an_amendment_without_a_day_overrides_past_changes_and_leaves_future_ones():
    account = open_account()
    change(account, "2026-01-10", kva=12, social="B")
    change_details(account=account, holds_from=d("2026-03-01"), details={"kva": 25}, on=d("2026-01-20"))
    amend_account(account=account, on=d("2026-02-01"), kva=15)
    days = [history_of(account).on(d(day)) for day in ("2026-01-05", "2026-01-15", "2026-03-01")]
    assert [(each.kva, each.social) for each in days] == [(15, ""), (15, "B"), (25, "B")]


def test_night_kwh_read_before_giving_up_the_night_register_are_billed():
    account = open_account(**WITH_NIGHT)
    change(account, "2026-01-16", category="Γ1")
    read(account, "2026-01-15", 150, night=850), read(account, "2026-01-31", 400)
    run("2026-01-31")
    assert quantities(last_bill(account), "energy") == [("2026-01-01", "150"), ("2026-01-01", "50")]
    run("2026-02-28")
    assert (quantities(last_bill(account), "energy"), account.annual_night_wh) == ([("2026-01-16", "250")], 0)
    run("2026-03-31")
    assert not Hold.objects.exists()
    assert_books_in_order()


def test_they_are_billed_after_an_amendment_without_a_day_too():
    account = open_account(**WITH_NIGHT)
    read(account, "2026-01-15", 150, night=850)
    amend_account(account=account, on=d("2026-01-16"), category="Γ1", annual_night_wh=0)
    read(account, "2026-01-31", 400), run("2026-01-31")
    assert quantities(last_bill(account), "energy") == [("2026-01-01", "450")]
    assert sum(each.quantity_number for each in last_bill(account).lines.filter(code="yko")) == 450
    read(account, "2026-02-28", 700), run("2026-02-28")
    assert last_bill(account).wh == 300_000


def test_an_estimate_after_giving_up_the_night_register_counts_its_use_as_day():
    account = open_account(**WITH_NIGHT)
    read(account, "2026-01-31", 310, night=862), run("2026-01-31")
    change(account, "2026-02-01", category="Γ1")
    run("2026-02-28")
    assert quantities(last_bill(account), "energy") == [("2026-02-01", "336")]


def test_a_night_register_starts_from_its_count_on_the_eve_of_its_category():
    account = open_account()
    change(account, "2026-02-01", category="Γ1Ν")
    read(account, "2026-01-31", 300, night=5000), read(account, "2026-02-28", 600, night=5040)
    assert [run(day).wh for day in ("2026-01-31", "2026-02-28")] == [300_000, 340_000]


def test_a_change_of_category_holds_the_account_until_the_day_before_is_read():
    account = open_account()
    change(account, "2026-01-16", category="Γ1Ν")
    read(account, "2026-01-31", 400, night=30), run("2026-01-31")
    assert "changes after 2026-01-15" in account.hold.reason
    read(account, "2026-01-15", 150), run("2026-01-31")
    assert last_bill(account).last_day == d("2026-01-15")


@pytest.mark.parametrize("dated", [True, False])
def test_a_register_is_cleared_up_to_the_interval_meter_that_follows_it(dated):
    account, after = open_account(), Period(d("2026-01-21"), d("2026-03-01"))
    read(account, "2026-01-20", 222)
    amend_account(account=account, on=d("2026-01-25"), holds_from=after.start if dated else None, interval_meter=True)
    curves = list(made_up_curves(account.supply_id, site(), after))
    store_days(curves[1:])
    filled = fill_gap(account=account, period=Period(account.start, after.stop), on=d("2026-03-02"))
    assert len(filled.gaps) == 1 and filled.intervals == len(curves[0].wh)
    run("2026-01-31"), run("2026-02-28")
    first, second = account.bills.order_by("pk")
    assert (first.last_day, first.wh, second.period) == (d("2026-01-20"), 222_000, after)


def test_a_gap_is_not_estimated_where_a_register_was_read():
    account = open_account()
    amend_account(account=account, on=d("2026-01-25"), interval_meter=True)
    read(account, "2026-01-20", 222)
    with pytest.raises(Refused, match="reading of 2026-01-20 covers"):
        fill_gap(account=account, period=Period(account.start, d("2026-02-01")), on=d("2026-02-02"))


def test_a_register_that_follows_an_interval_meter_starts_from_the_reading_of_the_day_before():
    account = open_account(interval_meter=True)
    store_days(list(made_up_curves(account.supply_id, site(), Period(account.start, d("2026-01-21")))))
    change(account, "2026-01-21", interval_meter=False)
    read(account, "2026-02-28", 5400), run("2026-01-31"), run("2026-02-28")
    assert account.hold.cause == "changeover"
    read(account, "2026-01-20", 5000), run("2026-02-28")
    assert (last_bill(account).first_day, last_bill(account).wh) == (d("2026-01-21"), 400_000)


@pytest.mark.parametrize(("old", "varh"), [(160_000, 100_000), (None, 90_000)])
def test_reactive_energy_is_kept_at_a_meter_exchange(old, varh):
    account = open_account("special-business", category="Γ22", opening=Counts(0, 0, 100_000))
    read(account, "2026-01-10", 100, reactive_varh=150_000)
    replace_meter(account=account, day=d("2026-01-15"), old=Counts(150_000, 0, old), new=Counts())
    read(account, "2026-01-31", 150, reactive_varh=40_000), run("2026-01-31")
    assert last_bill(account).facts.usage.reactive_varh == varh


def test_reactive_energy_is_kept_at_a_rollover():
    account = open_account("special-business", category="Γ22", opening=Counts(9_900_000, 0, 100_000))
    read(account, "2026-01-31", 200, reactive_varh=250_000)
    record_rollover(account=account, day=d("2026-01-31"))
    run("2026-01-31")
    assert (last_bill(account).wh, last_bill(account).facts.usage.reactive_varh) == (300_000, 150_000)


def test_a_household_becomes_a_business_with_its_tariff_and_that_can_be_taken_back():
    account, day = open_account(), d("2026-02-01")
    with pytest.raises(Refused, match="does not allow category Γ21"):
        change(account, "2026-02-01", category="Γ21")
    done = change_details(
        account=account, holds_from=day, details={"category": "G21"}, tariff="special-business", on=day
    )
    assert (account.category, account.customer_class) == ("Γ21", "commercial")
    with pytest.raises(Refused, match="does not allow category Γ21"):
        withdraw_contract(contract=done.change.contract, on=d("2026-01-20"))
    take_back_change(change=done.change, on=day)
    assert list(account.contracts.exclude(start=None).values_list("tariff", "last_day")) == [
        ("home-easy", d("2026-12-31"))
    ]
    change_details(account=account, holds_from=day, details={"category": "Γ21"}, tariff="special-business", on=day)
    read(account, "2026-01-31", 300), read(account, "2026-02-28", 600), run("2026-02-28"), run("2026-03-31")
    assert [(each.tariff, line(each, "efk")) for each in account.bills.order_by("pk")] == [
        ("home-easy", eur("0.66")),
        ("special-business", eur("1.50")),
    ]


@pytest.mark.parametrize(
    ("details", "words"),
    [({"category": "Γ1Ν"}, "kind of meter has changed from 2026-01-20"), ({"vat_percent": 4}, "VAT rate has changed")],
)
def test_staff_are_told_what_needs_cancel_and_rebill_until_it_is_done(details, words):
    account = open_account()
    read(account, "2026-01-31", 300), run("2026-01-31")
    (warning,) = change(account, "2026-01-20", **details).warnings
    assert words in warning and Alert.objects.get(cleared_at=None).message == warning
    read(account, "2026-01-19", 200)
    cancel_and_rebill(bill=last_bill(account), reason="Learnt late", on=d("2026-02-10"))
    assert not Alert.objects.filter(cleared_at=None)


@pytest.mark.parametrize(
    ("details", "field"),
    [
        ({"kva": 0}, "kva"),
        ({"tta_rate": Decimal("0.55")}, "tta_rate"),
        ({"municipality": "nowhere"}, "municipality"),
        ({"customer_class": "commercial"}, "social"),
        ({"customer_class": "hourly"}, "customer_class"),
        ({"phases": 2}, "phases"),
    ],
)
def test_a_change_that_is_wrong_on_any_later_day_is_refused(details, field):
    account = open_account()
    change(account, "2026-05-01", social="B")
    with pytest.raises(Refused) as refused:
        change(account, "2026-02-01", **details)
    assert (refused.value.field, account.changes.count()) == (field, 2)


def test_an_old_file_of_changes_does_not_undo_a_later_one(tmp_path):
    account = open_account()
    for name, kva in (("first", 35), ("second", 12), ("third", 35)):
        (tmp_path / f"{name}.csv").write_text(
            f"παροχή;ημερομηνία;ισχύς;ΚΟΤ\n{account.supply.number};10/01/2026;{kva};\n"
        )
    found = []
    for name in ("first", "first", "second", "first", "third"):
        found.append((command("import_changes", tmp_path / f"{name}.csv")[9:44], history_of(account).kva))
    assert [(report[0], report[9], kva) for report, kva in found] == [
        ("1", "0", 35),
        ("0", "0", 35),
        ("0", "1", 12),
        ("0", "0", 12),
        ("0", "1", 35),
    ]


def test_a_file_of_changes_is_all_or_nothing_and_names_each_bad_row(tmp_path):
    number, path = open_account().supply.number, tmp_path / "changes.csv"
    path.write_text(
        f"supply,date,kva,class\n{number},2026-01-10,12,\n{number},2026-01-11,,\n{number},2026-01-12,,hourly\n"
    )
    message = refusal("import_changes", path)
    assert "row 3" in message and "no detail" in message and "row 4" in message and "needs an interval meter" in message
    assert command("export_changes").count("\n") == 1


def test_a_change_is_entered_listed_and_taken_back_by_command():
    account = open_account()
    printed = command("change_details", account.supply.number, "2026-02-01", "--kva=12,5", "--ert-reason=worship")
    rows = [row for row in csv.DictReader(command("export_changes").splitlines()) if row["kind"] == "dated"]
    assert {row["detail"]: row["value"] for row in rows} == {
        "kva": "12.5",
        "ert_exempt": "yes",
        "ert_reason": "worship",
    }
    assert printed.startswith(f"Change {rows[0]['change']} holds from 2026-02-01")
    assert rows[0]["by"].startswith("shell")
    command("take_back_change", rows[0]["change"])
    account.refresh_from_db()
    assert (account.kva, account.ert_exempt) == (8, False)
    assert "already been taken back" in refusal("take_back_change", rows[0]["change"])


def contracts(account):
    return [(each.tariff_id, each.state, each.start, each.last_day) for each in account.contracts.order_by("pk")]


def test_undoing_an_end_restores_the_contracts_that_it_cut_short_or_withdrew():
    account = open_account()
    change_tariff(account=account, tariff="home-index", start=d("2026-06-01"), signed=d("2026-02-01"))
    before = contracts(account)
    terminate_account(account=account, last_day=d("2026-03-15"))
    command("move_end", account.supply.number, "--last-day", "2026-07-31")
    assert contracts(account) == [before[0], ("home-index", "terminated", d("2026-06-01"), d("2026-07-31"))]
    command("move_end", account.supply.number)
    account.refresh_from_db()
    assert (contracts(account), account.last_day) == (before, None)


def test_an_end_moves_after_its_final_bill_once_that_is_cancelled():
    account = open_account()
    terminate_account(account=account, last_day=d("2026-01-20"))
    accept_final_reading(account=account, reading=read(account, "2026-01-25", 250))
    run("2026-01-31")
    number = account.supply.number
    assert "Cancel it without rebilling" in refusal("move_end", number, "--last-day", "2026-01-25")
    command("cancel_bill", last_bill(account).number, "--reason", "Wrong day", "--no-rebill", "--on", "2026-02-10")
    command("move_end", number, "--last-day", "2026-01-25")
    assert "final" in command("rebill", number, "--on", "2026-02-10")
    assert (last_bill(account).last_day, account.supply.readings.get(day=d("2026-01-20")).replaced) == (
        d("2026-01-25"),
        True,
    )
    assert_books_in_order()


def test_an_end_cannot_move_into_the_next_customers_days():
    account = open_account()
    terminate_account(account=account, last_day=d("2026-01-20"))
    open_account(start=d("2026-02-01"), supply=account.supply.number)
    for how in (["--last-day", "2026-02-01"], []):
        assert "supplied there from 2026-02-01" in refusal("move_end", f"#{account.pk}", *how)


def test_an_amendment_without_a_day_shows_at_once_even_before_supply_starts():
    account = open_account(start=d("2026-03-01"))
    amend_account(account=account, on=d("2026-02-10"), kva=12)
    assert account.kva == history_of(account).on(account.start).kva == 12


@pytest.mark.parametrize(("name", "value"), [("vat_percent", "60"), ("tap_rate", "0.35")])
def test_a_rate_that_cannot_be_right_is_refused(name, value):
    with pytest.raises(Refused) as refusal:
        change_details(
            account=open_account(), holds_from=d("2026-02-01"), details={name: Decimal(value)}, on=d("2026-02-01")
        )
    assert refusal.value.field == name


@pytest.mark.parametrize(("day", "doubt"), [("2062-02-01", "two years ahead"), ("2016-02-01", "outside its days")])
def test_a_change_with_an_unlikely_date_is_entered_with_a_warning(day, doubt):
    done = change_details(account=open_account(), holds_from=d(day), details={"kva": Decimal(12)}, on=d("2026-02-01"))
    assert doubt in done.warnings[0]


def test_a_night_count_is_still_taken_once_the_category_has_none_and_is_billed_as_day():
    account = open_account(category="Γ1Ν")
    read(account, "2026-01-31", 300, 100)
    run("2026-01-31")
    change_details(account=account, holds_from=d("2026-02-01"), details={"category": "Γ1"}, on=d("2026-02-01"))
    read(account, "2026-02-28", 500, 150)
    run("2026-02-28")
    assert last_bill(account).wh == 250_000
