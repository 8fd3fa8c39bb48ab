"""Every page in Chromium: axe-core, a phone, a short laptop screen and the keyboard.

The pages come from the staff routes and the admin's registry, so a new one is tried without being listed here. A page
that is made only of parts seen before is left out, unless ALL_PAGES=1, which also tries them in English.
"""

import os
from typing import NamedTuple

import pytest
from axe_playwright_python.base import AXE_SCRIPT
from django.contrib import admin
from django.db import transaction
from django.test import Client
from django.urls import reverse
from lxml import html
from playwright.sync_api import expect

from revma.access.roles import Role
from revma.admin.base import Record, Setting
from revma.backoffice.listing import url
from revma.billing.models import Bill
from revma.contracts.models import Rate
from tests.admin.rows import add_rows
from tests.backoffice.browser import at_the_desk
from tests.backoffice.office import ask, billed_account, signed_in
from tests.backoffice.test_pages import Book

pytestmark = pytest.mark.long

ALL = bool(os.environ.get("ALL_PAGES"))
LAPTOP, PHONE = {"width": 1366, "height": 650}, {"width": 360, "height": 740}
BY_WIDTH = ["scrollable-region-focusable", "landmark-unique", "button-name", "summary-name", "link-name"]
"""The rules that are run a second time, on the phone."""
FORM = "//main//form[@novalidate][not(@action)][.//footer] | //button[@name='_save']"
FAULTS = """async (only) => {
  await document.fonts.ready;
  await new Promise((drawn) => requestAnimationFrame(() => requestAnimationFrame(drawn)));
  const { violations } = await axe.run({ resultTypes: ["violations"], runOnly: only ?? undefined });
  const faults = violations.map((rule) => `${rule.id}: ${rule.nodes[0].html.slice(0, 200)}`);
  const page = document.documentElement, side = document.querySelector(".side");
  if (page.scrollWidth > page.clientWidth) faults.push("the page scrolls sideways");
  if (side && side.scrollHeight > side.clientHeight) faults.push("the side bar overflows");
  return faults;
}"""


class Shown(NamedTuple):
    """A page as the server sent it. The browser is given this copy, since most cannot be had by an address alone."""

    name: str
    address: str
    text: str
    policy: str
    status: int


def shown(name, response):
    address = f"{response.request['PATH_INFO']}?{response.request['QUERY_STRING']}"
    return Shown(f"{address} {name}", address, response.text, response["Content-Security-Policy"], response.status_code)


def sent(name, client, address, /, **fields):
    with transaction.atomic():
        response = ask(client, address, **fields)
        transaction.set_rollback(True)
    return shown(name, response)


def admin_addresses():
    yield from (reverse("admin:index"), reverse("admin:assumed"), reverse("admin:app_list", args=["contracts"]))
    yield reverse("admin:billing_bill_changelist", query={"q": "none"})
    for model, its in admin.site._registry.items():
        name, row = f"admin:{model._meta.app_label}_{model._meta.model_name}", model._default_manager.last()
        yield reverse(f"{name}_changelist")
        if row:
            yield reverse(f"{name}_change", args=[row.pk])
        if row and (ALL or model in (Rate, Bill)):
            yield reverse(f"{name}_history", args=[row.pk])
        if not isinstance(its, Record):
            yield reverse(f"{name}_add")
            yield from [reverse(f"{name}_delete", args=[row.pk])] if row else []
        if row and isinstance(its, Setting) and (ALL or model is Rate) and (earlier := row.history.first()):
            yield reverse(f"{name}_simple_history", args=[row.pk, earlier.pk])


def every_page(book, language):
    client, stranger = book.client, Client()
    client.cookies["django_language"] = stranger.cookies["django_language"] = language
    staff = [address for name, address in book.pages() if name != "suggestions"]
    addresses = [*staff, url("search") + "?q=sample", reverse("account-security"), *admin_addresses()]
    answers = (client.get(address, follow=True) for address in addresses)
    # Not every setting can be added or deleted, and a download is no page.
    pages = [shown("", each) for each in answers if each.status_code != 403 and "html" in each["Content-Type"]]
    assert len(pages) > 300
    chosen = pages if ALL else list(with_new_parts(pages))
    yield from (each for each in pages if each in chosen or each.status != 200)
    forms = [each for each in chosen if html.fromstring(each.text).xpath(FORM)]
    # A form that needs nothing is accepted, and leads elsewhere.
    refused = [back for each in forms if (back := sent("sent empty", client, each.address)).address == each.address]
    yield from refused if ALL else with_new_parts(refused, chosen)
    yield sent("preview", client, url("payment", book.account.pk), amount="1234,56", on="4/3/2026")
    rate = {"name": "efk", "valid_from": "2026-01-15", "value": "0.5"}
    yield sent("preview", client, reverse("admin:contracts_rate_add"), **rate)
    chosen = {"action": "delete_selected", "_selected_action": Rate.objects.last().pk}
    yield sent("preview", client, reverse("admin:contracts_rate_changelist"), **chosen)
    yield sent("authenticator", client, reverse("account-security"), action="start")
    yield sent("refused", client, reverse("account-security"), action="password")
    yield shown("error page", client.get("/nowhere/"))
    yield shown("", client.get("/api/v1/docs"))
    yield shown("", stranger.get(reverse("sign-in")))
    yield sent("refused", stranger, reverse("sign-in"), username="no one", password="wrong")


