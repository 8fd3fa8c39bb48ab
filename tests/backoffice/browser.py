"""Working the staff pages in Chromium, as a person does."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

from revma.access.roles import Role
from revma.access.users import create_user
from tests.backoffice.office import PASSWORD


@contextmanager
def at_the_desk(live_server, role=Role.OPERATOR, **options):
    """A signed-in page, for a test with the `committing` fixture. Django cannot be asked anything while it is open."""
    if not shutil.which("chromium"):
        pytest.skip("Chromium is not installed")
    create_user(username="operator", password=PASSWORD, role=role)
    complaints = []
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        page = browser.new_page(**{"locale": "en-GB"} | options)
        # The browser reports what the content security policy blocks as an error on the console.
        page.on("console", lambda said: said.type == "error" and complaints.append((said.text, said.location)))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        assert "default-src 'self'" in page.goto(live_server.url).headers["content-security-policy"]
        page.locator("[name=username]").fill("operator")
        page.locator("[name=password]").fill(PASSWORD)
        with page.expect_navigation():
            page.keyboard.press("Enter")
        yield page
        browser.close()
    assert complaints == [], complaints


def find(page, text):
    """From the search box, to the one account that it finds."""
    page.locator("[name=q]").first.fill(text)
    page.keyboard.press("Enter")
    page.wait_for_url("**/accounts/*/")


def choose(page, action):
    """From the account's menu."""
    page.locator("main").get_by_text("Actions", exact=True).click()
    page.locator("main .menu").get_by_role("link", name=action, exact=True).click()


def fill(page, values):
    for label, value in values.items():
        page.locator("main").get_by_label(label).first.fill(value)


def press(page, name, role="button"):
    page.locator("main").get_by_role(role, name=name, exact=True).first.click()


def go_to(page, section):
    """From the side bar, opening the section's group if it is closed."""
    link = page.get_by_role("link", name=section, exact=True, include_hidden=True)
    if (closed := page.locator(".side details:not([open])").filter(has=link)).count():
        closed.locator("summary").click()
    page.locator(".side").get_by_role("link", name=section, exact=True).click()
