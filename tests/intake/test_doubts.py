"""What an import says that it read, and what becomes of a value that can hardly be meant."""

import json
from decimal import Decimal
from io import StringIO

import pytest
from django.core.management import call_command, get_commands, load_command_class
from django.db import connection

from revma.actions.catalogue import all_actions
from revma.actions.performing import doubts_about
from revma.contracts.models import Account
from revma.core.clock import today
from revma.ledger.actions import adjust_balance
from revma.metering.models import Reading
from revma.metering.readings import replace_meter
from revma.pricing.facts import Counts
from revma.sample.people import made_up_tax_id
from tests.billing.running import d, read
from tests.commands import command, refusal
from tests.making import open_account
from tests.pricing.pure import flat_tariff

pytestmark = pytest.mark.django_db

FAR = today().replace(year=today().year + 9, day=1)
USUAL = {"tariff": "home-easy", "start": "2026-01-01", "category": "Γ1", "kva": 8, "annual_kwh": 4000}
HUGE = ("supply,date,day", "300000001,2026-01-31,300", "300000001,2026-02-28,600000")


def contracts(*differences):
    rows = [
        {"supply": 300000000 + number, "tax_id": made_up_tax_id(number), "name": "Made up", **USUAL, **each}
        for number, each in enumerate(differences, 1)
    ]
    names = list({name: None for row in rows for name in row})
    return [",".join(names), *(",".join(str(row.get(name, "")) for name in names) for row in rows)]


def doubted(*words):
    """The places that a strict import names."""
    return [line.split(": ")[0].removeprefix("in.csv, ") for line in refusal(*words, "--strict").splitlines()[1:]]


@pytest.fixture
def account():
    return open_account(supply="300000001")


@pytest.fixture
def person(monkeypatch):
    """Someone at a terminal, who gives these answers. Each is noted with how deep in transactions it was asked for."""

    class Keyboard:
        answers, depths = [], []

        def readline(self):
            self.depths.append(len(connection.atomic_blocks))
            answer = self.answers.pop(0)
            return answer() if callable(answer) else answer

    for module in ("core.command", "core.importing", "actions.commanding"):
        monkeypatch.setattr(f"revma.{module}.at_terminal", lambda: True)
    monkeypatch.setattr("sys.stdin", keyboard := Keyboard())
    return keyboard


def test_an_import_ends_with_its_figures_and_the_columns_that_it_left_out(table):
    file = table(*contracts({"Πωλητής": "Α1", "opening_balance": "12.50", "Κενό": ""}, {"start": "2026-01-05"}))
    assert command("import_contracts", file, "--strict").splitlines() == [
        "Contracts: 2 added, 0 changed, 0 already there.",
        "Read: 2 rows, 2 days (2026-01-01 to 2026-01-05), 8000 kWh of use in a year, 12.50 € of opening balances.",
        "Columns left out of in.csv: “Πωλητής”.",
    ]
    file = table("date,supply,amount", "2026-02-03,300000001,10.10", "2026-02-03,300000002,5")
    assert ["Read: 2 rows, 1 day (2026-02-03), 15.10 €." in command("import_payments", file) for _ in "12"] == [1, 1]
    assert "Read: 2 rows, 1 day (2026-02-03), 15.10 €." in command("record_payment", "--file", file, "--confirmed")
    assert "Read: 0 rows." in command("import_payments", table("date,supply,amount"))


def test_every_import_command_can_be_strict():
    for name in (name for name in get_commands() if name.startswith("import_")):
        assert "--strict" in load_command_class(get_commands()[name], name).create_parser("", name).format_help()


def test_a_script_is_warned_or_if_strict_refused_and_what_is_stored_is_not_doubted_again(account, table):
    assert doubted("import_readings", table(*HUGE)) == ["row 3, column day"] and not Reading.objects.exists()
    call_command("import_readings", table(*HUGE), stdout=(out := StringIO()), stderr=(err := StringIO()))
    assert err.getvalue().startswith("Warning: in.csv, row 3, column day: It means 599700 kWh since 2026-01-31")
    assert out.getvalue().startswith("Readings: 2 added") and "Warning" not in out.getvalue()
    assert "2 already there" in command("import_readings", table(*HUGE), "--strict")


