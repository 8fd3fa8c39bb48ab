from concurrent.futures import ThreadPoolExecutor
from datetime import date
from decimal import Decimal
from io import BytesIO, StringIO

import msgspec
import pytest
import segno
import typst
from django.core.management import CommandError, call_command
from django.utils import translation
from lxml import etree
from pypdf import PdfReader

from revma.billing.models import Bill
from revma.contracts.mandates import confirm_mandate, request_mandate
from revma.contracts.models import Customer, Supplier
from revma.documents.bills import bill_data, bill_pdf
from revma.documents.figures import amount
from revma.documents.history import points_until, use_until
from revma.documents.payment import QUIET_ZONE, qr_code
from revma.documents.typesetting import LAYOUTS, ROOT, fonts, render
from revma.ledger.actions import record_payment
from revma.loyalty.awards import award_points
from revma.loyalty.members import join_loyalty, points_of
from revma.metering.readings import replace_meter
from revma.pricing.facts import Counts
from tests.documents.billed import (
    FEBRUARY_END,
    MARCH_END,
    cancel,
    dynamic_bill,
    every_kind,
    final_bill_of_no_days,
    issue,
    pages_of,
    text_of,
)
from tests.making import open_account

pytestmark = pytest.mark.usefixtures("office")

MOBILE = "+306900000001"


def english(bill):
    return text_of(bill_pdf(bill, "en"))


def test_every_kind_of_bill_prints_its_number_total_and_every_amount_in_both_languages():
    for bill in every_kind().values():
        for language in ("el", "en"):
            text = text_of(bill_pdf(bill, language))
            with translation.override(language):
                figures = [amount(bill.total), *(amount(line.amount) for line in bill.lines.all())]
            assert [each for each in (bill.number, bill.supply, *figures) if each not in text] == []


def test_bill_is_greek_unless_the_account_says_otherwise():
    text = text_of(bill_pdf(issue(open_account(), kwh=1234)))
    for expected in ("Εκκαθαριστικός", "Πάγιο", "1.234 kWh", "Προηγούμενη ένδειξη, 31/12/2025", "κίτρινο", "ΦΠΑ"):
        assert expected in text
    assert "Fixed charge 5.00" in text_of(bill_pdf(issue(open_account(language="en"), kwh=1234)))


def test_every_symbol_has_a_glyph_in_the_built_in_fonts():
    """PDF/A forbids a missing glyph, so Typst refuses one."""

    def archive(data):
        inputs = {"data": msgspec.json.encode(data).decode()}
        source = b'#import "/documents/layouts/bill.typ": bill\n#bill(json(bytes(sys.inputs.data)))'
        compiler = typst.Compiler(source, root=ROOT, font_paths=fonts(), sys_inputs=inputs)
        return compiler.compile(pdf_standards="a-2b", timestamp=0)

    data = bill_data(dynamic_bill(estimated_day=date(2026, 3, 5)))
    symbols = "→ ‰ Σ ≤ ≥ − × ≈ ² ₁ ₂ … · € φ Ϊ ΰ"
    assert "→ ‰ Σ ≤ ≥ −" in text_of(archive(data | {"notes": [symbols]}))
    with pytest.raises(typst.TypstError):
        archive(data | {"notes": ["\N{CJK UNIFIED IDEOGRAPH-96FB}"]})


def test_bill_is_the_same_whatever_happens_afterwards():
    account = open_account(mobile=MOBILE)
    issue(account)
    bill = issue(account, FEBRUARY_END, kwh=500)
    before = bill_pdf(bill)
    join_loyalty(mobile=MOBILE, on=date(2026, 1, 1))
    assert award_points(on=MARCH_END)
    assert points_of(account, bill.issued_on), "awards are dated back to before the bill"
    record_payment(account=account, amount=5000, on=date(2026, 2, 10))
    Supplier.objects.update(name="Renamed")
    Customer.objects.update(name="Renamed")
    issue(account, MARCH_END, kwh=900)
    cancel(bill)
    assert bill_pdf(Bill.objects.get(pk=bill.pk)) == before


def test_points_are_those_granted_before_the_bill():
    account = open_account(mobile=MOBILE)
    join_loyalty(mobile=MOBILE, on=date(2026, 1, 1))
    issue(account, kwh=300)
    award_points(on=MARCH_END)
    bill = issue(account, MARCH_END, kwh=900)
    assert points_until(bill) == points_of(account, MARCH_END) > 0
    assert f"ELIN UP points earned {points_until(bill):,}" in english(bill)


def test_chart_leaves_out_cleared_estimates_and_cancelled_bills():
    account = open_account()
    issue(account)
    cancel(issue(account, FEBRUARY_END, kwh=900))
    issue(account, FEBRUARY_END, kwh=590, on=date(2026, 4, 10))
    uses = use_until(issue(account, MARCH_END, on=date(2026, 4, 10)))
    assert [(use.period.days, use.wh, use.estimated) for use in uses] == [(59, 590_000, False), (31, 310_000, True)]