def with_new_parts(pages, before=()):
    """The fewest pages, more or less, that have between them every kind of element."""

    def kind(element):
        own = [name for name in element.classes if not name.startswith(("field-", "column-"))]
        length = len(element.text_content()) // 15 if element.tag == "button" else 0
        return element.tag, length, element.get("type"), element.get("aria-invalid"), *own[:2]

    def parts(page):
        main = html.fromstring(page.text).find(".//main")
        return {page.address} if main is None else {kind(each) for each in main.iter("*")}

    left, seen = {page: parts(page) for page in pages}, set().union(*map(parts, before))
    while left[best := max(left, key=lambda page: len(left[page] - seen))] - seen:
        seen |= left[best]
        yield best


def faults_of(page, each, site):
    headers = {"Content-Type": "text/html; charset=utf-8", "Content-Security-Policy": each.policy}
    page.route("**/*", lambda route: route.fulfill(body=each.text, headers=headers), times=1)
    page.set_viewport_size(LAPTOP)
    page.goto(site + each.address, wait_until="load")
    page.evaluate(AXE_SCRIPT)
    page.evaluate("document.querySelectorAll('main details').forEach((each) => { each.open = true; })")
    yield from (f"{each.name} on a laptop: {fault}" for fault in page.evaluate(FAULTS))
    page.set_viewport_size(PHONE)
    yield from (f"{each.name} on a phone: {fault}" for fault in page.evaluate(FAULTS, BY_WIDTH))


@pytest.mark.parametrize("language", ["el", "en"] if ALL else ["el"])
def test_every_page_passes_axe_and_fits_a_phone_and_a_short_laptop_screen(live_server, committing, language):
    add_rows(1)
    book = Book(signed_in(Role.ADMINISTRATOR))
    pages = list(every_page(book, language))
    assert sum('name="confirmed"' in each.text and "/payment/" in each.address for each in pages)
    with at_the_desk(live_server, Role.ADMINISTRATOR) as page:
        # The copies carry this client's token, with which a contract's form asks for its quote.
        token = book.client.cookies["csrftoken"].value
        page.context.add_cookies([{"name": "csrftoken", "value": token, "url": live_server.url}])
        faults = [fault for each in pages for fault in faults_of(page, each, live_server.url)]
        faults += [
            f"{each.name} answers {each.status}"
            for each in pages
            if each.status != 200 and "error page" not in each.name
        ]
        assert not faults, "\n".join(faults)


def tab_to(page, target):
    for _ in range(60):
        page.keyboard.press("Tab")
        if target.evaluate("(it) => it === document.activeElement"):
            assert target.evaluate("(it) => getComputedStyle(it).outlineStyle") == "solid"
            return
    pytest.fail(f"Tab never reaches {target}")


def test_menus_the_side_bar_and_wide_tables_work_by_keyboard(live_server, committing):
    account = billed_account()
    with at_the_desk(live_server, Role.ADMINISTRATOR, locale="el", viewport=LAPTOP) as page:
        side = page.locator(".side")
        for _part in ("staff pages", "admin"):
            for group in side.locator("details").all():
                tab_to(page, group.locator("summary"))
                if group.get_attribute("open") is None:
                    page.keyboard.press("Enter")
                expect(group.locator("a").last).to_be_in_viewport(ratio=1)
                assert side.evaluate("(it) => it.scrollHeight <= it.clientHeight"), group.inner_text()
            tab_to(page, side.locator("footer a"))
            with page.expect_navigation():
                page.keyboard.press("Enter")
        assert page.url == live_server.url + url("home")

        for address in (url("account", account.pk), reverse("admin:contracts_rate_changelist")):
            page.goto(live_server.url + address)
            menu = page.locator("main .menu")
            tab_to(page, menu.locator("summary"))
            page.keyboard.press("ArrowDown")
            expect(menu.locator("a").first).to_be_focused()
            expect(menu.locator("a").last).to_be_in_viewport(ratio=1)
            page.keyboard.press("Escape")
            expect(menu.locator("a").first).to_be_hidden()
            expect(menu.locator("summary")).to_be_focused()

        tab_to(page, page.locator("#changelist-actions select"))
        page.keyboard.press("End")
        tab_to(page, page.locator("#result_list thead input"))
        page.keyboard.press("Space")
        page.keyboard.press("Shift+Tab")
        page.keyboard.press("Enter")
        expect(page.locator(".note.success")).to_contain_text("Επιβεβαιώθηκαν")

        page.set_viewport_size(PHONE)
        page.reload()
        expect(side).to_be_hidden()
        tab_to(page, page.locator(".opener"))
        page.keyboard.press("Enter")
        tab_to(page, side.locator(".brand"))
        page.keyboard.press("Escape")
        expect(side).to_be_hidden()
        table = page.get_by_role("region", name=page.locator("h1").inner_text())
        tab_to(page, table)
        page.keyboard.press("ArrowRight")
        expect(table).not_to_have_js_property("scrollLeft", 0)