def test_a_person_is_asked_outside_the_transaction_and_again_if_the_doubts_change(account, table, person, capsys):
    def spoil_the_file():
        table(*HUGE, "300000001,2026-03-31,1")
        return "y\n"

    person.answers += ["n\n", spoil_the_file, "n\n", "y\n"]
    assert "Dry run" in command("import_readings", file := table(*HUGE), "--dry-run")
    assert [refusal("import_readings", file) for _ in "12"] == ["Nothing was done."] * 2
    assert "Read: 2 rows" in capsys.readouterr().err and not Reading.objects.exists()
    assert "3 added" in command("import_readings", file) and Reading.objects.count() == 3
    assert person.depths == [len(connection.atomic_blocks)] * 4


def test_a_bulk_file_of_actions_asks_a_person_and_is_refused_if_strict_even_when_confirmed(account, table, person):
    file = table("Αριθμός παροχής πελάτη;Ημερομηνία αξίας;Ποσό", "300000001;03/02/2026;56000")
    assert doubted("record_payment", "--file", file, "--confirmed") == ["row 2"]
    person.answers.append("y\n")
    assert "1 added" in command("record_payment", "--file", file)
    assert [(each.day, each.amount) for each in account.entries.all()] == [(d("2026-02-03"), -5_600_000)]


def test_an_unlikely_value_in_a_bulk_file_only_warns_a_script(account, table):
    file = table("supply,date,day_kwh", "300000001,2026-01-31,600000")
    call_command("do", "record_reading", "--file", file, stdout=(out := StringIO()), stderr=(err := StringIO()))
    assert "Warning: in.csv, row 2: It means 600000 kWh" in err.getvalue() and "600000 kWh." in out.getvalue()
    assert Reading.objects.count() == 1


def test_the_json_of_a_bank_import_has_the_figures_and_the_doubts(table, monkeypatch):
    def import_files(paths, report):
        report.problems.doubt("in.csv", 2, "", "Made up.")
        return []

    monkeypatch.setattr("revma.payments.management.commands.import_bank.import_files", import_files)
    assert json.loads(command("import_bank", table(), "--json"))["doubts"][0]["message"] == "Made up."
    assert doubted("import_bank", table(), "--json") == ["row 2"]


def test_each_unlikely_detail_of_a_contract_is_doubted_and_a_large_but_likely_one_is_not(table):
    slips = {
        "kva": 500,
        "annual_kwh": 4_000_000,
        "opening_day": 15_200_000,
        "area_m2": 8500,
        "dt_rate": 85,
        "df_rate": 7,
        "zone_price": "1.2",
        "age_factor": 7,
        "tap_rate": "0.0035",
        "vat_rate": "0.065",
        "social_limit_kwh": 14,
        "opening_balance": -5600,
        "guarantee_held": 15000,
        "signed": "2016-01-01",
        "start": FAR,
        "billed_through": FAR,
        "opening_due": FAR,
    }
    more = [{"annual_kwh": "3.6"}, {"annual_kwh": 150_000, "kva": 35}, {"opening_day": "48.7"}, {"vat_rate": "0.13%"}]
    file = table(*contracts(*({name: value} for name, value in slips.items()), *more))
    names = [*slips, "annual_kwh", "annual_kwh", "opening_day", "vat_rate"]
    assert doubted("import_contracts", file) == [f"row {row}, column {name}" for row, name in enumerate(names, 2)]
    villa = {"kva": 55, "annual_kwh": 60_000, "area_m2": 900, "dt_rate": 9, "opening_day": 999_999, "vat_rate": 4}
    works = {
        "tariff": "business-3-zero",
        "category": "Γ23",
        "kva": 250,
        "annual_kwh": 900_000,
        "opening_balance": 40000,
    }
    assert "3 added" in command("import_contracts", table(*contracts(villa, works, {"annual_kwh": 0})), "--strict")
    assert Account.objects.count() == 3


