import pytest

from revma.contracts.models import Account, Customer
from revma.core.models import Event
from revma.loyalty.models import Member
from revma.metering.models import Reading
from revma.sample.people import made_up_iban, made_up_tax_id
from tests.billing.running import assert_books_in_order, d, last_bill, line, run, steady_prices
from tests.commands import command, refusal

pytestmark = pytest.mark.django_db

HEADER = "supply,tax_id,name,tariff,start,category,kva,annual_kwh"
ONE = f"300000001,{made_up_tax_id(1)},Sample household 1,home-easy,2026-01-01,Γ1,8,3650"
TWO = f"300000002,{made_up_tax_id(2)},Sample household 2,home-index,2026-01-01,Γ1Ν,8,3650"


@pytest.fixture
def file(tmp_path):
    def write(*rows, encoding="utf-8"):
        (tmp_path / "in.csv").write_bytes("\r\n".join(rows).encode(encoding))
        return tmp_path / "in.csv"

    return write


@pytest.fixture
def accounts(file):
    command("import_contracts", file(f"{HEADER},annual_night_kwh,mobile", f"{ONE},,6940000001", f"{TWO},900,"))
    return list(Account.objects.order_by("pk"))


@pytest.mark.parametrize(
    ("row", "message"),
    [
        (TWO.replace("home-index", "home-free"), "row 3, column tariff: There is no tariff “home-free”"),
        (TWO.replace("Γ1Ν", "Γ21"), "row 3, column category: home-index does not allow category Γ21"),
        (TWO.replace(made_up_tax_id(2), "123456789"), "row 3, column tax_id: “123456789” is not a valid ΑΦΜ"),
        (TWO.replace("300000002", "300000001"), "row 3, column start: It overlaps the account"),
        (ONE.replace("2026-01-01", "2026-06-01"), "row 3, column start: It overlaps this account's contract"),
        (ONE.replace("home-easy", "home-index"), "row 3, column start: It overlaps this account's contract"),
        (TWO.replace("300000002", "30000"), "row 3, column supply"),
        (TWO.replace("2026-01-01", "2023-01-01"), "row 3, column start: home-index is not sold before 2024-01-01"),
        (TWO.replace("home-index", "happy-hour-business-l").replace("Γ1Ν", "Γ21"), "column meter: happy-hour"),
        (TWO.replace(",8,", ",0,"), "row 3, column kva"),
    ],
)
def test_a_bad_row_is_named_and_nothing_is_stored(file, row, message):
    printed = refusal("import_contracts", file(HEADER, ONE, row))
    assert "in.csv, row 3" in printed
    assert message in printed
    assert not Customer.objects.exists()


def test_every_bad_row_is_named(file):
    printed = refusal("import_contracts", file(HEADER, ONE.replace("Γ1", "Γ9"), TWO.replace("index", "x")))
    assert [each.split(":")[0] for each in printed.splitlines()[1:]] == [
        "in.csv, row 2, column category",
        "in.csv, row 3, column tariff",
    ]


def test_a_dry_run_stores_nothing_and_the_same_file_again_changes_nothing(file):
    path = file(HEADER, ONE, TWO)
    printed = [command("import_contracts", path, *flags) for flags in (["--dry-run"], [], [])]
    assert ["2 added" in each for each in printed] == [True, True, False]
    assert Account.objects.count() == 2


def test_a_row_that_differs_from_the_stored_account_is_pointed_out(file):
    command("import_contracts", file(HEADER, ONE))
    assert "already stored with another kva" in command("import_contracts", file(HEADER, ONE.replace(",8,", ",12,")))


def test_a_greek_spreadsheet_gives_the_same_account(file):
    header = "Αριθμός Παροχής;Α.Φ.Μ.;Ονοματεπώνυμο;ΤΙΜΟΛΟΓΙΟ;Έναρξη;Κατηγορία;Ισχύς;Ετήσια κατανάλωση;ΦΠΑ"
    row = "3 00000001-01;90000045;Δοκιμαστική Οικία;Home-Easy;2/1/2026;g1n;8,5;3.650,5;4%"
    command("import_contracts", file("Συμβάσεις", "", header, row, encoding="cp1253"))
    account = Account.objects.get()
    assert (account.supply.number, account.customer.tax_id, account.start) == (
        "300000001",
        "090000045",
        d("2026-01-02"),
    )
    assert (account.category, account.kva, account.annual_day_wh, account.vat_percent) == (
        "Γ1Ν",
        8.5,
        3_650_500,
        4,
    )


