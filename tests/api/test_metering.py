import pytest

from revma.billing.holds import bill_account
from revma.contracts.models import Account
from revma.intake.kinds import KINDS
from revma.metering.models import IntervalDay, Reading
from tests.api.calling import fields_of
from tests.billing.running import d
from tests.making import made_up_tax_id, open_account

DAY = {"first_day": "2026-01-05", "last_day": "2026-01-05"}


def readings_for(*accounts, **fields):
    return [{"supply": each.supply.number, "date": "2026-01-31", "day_kwh": "312.5"} | fields for each in accounts]


@pytest.fixture
def hourly(db):
    return open_account("happy-hour-business-l", category="Γ22", interval_meter=True)


def hours_of(account, hours):
    return [{"supply": account.supply.number, "start": f"2026-01-05T{h:02}:00+02:00", "kwh": "1.234"} for h in hours]


def test_a_second_reading_corrects_the_first(api):
    path = f"accounts/{open_account().pk}/readings"
    for count in ("312", "321.5"):
        api.post(path, 201, date="2026-01-31", day_kwh=count)
    assert [(each["day_kwh"], each["replaced"]) for each in api.rows(path)] == [("312", True), ("321.5", False)]


def test_bulk_readings_can_be_tried_and_sent_again(api):
    readings = readings_for(open_account(), open_account())
    assert api.post("readings", readings=readings, dry_run=True)["added"] == 2 and not Reading.objects.exists()
    assert [api.post("readings", readings=readings)["unchanged"] for _ in range(2)] == [0, 2]
    assert list(Reading.objects.values_list("day_wh", flat=True)) == [312_500] * 2


def test_bulk_readings_are_all_or_nothing_and_name_each_bad_item(api):
    one, other = open_account(), open_account()
    readings = [*readings_for(one), *readings_for(other, supply="999999999"), *readings_for(other, night_kwh="1")]
    assert fields_of(api.post("readings", 422, readings=readings)) == ["readings[1].supply", "readings[2].night_kwh"]
    readings[1:] = [None, readings[0] | {"day_kwh": 3}]
    assert fields_of(api.post("readings", 400, readings=readings)) == ["readings[1]", "readings[2].day_kwh"]
    assert not Reading.objects.exists()


def test_a_customers_reading_can_stand_for_the_last_day(api):
    path = f"accounts/{open_account().pk}"
    api.post(f"{path}/terminate", last_day="2026-01-20")
    own = api.post(f"{path}/readings", 201, date="2026-01-22", day_kwh="200", certified=False)
    assert len(api.rows("accounts/awaiting-last-reading", on="2026-01-25")) == 1
    assert fields_of(api.post(f"{path}/accept-last-reading", 422, reading=own["id"] + 1)) == ["reading"]
    last = api.post(f"{path}/accept-last-reading", 201, reading=own["id"])
    assert (last["date"], last["taken_on"], last["certified"]) == ("2026-01-20", "2026-01-22", True)
    assert api.rows("accounts/awaiting-last-reading", on="2026-01-25") == []


def test_meter_changes_are_recorded(api):
    path = f"accounts/{open_account().pk}"
    counts = {"date": "2026-01-10", "old_day_kwh": "100", "new_day_kwh": "9990"}
    assert fields_of(api.post(f"{path}/meter-replacements", 422, **counts, new_night_kwh="1")) == ["new_night_kwh"]
    api.post(f"{path}/meter-replacements", 201, **counts)
    api.post(f"{path}/readings", 201, date="2026-01-31", day_kwh="200")
    assert api.post(f"{path}/meter-rollovers", 201, date="2026-01-31")["old_day_kwh"] == "10000"
    assert [each["kind"] for each in api.rows(f"{path}/meter-changes")] == ["replacement", "rollover"]


