"""A withdrawal from the search box to its final bill, and a first set-up from signing in to a finished list."""

from datetime import date
from pathlib import Path

import pytest
from playwright.sync_api import expect

from revma.access.roles import Role
from revma.billing.holds import bill_account
from revma.contracts.shipping import install_shipped
from revma.jobs.audit import audit
from revma.metering.readings import record_reading
from revma.pricing.period import Period
from tests.backoffice.browser import at_the_desk, choose, fill, find, go_to, press
from tests.backoffice.office import FEBRUARY_END, IBAN, PASSWORD, TODAY, flat_prices
from tests.making import made_up_tax_id, open_account

pytestmark = pytest.mark.long

PRICES = Path(__file__).parents[2] / "examples" / "made-up-prices.csv"
LOGO = '<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 9 3"><rect width="9" height="3" fill="teal"/></svg>'


def test_a_household_withdraws_and_gets_its_guarantee_back(committing, live_server):
    flat_prices(Period(date(2026, 3, 1), date(2026, 3, 5)))
    account = open_account(start=date(2026, 2, 20), language="en")
    record_reading(account=account, day=FEBRUARY_END, day_wh=90_000)
    bill_account(account=account, through=FEBRUARY_END, on=date(2026, 3, 1))
    with at_the_desk(live_server) as page:
        main = page.locator("main")
        find(page, account.supply.number)
        expect(main).to_contain_text("may withdraw from Power On! Home Easy until 06/03/2026")
        choose(page, "Withdraw within 14 days")
        fill(page, {"The customer said so on": "02/03/2026"})
        press(page, "Withdraw within 14 days")
        expect(main).to_contain_text("Supply ended on 02/03/2026")
        expect(main).not_to_contain_text("may withdraw")

        go_to(page, "Grid operator")
        press(page, "Make the table")
        with page.expect_download() as download:
            press(page, "CSV", "link")
        assert f"cessation,{account.supply.number}," in Path(download.value.path()).read_text("utf-8")

        find(page, account.supply.number)
        press(page, "Enter the answer", "link")
        page.get_by_label("Outcome").select_option("done")
        fill(page, {"Date": "03/03/2026", "Day register": "120"})
        press(page, "Enter the grid operator's answer")
        expect(main).to_contain_text("the last day of supply is now 03/03/2026")
        choose(page, "Bill now")
        press(page, "Bill now")
        press(page, "Confirm")
        press(page, "Notices", "link")
        press(page, "Your withdrawal is confirmed", "link")
        expect(main).to_contain_text("on 2 March 2026 you withdrew")
    first, final = account.bills.order_by("pk")
    assert (final.kind, final.issued_on, final.facts.usage.wh) == ("final", TODAY, 30_000)
    assert final.lines.get(code="guarantee_refund").amount == -first.lines.get(code="guarantee").amount
    assert list(audit(replay=True)) == []


def test_a_first_set_up_finishes_the_checklist(transactional_db, live_server, tmp_path, mailoutbox):
    install_shipped()
    (logo := tmp_path / "logo.svg").write_text(LOGO)
    with at_the_desk(live_server, Role.ADMINISTRATOR) as page:
        steps = page.locator("#first-hour")

        def begin(step, done_so_far):
            page.goto(live_server.url)
            expect(steps).to_contain_text(f"{done_so_far} of 7 done")
            press(page, step, "link")

        def save(**values):
            for name, value in values.items():
                page.locator(f"[name={name}]").fill(value)
            with page.expect_navigation():
                page.locator("[name=_save]").click()

        expect(steps).to_contain_text("scheduled mail is held")
        begin("Enter your details", 0)
        save(name="Made-up Energy", tax_id=made_up_tax_id(0), address="Made-up Street 1", rf_prefix="999990")
        expect(steps).to_contain_text("phone or e-mail for complaints")
        begin("Enter your details", 0)
        save(phone="210 000 0000")

        begin("Add the logo", 1)
        page.locator("[type=file]").set_input_files(logo)
        press(page, "Set the logo")

        begin("Enter the bank details", 2)
        save(iban=IBAN, creditor_id="DE98ZZZ09999999999")

        begin("Send a test message", 3)
        fill(page, {"E-mail": "me@example.invalid"})
        press(page, "Send a test message")

        begin("Upload prices", 4)
        page.locator("[type=file]").set_input_files(PRICES)
        press(page, "Check the files")
        press(page, "Import")

        for _rates_and_tariffs in range(2):
            begin("Check and confirm them", 5)
            press(page, "Confirm several at once", "link")
            page.locator("#action-toggle").check()
            page.locator("[name=action]").select_option("confirm")
            with page.expect_navigation():
                page.locator("[name=index]").click()

        begin("Add a user", 6)
        page.locator("[name=role]").select_option(label="Clerk")
        save(username="clerk", new_password=PASSWORD, again=PASSWORD)
        page.goto(live_server.url)
        expect(page.locator("h1")).to_have_text("Today")
        expect(steps).to_have_count(0)
    assert [message.to for message in mailoutbox] == [["me@example.invalid"]]