def test_a_second_row_that_begins_as_the_term_ends_is_the_next_contract(file):
    later = ONE.replace("home-easy,2026", "home-index,2027")
    command("import_contracts", file(HEADER, later, ONE))
    assert list(Account.objects.get().contracts.order_by("start").values_list("tariff", flat=True)) == [
        "home-easy",
        "home-index",
    ]


def test_an_account_brought_over_keeps_its_balance_and_guarantee(file):
    steady_prices()
    row = f"{ONE.replace('2026-01-01', '2025-06-01')},2025-12-31,5000,41.20,120"
    command("import_contracts", file(f"{HEADER},billed_through,opening_day,opening_balance,guarantee_held", row))
    command("import_readings", file("supply,date,day", "300000001,2026-01-31,5300"))
    run("2026-01-31")
    bill = last_bill(Account.objects.get())
    assert (bill.first_day, bill.wh, bill.balance_before, line(bill, "guarantee")) == (
        d("2026-01-01"),
        300_000,
        4120,
        0,
    )
    assert command("export_balances", "--on=2026-01-01").splitlines()[1] == "300000001,41.20,41.20,120.00"
    assert_books_in_order()


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("300000009,2026-01-31,1,", "column supply: there is no supply point 300000009"),
        ("300000001,2026-01-31,1,5", "column night: Category Γ1 has no night register"),
        ("300000002,2026-01-31,1,", "column night: The night register's count is missing"),
        ("300000001,2026-01-10,101,", "an earlier row gives another reading for 2026-01-10"),
        ("300000001,2026-01-31,-1,", "column day"),
    ],
)
def test_a_bad_reading_is_named_and_nothing_is_stored(accounts, file, row, message):
    assert message in refusal("import_readings", file("supply,date,day,night", "300000001,2026-01-10,100,", row))
    assert not Reading.objects.exists()


def test_a_corrected_reading_is_not_undone_by_the_old_file(accounts, file):
    printed = [
        command("import_readings", file("supply,date,day", f"300000001,2026-01-31,{count}"))
        for count in (900, 300, 900)
    ]
    assert ["1 added" in printed[0], "1 changed" in printed[1], "1 already there" in printed[2]] == [True] * 3
    assert Reading.objects.get(replaced=False).day_wh == 300_000


def test_events_are_applied_in_order_of_date_and_only_once(accounts, file):
    rows = (
        "2026-05-31,300000001,ended,",
        "2026-03-01,300000001,mandate_revoked,",
        f"2026-01-05,300000001,mandate_confirmed,{made_up_iban(1)}",
        "2026-04-01,300000001,gas_ended,",
        f"2026-01-05,300000001,gas_started,{made_up_tax_id(1)}",
        "2026-01-05,300000001,loyalty_joined,694 000 0001",
        "2026-02-01,300000001,switched,home-index",
    )
    path = file("date,supply,event,value", *rows)
    assert "7 added" in command("import_events", path)
    recorded = Event.objects.count()
    assert "7 already there" in command("import_events", path)
    assert Event.objects.count() == recorded
    assert accounts[0].contracts.get(tariff="home-index").last_day == d("2026-05-31")


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2026-02-01,300000002,switched,business-3-zero", "column value: business-3-zero does not allow"),
        ("2026-02-01,300000002,switched,", "column value: switched needs a value"),
        ("2025-02-01,300000002,ended,", "column date: The account's first day is 2026-01-01"),
        ("2026-02-01,300000002,mandate_confirmed,GR00", "column value: “GR00” is not a valid IBAN"),
        ("2026-02-01,300000002,mandate_revoked,", "column event: The account has no mandate"),
        ("2026-02-01,300000002,moved,", "column event"),
    ],
)
def test_a_bad_event_is_named_and_nothing_is_stored(accounts, file, row, message):
    assert message in refusal("import_events", file("date,supply,event,value", "2026-01-31,300000001,ended,", row))
    assert not Account.objects.exclude(last_day=None).exists()