def test_intervals_are_stored_and_their_gaps_filled(api, hourly):
    path = f"accounts/{hourly.pk}"
    assert api.post("intervals", intervals=hours_of(hourly, range(22)))["added"] == 22
    assert api.rows(f"{path}/intervals", **DAY)[0]["kwh"] == ["1.234"] * 22 + [None] * 2
    gaps = [{"start": "2026-01-05T22:00:00+02:00", "stop": "2026-01-06T00:00:00+02:00"}]
    assert api.post(f"{path}/gaps/fill", **DAY, dry_run=True)["gaps"] == api.rows(f"{path}/gaps", **DAY) == gaps
    assert api.post(f"{path}/gaps/fill", **DAY)["intervals"] == 2
    assert api.rows(f"{path}/intervals", **DAY)[0]["estimated"] == [22, 23]
    assert fields_of(api.post(f"{path}/gaps/fill", 422, **DAY)) == ["last_day"]
    assert "366 days" in api.get(f"{path}/gaps", 422, first_day="2026-01-01", last_day="2027-01-02")["message"]


def test_one_interval_needs_its_length_and_a_bad_one_is_named(api, hourly):
    assert fields_of(api.post("intervals", 422, intervals=hours_of(hourly, [1, 25]), minutes=60)) == [
        "intervals[1].start"
    ]
    assert not IntervalDay.objects.exists()
    api.post("intervals", intervals=[hours_of(hourly, [1])[0] | {"start": "2026-01-04T23:00:00.000Z"}], minutes=30)
    assert api.rows(f"accounts/{hourly.pk}/intervals", **DAY)[0]["kwh"][:4] == [None, None, "1.234", None]


def test_files_are_tried_then_imported(api):
    header = "supply;tax_id;name;tariff;start;category;kva;annual_kwh\n"
    files = {
        name: f"{header}10000000{n};{made_up_tax_id(n)};Sample household {n};home-easy;1/1/2026;Γ1;8;3650\n"
        for n, name in enumerate(["συμβόλαια.csv", "Ω" * 200 + ".csv"], 1)
    }
    assert api.upload("contracts", files, dry_run="true")["added"] == 2 and not Account.objects.exists()
    assert [api.upload("contracts", files)["added"] for _ in range(2)] == [2, 0]


def test_bad_rows_are_named_by_file_row_and_column(api):
    number = open_account().supply.number
    files = {"good.csv": f"supply,date,day\n{number},2026-01-31,5\n", "bad.csv": f"supply,date,day\n{number},never,5\n"}
    (fault,) = api.upload("readings", files, 422)["errors"]
    assert (fault["file"], fault["row"], fault["field"]) == ("bad.csv", 2, "date") and not Reading.objects.exists()


def test_an_import_takes_its_own_options_only(api, hourly):
    files = {"meter.csv": "start,wh\n2026-01-05 00:00,1500\n2026-01-05 01:00,500\n"}
    assert api.upload("intervals", files, supply=hourly.supply.number, unit="Wh")["added"] == 2
    assert IntervalDay.objects.get().wh == 2000
    assert fields_of(api.upload("readings", files, 400, unit="Wh")) == ["unit"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_kind_of_import_refuses_a_file_of_nonsense(api, kind):
    assert api.upload(kind, {"notes.txt": "Nothing\0to see"}, 422)["errors"][0]["file"] == "notes.txt"


def test_correcting_a_billed_reading_and_a_detail_says_what_needs_a_rebill(api, market):
    path = f"accounts/{(account := open_account()).pk}"
    assert "warnings" not in api.post(f"{path}/readings", 201, date="2026-01-31", day_kwh="312")
    bill_account(account=account, through=d("2026-01-31"), on=d("2026-02-03"))
    assert "already billed" in api.post(f"{path}/readings", 201, date="2026-01-31", day_kwh="321")["warnings"][0]
    assert (
        "Cancel and rebill" in api.patch(path, vat_percent="4", holds_from="2026-01-15", on="2026-02-10")["warnings"][0]
    )
    assert api.patch(path, kva="12", holds_from="2026-03-01", on="2026-02-10")["kva"] == "8.00"
