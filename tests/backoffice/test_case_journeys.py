"""A dispute and a plan, from the search box to their ends."""

import pytest
from playwright.sync_api import expect

from revma.cases.models import Attachment
from revma.jobs.audit import audit
from tests.backoffice.browser import at_the_desk, choose, fill, find, go_to, press
from tests.backoffice.office import billed_account

pytestmark = [pytest.mark.long, pytest.mark.usefixtures("committing")]


def test_a_dispute_is_upheld_with_a_rebill(live_server, tmp_path):
    account, photo = billed_account(), tmp_path / "meter.jpg"
    photo.write_bytes(b"made up")
    with at_the_desk(live_server) as page:
        find(page, account.supply.number)
        choose(page, "Object to a bill")
        fill(page, {"Amount disputed": "30", "Subject": "Misread <meter>", "What the customer says": "It shows 100."})
        press(page, "Object to a bill", "button")
        go_to(page, "Cases")
        page.get_by_role("link", name="Misread <meter>").click()
        expect(page.locator("main")).to_contain_text("30.00 € is not chased")
        press(page, "Attach a file", "link")
        page.get_by_label("File").set_input_files(photo)
        press(page, "Attach a file")
        with page.expect_download():
            press(page, "meter.jpg", "link")

        find(page, account.supply.number)
        press(page, "Enter a reading", "link")
        fill(page, {"Date": "31/01/2026", "Day register": "100"})
        press(page, "Enter a reading")
        page.get_by_role("link", name="Misread <meter>").click()
        press(page, "Uphold and rebill", "link")
        fill(page, {"Answer": "The meter was misread."})
        press(page, "Uphold and rebill")
        expect(page.locator("main")).to_contain_text("The balance of supply")
        press(page, "Confirm")
        expect(page.locator("h1 .pill")).to_have_text("upheld")
    assert [each.wh for each in account.bills.order_by("pk")] == [300_000, -300_000, 100_000]
    assert (account.notices.count(), Attachment.objects.get().case.owner, list(audit())) == (2, "operator", [])


def test_a_plan_is_previewed_agreed_and_its_down_payment_taken(live_server):
    account = billed_account(language="en")
    rest = account.bills.get().total - 20_00
    with at_the_desk(live_server) as page:
        find(page, account.supply.number)
        choose(page, "Agree an instalment plan")
        fill(page, {"Instalments": "3", "The first falls due on": "01/04/2026", "Down payment": "20"})
        press(page, "Agree an instalment plan")
        expect(page.get_by_role("alert")).to_contain_text(f"1 June 2026: {rest // 3 / 100:.2f} €")
        press(page, "Confirm")
        press(page, "Record a payment", "link")
        fill(page, {"Amount": "20"})
        press(page, "Record a payment")
        press(page, "Confirm")
        expect(page.locator("main")).to_contain_text("An instalment plan is being kept.")
        press(page, "Notices", "link")
        press(page, "Your instalment plan", "link")
        expect(page.locator("main")).to_contain_text("2026: 20.00 €")
    first, *others = (each.amount for each in account.plans.get().instalments.all())
    assert (first, len(others), sum(others)) == (20_00, 3, rest)
