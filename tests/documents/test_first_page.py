"""What a customer reads first, and what a bill must tell them."""

from datetime import date
from decimal import Decimal

import pytest

from revma.billing.exporting import bill_objects
from revma.billing.models import Bill
from revma.billing.stationery import set_fuel_mix
from revma.billing.wording import line_explanation, without_double_minus
from revma.contracts.identifiers import group_code
from revma.contracts.models import Account, AccountGroup, Customer, Supplier, SupplyPoint
from revma.documents.bills import bill_data, bill_pdf
from revma.documents.history import Use, use_a_year_before
from revma.documents.price import final_price
from revma.insight.sheets import precontract_pdf, precontract_sheet
from revma.pricing.period import Period
from tests.backoffice.office import signed_in
from tests.commands import command
from tests.documents.billed import (
    FEBRUARY_END,
    MARCH_END,
    cancel,
    eventful_bills,
    issue,
    overestimated_bill,
    pages_of,
    store_made_up_prices,
    text_of,
)
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")


def first_page(bill):
    return pages_of(bill_pdf(bill, "en"))[0]


def price_of(bill):
    return final_price(bill, list(bill.lines.all()))


def test_page_one_has_all_that_a_customer_needs_and_no_arithmetic():
    account = open_account(address="Supply street 1", name="Sample household")
    Customer.objects.update(address="Postal street 2", tax_office="Δ.Ο.Υ. Δείγματος")
    SupplyPoint.objects.update(meter_number="M-123")
    Supplier.objects.update(phone="210 000 0000")
    bill = issue(account, kwh=300)
    front, back = pages_of(bill_pdf(bill, "en"))
    held = Account.objects.get().standing.guarantee_held
    assert held
    expected = (
        "Sample household Postal street 2",
        "Supply address Supply street 1 Meter number M-123",
        "(ΔΟΥ) Δείγματος",
        "Your use 300 kWh",
        f"Your final price {price_of(bill).per_kwh} €/kWh",
        "Contract ends 31/12/2026",
        f"Guarantee held {held / 100:.2f} €",
        "Power cut or fault 800 400 4000",
        "210 000 0000 Complaining is free",
    )
    assert [each for each in expected if each not in front] == []
    assert ("×" in front, "300 kWh × 0.017" in back) == (False, True)
    assert f"Guarantee held {held / 100:.2f} €" in first_page(issue(account, FEBRUARY_END, kwh=600))


def test_final_price_is_the_same_with_or_without_estimates_and_corrections():
    plain = issue(open_account(), FEBRUARY_END, kwh=600)
    cost = sum(line.amount for line in plain.lines.all() if line.group in ("supply", "regulated", "taxes"))
    assert price_of(plain).per_kwh == round(Decimal(cost) / 100 / 600, 5)

    issue(account := open_account())
    netting = issue(account, FEBRUARY_END, kwh=600)
    assert netting.lines.filter(code="estimate_supply").exists()
    assert price_of(netting) == price_of(plain)

    issue(account := open_account(kva=Decimal(12)), kwh=300)
    assert price_of(eventful_bills()["corrected"]) == price_of(issue(account, FEBRUARY_END, kwh=640))


def test_no_use_has_no_price_and_an_estimate_says_what_is_still_to_come():
    assert "With no use, there is no price per kWh." in first_page(issue(open_account(), kwh=0))
    assert "Excise duty and the special fee come with the clearing bill" in first_page(issue(open_account()))


def test_use_is_compared_with_the_same_days_last_year():
    store_made_up_prices(date(2026, 4, 2), date(2027, 3, 1))
    account = open_account()
    assert "no bills to compare" in first_page(issue(account, FEBRUARY_END, kwh=590))
    issue(account, date(2026, 12, 31), kwh=3000)
    text = first_page(issue(account, date(2027, 1, 31), kwh=3248))
    assert "20% less than on these days last year. This year 248 kWh Last year 310 kWh" in text


def test_last_year_prefers_metered_days_and_needs_most_of_them():
    def use(first, last, kwh, estimated=False):
        return Use(Period.inclusive(date(2027, 3, first), date(2027, 3, last)), kwh * 1000, estimated)

    march = Bill(first_day=date(2028, 3, 1), last_day=date(2028, 3, 20))
    assert use_a_year_before(march, [use(1, 10, 50), use(1, 20, 200, True)])[1:] == (150_000, True)
    assert use_a_year_before(march, [use(6, 20, 150)])[1:] == (200_000, False)
    assert use_a_year_before(march, [use(7, 20, 140)]) is None
    leap = Bill(first_day=date(2028, 2, 29), last_day=date(2028, 3, 19))
    assert use_a_year_before(leap, [use(1, 31, 310)]).wh == 200_000


def test_a_member_of_a_group_is_not_asked_to_pay():
    account = open_account()
    Account.objects.update(group=(group := AccountGroup.objects.create(name="Group", payer=account.customer)))
    bill = issue(account, kwh=300)
    assert bill.payment_code == group_code(Supplier.get().rf_prefix, group.pk)
    text = first_page(bill)
    assert "settled with your group's statement" in text
    assert not any(each in text for each in ("RF", "Pay by", "Amount to pay"))


def test_a_direct_debit_has_no_code_to_scan():
    bills = eventful_bills()
    assert [bool(bill_data(bills[kind])["payment"]["qr"]) for kind in ("debited", "corrected")] == [False, True]


def test_fuel_mix_is_that_of_the_latest_year_before_the_bill():
    assert "Ask us for last year's fuel mix" in text_of(bill_pdf(issue(open_account()), "en"))
    for year in (2024, 2025, 2026):
        shares = {"wind": 40_50, "natural_gas": 59_50}
        set_fuel_mix(year=year, shares=shares, co2=year * 100, made_up=True, on=date(2027, 1, 1))
    text = text_of(bill_pdf(issue(open_account()), "en"))
    assert "in 2025 Wind 40.5% Natural gas 59.5% Emissions: 202.5 g of CO₂ per kWh. These figures are made up" in text


def test_a_cancellation_shows_no_double_minus_but_exports_it():
    cancellation = cancel(overestimated_bill())
    (exported,) = bill_objects(Bill.objects.filter(pk=cancellation.pk))
    assert any(line["explanation"].startswith("−(−(") for line in exported["lines"])
    shown = [text_of(bill_pdf(cancellation, language)) for language in ("el", "en")]
    assert not any("−(−" in text for text in (*shown, *map(line_explanation, cancellation.lines.all())))
    assert "−(10 kWh × 0.017)" in shown[1]


@pytest.mark.parametrize(
    ("stored", "shown"),
    [
        ("−(−(5% × (2 + 3))); a remark (so)", "5% × (2 + 3); a remark (so)"),
        ("−(−0.32); rounding", "0.32; rounding"),
        ("−(−(2) + 3)", "−(−(2) + 3)"),
        ("−(2 − 3)", "−(2 − 3)"),
    ],
)
def test_dropping_a_double_minus_keeps_the_value(stored, shown):
    assert without_double_minus(stored) == shown


def test_assumed_terms_are_a_warning_to_staff_and_not_to_the_customer(tmp_path):
    sheet = precontract_sheet(tariff="special-home", on=MARCH_END)
    assert sheet.assumed
    assert "Assumed" not in text_of(precontract_pdf(sheet))
    told = command("precontract_sheet", "special-home", "--output", tmp_path / "a.pdf", "--language", "en")
    assert "Assumed, and not yet confirmed" in told
    assert "Assumed, and not yet confirmed" in signed_in().get("/tariffs/special-home/sheet/").text
