"""The whole journey, in Chromium."""

import io

import pytest
from playwright.sync_api import expect
from pypdf import PdfReader

from revma.contracts.models import Account
from tests.backoffice.browser import at_the_desk, fill, go_to, press
from tests.backoffice.office import IBAN
from tests.making import made_up_tax_id
from tests.payments.files import camt, entry, tx


def journey(page):
    press(page, "New contract", "link")
    fill(page, {"Name": "Δείγμα <b>Νοικοκυριού</b>", "ΑΦΜ": "123456789", "Supply number": "300000001"})
    fill(page, {"Use in a year": "3650", "First day": "01/02/2026"})
    page.get_by_label("Tariff", exact=True).select_option(label="Home Index")
    expect(page.locator("#quote")).to_contain_text("Guarantee, paid once50.00")
    expect(page.get_by_role("link", name="Open its pre-contract sheet")).to_be_visible()
    press(page, "Sign the customer up")
    expect(page.locator("#id_tax_id")).to_be_focused()
    fill(page, {"ΑΦΜ": made_up_tax_id(90001)})
    press(page, "Sign the customer up")

    press(page, "Enter a reading", "link")
    fill(page, {"Date": "28/02/2026", "Day register": "280"})
    press(page, "Enter a reading")

    go_to(page, "Billing runs")
    press(page, "New billing run", "link")
    press(page, "Preview")
    press(page, "Issue the bills")
    press(page, "See the bills", "link")
    press(page, "A-2026-0000001", "link")
    expect(page.locator(".lines")).to_contain_text("280 kWh × (1.1357 × 0.10000 + 0.030)")
    with page.expect_response("**/pdf/") as opened:
        press(page, "Open the PDF", "link")
    assert opened.value.headers["content-type"] == "application/pdf"
    pdf = PdfReader(io.BytesIO(page.request.get(opened.value.url).body()))
    assert "Δείγμα <b>Νοικοκυριού</b>" in pdf.pages[0].extract_text()

    page.goto(opened.value.url.removesuffix("pdf/"))
    page.keyboard.press("Tab")
    expect(page.get_by_role("link", name="Skip to the content")).to_be_focused()
    page.keyboard.press("/")
    page.keyboard.type("ΔΕΙΓΜ")
    expect(page.locator(".suggestions a")).to_have_count(1)
    page.keyboard.press("ArrowDown")
    page.keyboard.press("Enter")

    press(page, "Record a payment", "link")
    fill(page, {"Amount": "1.234,56"})
    press(page, "Record a payment")
    expect(page.locator("main")).to_contain_text("The balance of supply 300000001 goes from")
    page.get_by_role("button", name="Confirm").dblclick()
    expect(page.locator(".timeline")).to_contain_text("Payment of 1,234.56")

    page.get_by_text("Actions", exact=True).click()
    press(page, "Request a mandate", "link")
    fill(page, {"IBAN": IBAN})
    press(page, "Request a mandate")
    press(page, "Confirm the mandate", "link")
    press(page, "Confirm the mandate")
    expect(page.locator(".tiles")).to_contain_text("Active")


def money_and_questions(page, bank_file):
    press(page, "Best tariff", "link")
    expect(page.locator("tbody")).to_contain_text("Home Index current")
    press(page, "Personal data", "link")
    with page.expect_download() as download:
        press(page, "Download the data")
    assert "Νοικοκυριού" in download.value.path().read_text()

    go_to(page, "Bank queue")
    press(page, "Upload bank files", "link")
    page.get_by_label("Files").set_input_files(bank_file)
    press(page, "Check the files")
    press(page, "Import")
    press(page, "Bank queue", "link")
    press(page, "Assign", "link")
    fill(page, {"Find the account": "δειγμ"})
    press(page, "Search")
    press(page, "Choose", "link")
    press(page, "Assign the money")
    page.get_by_role("button", name="Confirm").dblclick()
    expect(page.locator("main")).to_contain_text("No money is waiting.")

    go_to(page, "What if")
    press(page, "New study", "link")
    fill(page, {"Move ΤΕΑ by": "20"})
    press(page, "Start the study")
    expect(page.locator("#live .chart")).to_be_visible(timeout=30_000)
    for section in ("Direct debits", "Arrears", "Tariffs", "Reports"):
        go_to(page, section)
        expect(page.locator("h1")).to_have_text(section)


@pytest.mark.sqlite_suffices
def test_a_customer_is_signed_up_billed_paid_for_and_put_on_direct_debit(live_server, committing, tmp_path):
    bank_file = tmp_path / "bank.xml"
    bank_file.write_text(camt(entry("7.00", tx(text="For the light"))))
    with at_the_desk(live_server) as page:
        journey(page)
        money_and_questions(page, bank_file)
    account = Account.objects.get()
    assert sorted(each.amount for each in account.entries.filter(kind="payment")) == [-123_456, -700]
    assert account.mandates.get().state == "confirmed"
