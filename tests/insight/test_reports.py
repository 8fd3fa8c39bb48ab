import csv
from collections import Counter
from decimal import Decimal
from io import StringIO

import pytest
from python_calamine import CalamineWorkbook

from revma.billing.cancelling import cancel_and_rebill
from revma.contracts.accounts import amend_account, rename_customer
from revma.contracts.lifecycle import terminate_account
from revma.insight.origin import origin_duty, record_origin_guarantees
from revma.insight.reports import REPORTS, make_report, returns
from revma.insight.reports.billed import OWED
from revma.ledger.actions import adjust_balance, record_payment, reverse_payment
from revma.ledger.balances import book_totals
from revma.pricing.period import Period
from tests.billing.running import d, last_bill, read, run
from tests.commands import command, refusal
from tests.insight.book import ON, amount_of, charged_for_supply, meter, moving_prices, shop, supply_lines
from tests.making import open_account

pytestmark = pytest.mark.django_db
EVER = Period(d("2025-01-01"), d("2026-06-01"))


def report(name, period=EVER):
    """Its rows and its totals, by column."""
    page = make_report(name=name, on=ON, first_day=period.start, last_day=period.last_day).page()
    keys = [column.key for column in page.columns]
    return [dict(zip(keys, row, strict=True)) for row in page.rows], dict(zip(keys, page.totals, strict=True))


def test_money_reports_agree_with_the_ledger_in_every_month_cancellations_included(book):
    for name in ("social", "index"):
        cancel_and_rebill(bill=book[name].bills.filter(kind="estimated").latest("pk"), reason="A test", on=ON)
    reverse_payment(entry=book["large"].entries.filter(kind="payment").first(), reason="Returned", on=ON)
    record_payment(account=book["shop"], amount=100_000, on=d("2026-03-10"))
    assert report("owed")[1]["cancelled"]
    for period in [EVER, *EVER.months()[10:]]:
        books, so_far = book_totals(period), book_totals(Period(EVER.start, period.stop))
        assert report("revenue", period)[1]["revenue"] == books["supply"]
        assert report("vat", period)[1]["vat"] == books["vat"]
        owed = Counter()
        for row in report("owed", period)[0]:
            owed[row["book"]] += row["net"]
        assert owed == Counter({each.value: books[each] for each in OWED})
        rows, totals = report("guarantees", period)
        assert sum(row["held"] for row in rows) == totals["held"] == so_far["guarantees"]
        _supply, _name, *bands, balance = report("aged-debt", period)[1].values()
        assert sum(bands) == balance == -so_far["customers"]


def test_revenue_goes_to_the_tariff_that_earned_it(book):
    rows = {row["tariff"]: row for row in report("revenue")[0]}
    for code, row in rows.items():
        assert row["energy"] == amount_of(supply_lines(code="energy", tariff=code).exclude(bill__kind="estimated"))
    assert supply_lines(code="consistency", bill__tariff="special-home").exists()
    assert rows["special-home"]["discounts"] == 0
    assert rows["home-easy"]["wh"] == 2_580_000


def test_vat_is_split_by_rate_with_its_base(book):
    rows = report("vat")[0]
    assert {row["rate"] for row in rows} == {"4%", "6%"}
    island = next(row for row in rows if (row["rate"], row["part"]) == ("4%", "Supply charges"))
    assert island["base"] == amount_of(supply_lines(bill__account=book["late"]))


@pytest.mark.parametrize(("days", "band"), [(0, "not_due"), (1, "to_30"), (30, "to_30"), (31, "to_60"), (181, "older")])
def test_debt_is_aged_from_its_due_date(days, band):
    entry = adjust_balance(account=open_account(), amount=700, reason="A test", on=d("2026-01-05"))
    (row,) = report("aged-debt", Period.inclusive(entry.due_on, entry.due_on).shifted(days))[0]
    assert {key for key, value in row.items() if value == 700} == {band, "balance"}