def test_a_surname_that_is_left_out_is_doubted(table):
    assert doubted("import_contracts", table(*contracts({"Last name": "Sample"}))) == ["column name"]


def test_a_reading_is_weighed_against_the_one_before_it_in_the_file_or_the_store(account, table):
    read(account, "2026-01-31", 300)
    counts = {"2026-06-30": 10000, "2026-02-28": 1800, "2026-03-31": 1700, "2026-04-30": 5700, "2026-04-29": 5690}
    rows = [f"300000001,{day},{count}" for day, count in {**counts, FAR: 20000, "2016-01-31": 0}.items()]
    message = refusal("import_readings", table("supply,date,day", *rows), "--strict").splitlines()[1:]
    assert [line.partition(", ")[2][:56] for line in message] == [
        "row 4, column day: 1700 is below the count of 2026-02-28",
        "row 6, column day: It means 3990 kWh since 2026-03-31, w",
        f"row 7, column date: {FAR} is {(FAR - today()).days} days ahead.",
        "row 8, column date: 2016-01-31 is more than a year befor",
    ]
    replace_meter(account=account, day=d("2026-02-10"), old=Counts(400_000), new=Counts(0))
    assert "1 added" in command("import_readings", table("supply,date,day", "300000001,2026-02-28,150"), "--strict")


def test_a_payment_is_doubted_beyond_both_the_use_and_the_charges_of_its_account(account, table):
    rows = ["date,supply,amount", "2026-02-03,300000001,5600", "2026-02-03,300000001,1500"]
    odd_days = [f"{FAR},300000001,56", "2016-02-03,300000001,56"]
    places = ["row 2, column amount", "row 4, column date", "row 5, column date"]
    assert doubted("import_payments", table(*rows, *odd_days)) == places
    adjust_balance(account=account, amount=300_000, reason="Made up", on=d("2026-02-01"))
    assert "2 added" in command("import_payments", table(*rows), "--strict")


def test_changes_and_events_are_doubted_for_what_they_bring(account, table):
    rows = ["supply,date,kva,area_m2", "300000001,2026-02-01,120,", "300000001,2026-03-01,,90", f"300000001,{FAR},,95"]
    assert doubted("import_changes", table(*rows)) == ["row 2, column kva", "row 4, column date"]
    events = table(
        "date,supply,event,value", "2026-01-05,300000001,loyalty_joined,6940000001", f"{FAR},300000001,ended,"
    )
    assert doubted("import_events", events) == ["row 3, column date"]
    events = table("date,supply,event,value", "2026-03-01,300000001,ended,2026-03-31")
    assert doubted("import_events", events) == ["row 2, column value"]


def test_a_typed_action_has_the_same_doubts_as_a_file(account):
    applicant = {"name": "Made up", "tax_id": made_up_tax_id(2), "supply": "300000002", "tariff": "home-easy"}
    cases = {
        "record_reading": ({"account": account, "day": d("2026-01-31")}, "day_wh", 300_000),
        "record_payment": ({"account": account, "on": d("2026-01-31")}, "amount", 56_00),
        "amend_account": ({"account": account}, "kva", Decimal(12)),
        "change_details": ({"account": account, "holds_from": d("2026-02-01")}, "dt_rate", Decimal("0.9")),
        "apply_for_contract": (applicant | {"category": "Γ1", "kva": Decimal(8)}, "annual_day_wh", 4_000_000),
    }
    for name, (given, field, good) in cases.items():
        found = [len(doubts_about(all_actions()[name], given | {field: value})) for value in (good, good * 100)]
        assert found == [0, 1], name


def test_a_tariff_at_99_euros_a_kwh_is_doubted(db, tmp_path):
    (path := tmp_path / "flat.toml").write_text(flat_tariff("99"))
    assert "price: 99 €/kWh can hardly be meant" in refusal("import_tariff", path, "--strict")
    path.write_text(flat_tariff("0.99"))
    assert "1 added" in command("import_tariff", path, "--strict")