@pytest.mark.parametrize("saved", ["{}.0", "{},00", "{:,}", "{:,}.00"])
def test_a_mobile_or_tax_id_saved_as_a_number_keeps_its_digits(file, saved):
    mobile, tax_id = saved.format(6940000001), saved.format(int(made_up_tax_id(1)))
    command("import_contracts", file(f"{HEADER},mobile", f'{ONE},"{mobile}"'))
    events = (f'2026-01-01,300000001,loyalty_joined,"{mobile}"', f'2026-01-01,300000001,gas_started,"{tax_id}"')
    command("import_events", file("date,supply,event,value", *events))
    account = Account.objects.get()
    assert account.mobile == Member.objects.get().mobile == "+306940000001"
    assert account.supply.gas_contracts.get().tax_id == made_up_tax_id(1)


@pytest.fixture
def handover(file):
    """One customer leaves on 10 January, and the next comes on the 16th with other details."""
    steady_prices()
    command("import_contracts", file(f"{HEADER},vat_rate", f"{ONE},4"))
    gas = f"2026-01-01,300000001,gas_started,{made_up_tax_id(1)}"
    command("import_events", file("date,supply,event,value", gas, "2026-01-10,300000001,ended,"))
    arrival = f"300000001,{made_up_tax_id(2)},Sample household 2,home-index,2026-01-16,Γ1,8,3650,6,100,1.5,100"
    command("import_contracts", file(f"{HEADER},vat_rate,area_m2,dt_rate,opening_day", arrival))
    command("import_readings", file("supply,date,day", "300000001,2026-01-10,100"))
    return list(Account.objects.order_by("pk"))


def test_each_customer_at_a_supply_point_is_billed_on_their_own_details(handover):
    run("2026-01-31")
    assert [(last_bill(each).facts.site.vat_percent, bool(line(last_bill(each), "dt"))) for each in handover] == [
        (4, False),
        (6, True),
    ]


def test_what_begins_between_two_customers_is_the_next_ones(handover, file):
    events = (f"mandate_confirmed,{made_up_iban(2)}", f"gas_started,{made_up_tax_id(2)}")
    rows = (f"2026-01-12,300000001,{each}" for each in events)
    command("import_events", file("date,supply,event,value", *rows))
    run("2026-01-31")
    bill = last_bill(handover[1])
    assert (line(bill, "guarantee"), line(bill, "dual_energy") < 0) == (0, True)


def test_a_payment_goes_to_the_customer_who_left_if_it_is_plainly_theirs(handover, file):
    run("2026-01-12")
    command("import_payments", file("date,supply,amount", "2026-01-20,300000001,10.00"))
    run("2026-01-31")
    rest = (last_bill(handover[0]).total - 1000) / 100
    command("import_payments", file("date,supply,amount", "2026-02-10,300000001,5.00", f"2026-02-10,300000001,{rest}"))
    assert [each.entries.filter(kind="payment").count() for each in handover] == [2, 1]


def test_events_are_sorted_across_the_whole_file(accounts, file, monkeypatch):
    monkeypatch.setattr("revma.intake.event_files.ROWS_AT_A_TIME", 1)
    rows = ("2026-03-01,300000001,mandate_revoked,", f"2026-01-05,300000001,mandate_confirmed,{made_up_iban(1)}")
    assert "2 added" in command("import_events", file("date,supply,event,value", *rows))


def test_a_change_of_tariff_that_a_termination_undid_is_not_made_again(accounts, file):
    rows = ("2026-03-01,300000001,switched,home-index", "2026-02-20,300000001,ended,")
    printed = [command("import_events", file("date,supply,event,value", row)) for row in (*rows, rows[0])]
    assert "1 already there" in printed[-1]