def test_unbilled_energy_is_what_the_next_bills_then_charge_and_stays_so_afterwards():
    moving_prices()
    open_account("home-index")
    meter(shop(start="2026-01-01"), "2026-01-01", "2026-02-28", lambda hour: 500)
    run("2026-01-31")
    february = Period.month_of(d("2026-02-01"))
    _rows, before = report("unbilled", february)
    run("2026-02-28")
    assert (before["metered"], before["estimated"], before["unpriced"]) == (336_000, 280_000, 0)
    assert before["value"] == charged_for_supply(bill__cut_off=february.last_day)
    assert report("unbilled", february)[1] == before


def test_unbilled_energy_without_prices_is_counted_but_not_valued():
    shop(start="2026-01-01")
    totals = report("unbilled", Period.month_of(d("2026-01-01")))[1]
    assert (totals["estimated"], totals["value"], totals["unpriced"]) == (764_000, 0, 1)


def test_expiring_contracts_are_those_that_end_in_the_next_60_days():
    ending = open_account(start=d("2025-06-01"))
    open_account(start=d("2025-08-01"))
    terminate_account(account=open_account(start=d("2025-06-01")), last_day=d("2026-05-20"))
    page = make_report(name="expiring", on=ON).page()
    assert [(row[0], *row[3:6]) for row in page.rows] == [
        (ending.supply.number, d("2026-05-31"), "special-home", False)
    ]
    assert page.totals[-2:] == [1, 3_650_000]


def test_guarantees_of_origin_count_the_years_use_of_households_and_small_supplies():
    moving_prices()
    start = d("2025-11-01")
    home, small = (
        open_account(start=start, kva=Decimal(35)),
        open_account("special-business", start, category="Γ21", kva=Decimal(25)),
    )
    large = open_account("special-business", start, category="Γ21", kva=Decimal("25.5"))
    open_account(start=start)  # never read: 10 kWh a day, on estimates
    run("2025-11-30")
    for account in (home, small, large):
        read(account, "2025-12-21", 900)
    run("2025-12-21")
    for account in (home, small, large):
        read(account, "2026-01-20", 1200)
    run("2026-01-20")
    cancel_and_rebill(bill=last_bill(home), reason="A test", on=ON)
    amend_account(account=small, on=ON, kva=Decimal(50))
    duty = origin_duty(year=2025)
    assert (duty.households_wh, duty.small_supplies_wh, duty.estimated_wh) == (1_610_000, 1_000_000, 610_000)
    assert (duty.required, duty.deadline, duty.accounts_behind) == (3, d("2026-03-31"), 0)
    assert origin_duty(year=2026).accounts_behind == 2

    for count in (5, 1, 1):
        record_origin_guarantees(year=2025, kind="free", count=count, reference="Sample 1", on=ON)
    assert "1 left to cancel" in command("record_origin_guarantees", 2025, "cancelled", 1, "--reference", "Sample 2")
    assert make_report(name="origin", on=ON).page().totals[-1] == 1
    assert "from 0 to" in refusal("record_origin_guarantees", 2025, "free", -1, "--reference", "Sample 3")


def test_every_report_is_the_same_on_a_page_in_csv_and_in_xlsx(book, tmp_path):
    rename_customer(customer=book["index"].customer, name="=1+1", on=ON)
    for name in (name for name, each in REPORTS.items() if each.build.__module__ != returns.__name__):
        table = make_report(name=name, on=ON, last_day=d("2026-11-01") if name == "expiring" else None)
        page, asked = table.page(), ("report", name, "--on", ON, "--through", table.last_day)
        assert page.rows, name
        assert table.page(offset=1, limit=1).totals == page.totals
        assert table.page(limit=1).more is (len(page.rows) > 1)
        lines = list(csv.reader(StringIO(command(*asked, "--format", "csv"))))
        command(*asked, "--output", tmp_path / "a.xlsx")
        sheet = CalamineWorkbook.from_path(tmp_path / "a.xlsx").get_sheet_by_index(0).to_python()
        assert len(lines) == len(sheet) == len(page.rows) + 2
        assert Decimal(lines[-1][-1]) == Decimal(str(sheet[-1][-1])) == page.columns[-1].shown(page.totals[-1])
        assert "=1+1" not in [cell for line in lines for cell in line]
        assert page.title in command(*asked)
