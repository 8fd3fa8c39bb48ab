"""A group's month and a misplaced payment, from the search box to their ends."""

import io
from datetime import date

import pytest
from lxml import etree
from playwright.sync_api import expect
from pypdf import PdfReader

from revma.contracts.models import Supplier
from revma.jobs.audit import audit
from revma.payments.models import BankLine
from revma.pricing.money import euros
from tests.backoffice.browser import at_the_desk, choose, fill, find, go_to, press
from tests.backoffice.office import IBAN, billed_account
from tests.making import made_up_tax_id, open_account
from tests.payments.files import balance, camt, entry, rf, tx

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("committing")]


def upload(page, path, text):
    path.write_text(text, "utf-8")
    go_to(page, "Bank queue")
    press(page, "Upload bank files", "link")
    page.locator("input[type=file]").set_input_files(path)
    page.locator("main form button.primary").click()
    page.locator("main form[action$='confirm/'] button").click()


def test_a_groups_month_goes_from_its_making_to_one_debit_collected(live_server, tmp_path, monkeypatch):
    Supplier.objects.update(iban=IBAN, creditor_id="DE98ZZZ09999999999")
    firm = {"tax_id": made_up_tax_id(77), "name": "Sample <chain>", "category": "Γ21"}
    shops = [open_account("maxi-business-1-save", **firm) for _ in range(3)]
    supply = shops[0].supply.number
    with at_the_desk(live_server) as page:
        main = page.locator("main")
        go_to(page, "Groups")
        press(page, "Make a group", "link")
        fill(page, {"Name of the group": "Northern shops", "Payer's ΑΦΜ": firm["tax_id"]})
        page.get_by_label("Language of statements").select_option("en")
        press(page, "Make a group")

        find(page, supply)
        choose(page, "Add to a group")
        fill(page, {"Group": "Northern shops"})
        press(page, "Add to a group")
        press(page, "Northern shops", "link")
        for action, values in (
            ("Add all of a customer's accounts", {}),
            ("Request the group's mandate", {"IBAN": IBAN}),
            ("Confirm the group's mandate", {}),
        ):
            choose(page, action)
            fill(page, values)
            press(page, action)

        go_to(page, "Billing runs")
        press(page, "New billing run", "link")
        press(page, "Preview")
        press(page, "Issue the bills")
        expect(main.get_by_role("link", name="See the bills")).to_be_visible()
        page.locator("[name=q]").first.fill("northern")
        page.keyboard.press("Enter")
        press(page, "Group: Northern shops", "link")
        choose(page, "Issue the group's statement")
        press(page, "Issue the group's statement")
        total = page.locator(".tiles dd").first.inner_text().split()[0]
        pdf = page.request.get(f"{page.url}pdf/").body()
        text = " ".join(each.extract_text() for each in PdfReader(io.BytesIO(pdf)).pages)
        assert all(each in text for each in ("Sample <chain>", total, "Paid by direct debit", "A-2026-0000003"))

        monkeypatch.setattr("tests.backoffice.conftest.TODAY", date(2026, 3, 20))
        go_to(page, "Direct debits")
        press(page, "New collection", "link")
        press(page, "Make the file")
        sent = etree.fromstring(page.request.get(f"{page.url}file/").body())
        ((debit_id, amount),) = zip(
            *([each.text for each in sent.iter(f"{{*}}{name}")] for name in ("EndToEndId", "InstdAmt")), strict=True
        )
        assert amount == total
        monkeypatch.setattr("tests.backoffice.conftest.TODAY", date(2026, 3, 26))
        upload(page, tmp_path / "bank.xml", camt(entry(amount, tx(e2e=debit_id), day="2026-03-24")))
        page.locator("[name=q]").first.fill(sent.findtext(".//{*}Ref"))
        page.keyboard.press("Enter")
        expect(page.get_by_role("row", name=debit_id)).to_contain_text("collected")
        expect(page.locator(".tiles dd").first).to_have_text("0.00 €")
    assert ([balance(each) for each in shops], list(audit())) == ([0, 0, 0], [])


def test_a_misplaced_payment_is_moved_and_its_return_follows_it(live_server, tmp_path):
    wrong, right = open_account(), billed_account(name="Sample payer")
    wrong_supply, supply = wrong.supply.number, right.supply.number
    total, code = right.bills.get().total, rf(wrong)
    with at_the_desk(live_server) as page:
        main = page.locator("main")
        upload(page, tmp_path / "a.xml", camt(entry(str(euros(total)), tx(code=code), ref="BANK-4471")))
        find(page, "BANK-4471")
        expect(main).to_contain_text(wrong_supply)
        choose(page, "Move a payment")
        fill(page, {"Supply number of the right account": supply, "Reason": "Mistyped code"})
        press(page, "Move a payment")
        expect(main).to_contain_text(f"The money goes to {supply} · Sample payer")
        expect(main).to_contain_text(f"supply {supply} goes from {euros(total)} € to 0.00 €")
        press(page, "Confirm")
        find(page, supply)
        expect(page.locator("#timeline")).to_contain_text("paid on 10/02/2026, was moved here")
        expect(page.locator(".tiles dd").first).to_have_text("0.00 €")
        returned = entry(str(euros(-total)), tx(code=code, returned="AC04"), ref="R", day="2026-02-20")
        upload(page, tmp_path / "b.xml", camt(returned))
        go_to(page, "Bank queue")
        expect(main).to_contain_text("No money is waiting.")
    assert (balance(wrong), balance(right), list(audit())) == (0, total, [])
    assert [each.account for each in BankLine.objects.all()] == [right, right]