def test_meter_change_explains_why_readings_do_not_subtract():
    account = open_account(opening=Counts(5_000_000))
    replace_meter(account=account, day=date(2026, 1, 15), old=Counts(5_120_000), new=Counts(2_000))
    text = english(issue(account, kwh=152))
    assert "5,000 152 270" in text
    assert "replaced on 15/01/2026: the old one stopped at 5,120, the new one began at 2." in text


def test_provisional_prices_and_estimated_intervals_are_marked():
    assert "Energy *" in english(issue(open_account("home-index"), date(2026, 1, 20), kwh=200))
    assert "*" not in english(issue(open_account("home-index"), kwh=200))
    text = english(dynamic_bill(estimated_day=date(2026, 3, 5)))
    assert "Some intervals are estimates" in text
    assert "05/03/2026 ≈" in text
    assert "06/03/2026 ≈" not in text


def test_credit_balance_asks_for_no_payment():
    account = open_account()
    record_payment(account=account, amount=100_000, on=date(2026, 1, 10))
    bill = issue(account, kwh=300)
    text = english(bill)
    assert f"Balance in your favour {Decimal(100_000 - bill.total) / 100:.2f} €" in text
    assert "Pay by" not in text
    assert "RF" not in text


def test_amount_to_pay_includes_the_previous_balance():
    account = open_account()
    first, second = issue(account, kwh=300), issue(account, FEBRUARY_END, kwh=600)
    text = english(second)
    assert f"Amount to pay {Decimal(first.total + second.total) / 100:.2f} € Pay by {second.due_on:%d/%m/%Y}" in text
    assert second.payment_code in text.replace(" ", "")


def test_direct_debit_is_announced():
    account, day = open_account(), date(2026, 1, 5)
    confirm_mandate(mandate=request_mandate(account=account, iban="GR1601101250000000012300695", on=day), on=day)
    assert "collected by direct debit" in english(issue(account, kwh=300))


def test_cancelling_document_names_the_bill_and_the_reason():
    bill = issue(open_account(), kwh=300)
    text = english(cancel(bill))
    assert f"cancels bill {bill.number} of 03/02/2026" in text
    assert "Reason: Wrong reading" in text
    assert "Pay by" not in text


def test_final_bill_of_no_days_shows_no_period():
    text = english(final_bill_of_no_days())
    assert "Last day of supply 31/01/2026" in text
    assert "0 days" not in text


def test_long_bill_flows_onto_numbered_pages():
    bill = dynamic_bill(start=date(2025, 11, 1))
    pages = pages_of(bill_pdf(bill, "en"))
    assert len(pages) > 2
    assert all(f"{bill.number} page {place}" in page for place, page in enumerate(pages, 1))
    assert all(f"{day:%d/%m/%Y}" in " ".join(pages) for day in bill.period)


def test_markup_in_a_name_stays_text():
    name = '=#panic("x") *a* _b_ $c$ <d> @e \\ ]'
    bill = issue(open_account(name=name, address="#pagebreak() `x`"), kwh=300)
    text = english(cancel(bill, reason="#panic()\nsecond\x07 line"))
    assert name in text
    assert "#pagebreak() `x`" in text
    assert "#panic() second line" in text


def test_qr_code_draws_exactly_the_modules_of_the_payment_code():
    code, dark = "RF539999900000000000000002", set()
    for stroke in etree.fromstring(qr_code(code))[1].get("d").split("M")[1:]:
        x, y, length = map(int, stroke.partition("v")[0].replace("h", " ").split())
        dark |= {(x + step - QUIET_ZONE, y - QUIET_ZONE) for step in range(length)}
    matrix = segno.make_qr(code, error="m", mask=2).matrix
    assert dark == {(x, y) for y, row in enumerate(matrix) for x, module in enumerate(row) if module}


def test_threads_get_their_own_documents():
    data = bill_data(issue(open_account(), kwh=300))
    names = [f"Sample household {number}." for number in range(8)]
    with ThreadPoolExecutor(4) as pool:
        pdfs = pool.map(lambda name: render(LAYOUTS / "one-bill.typ", data | {"name": name}), names)
    assert all(name in text_of(pdf) for name, pdf in zip(names, pdfs, strict=True))


def test_command_writes_the_pdf_or_says_why_not(tmp_path):
    bill = issue(open_account(), kwh=300)
    call_command("export_pdf", bill.number, output=tmp_path / "bill.pdf", stdout=StringIO())
    assert (tmp_path / "bill.pdf").read_bytes() == bill_pdf(bill)
    with pytest.raises(CommandError, match="There is no bill A-1"):
        call_command("export_pdf", "A-1")
    with pytest.raises(CommandError, match="cannot be written"):
        call_command("export_pdf", bill.number, output=tmp_path / "missing" / "bill.pdf")


def test_name_without_spaces_breaks_within_its_column():
    pdf = bill_pdf(issue(open_account(name="Ж" * 100), kwh=300))
    lines = [line.count("Ж") for line in PdfReader(BytesIO(pdf)).pages[0].extract_text().splitlines()]
    assert (sum(lines), max(lines) < 30) == (100, True)
