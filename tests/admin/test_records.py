"""Every list and every record's page."""

import os
import re
import shutil

import pytest
from django.contrib import admin
from django.contrib.auth.models import User
from django.db import connection
from django.test.utils import CaptureQueriesContext
from django.urls import reverse

from revma.access.roles import Role
from revma.admin.base import Record
from revma.contracts.models import Supplier
from revma.core.models import Alert, Event
from revma.ledger.models import Entry
from tests.access.people import PASSWORD, client_of, user_with
from tests.admin.rows import add_rows

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_suffices]

OURS = [model for model, page in admin.site._registry.items() if type(page).__module__.startswith("revma.admin.")]
EDITABLE = {
    "municipality",
    "municipalrate",
    "reminderstep",
    "interestrate",
    "supplier",
    "tariffversion",
    "rate",
    "promotion",
    "subsidy",
    "freehours",
    "intervalprofile",
    "user",
}


def url(model, page, *arguments):
    return reverse(f"admin:{model._meta.app_label}_{model._meta.model_name}_{page}", args=arguments)


def pages():
    for model in OURS:
        row = model.objects.order_by("pk").last()
        assert row, f"tests/admin/rows.py makes no {model.__name__}"
        yield from (url(model, "changelist"), url(model, "change", row.pk))


def queries(client, path):
    with CaptureQueriesContext(connection) as made:
        assert client.get(path, follow=True).status_code == 200, path
    return [query["sql"] for query in made]


def test_every_page_opens_and_keeps_markup_as_text(administrator):
    add_rows(1)
    for path in pages():
        response = administrator.get(path, follow=True)
        assert response.status_code == 200, path
        assert "<img src=x" not in response.text and not re.search(r"\((cents|Wh)\)", response.text), path


@pytest.mark.sqlite_suffices
def test_no_list_makes_more_queries_for_more_rows(administrator):
    add_rows(1)
    lists = [url(model, "changelist") for model in admin.site._registry]
    few = {path: len(queries(administrator, path)) for path in lists}
    for number in (2, 3):
        add_rows(number)
    assert [path for path in lists if len(queries(administrator, path)) > few[path]] == []


def test_a_list_of_records_never_counts_its_whole_table(administrator):
    for model, model_admin in admin.site._registry.items():
        if isinstance(model_admin, Record):
            counts = [sql for sql in queries(administrator, url(model, "changelist")) if "SELECT COUNT(*)" in sql]
            assert counts and all("LIMIT 550" in sql for sql in counts), model


def test_pages_go_on_past_the_rows_that_were_counted(operator):
    Event.objects.bulk_create(Event(kind=f"sample.{number}", on="2026-01-01") for number in range(620))
    assert "Rows: 550 or more" in operator.get("/admin/core/event/").text
    last = operator.get("/admin/core/event/?p=13").text
    assert "Rows: 620\n" in last and ">sample.0<" in last


def test_not_even_a_superuser_changes_a_record():
    add_rows(1)
    client = client_of(User.objects.create_superuser("root-sample"))
    for model in OURS:
        if model._meta.model_name not in EDITABLE:
            pk = model.objects.order_by("pk").last().pk
            for path in (url(model, "change", pk), url(model, "delete", pk)):
                assert client.post(path, {"post": "yes"}).status_code == 403, path
            assert model._meta.model_name == "monthfigure" or client.post(url(model, "add")).status_code == 403
            assert "delete_selected" not in client.get(url(model, "changelist")).text


def test_money_is_in_euros_in_the_readers_format(operator):
    add_rows(1)
    for language, amount in (("en", "-1,234.56 €"), ("el", "-1.234,56 €")):
        assert amount in operator.get("/admin/billing/pendingcorrection/", headers={"Accept-Language": language}).text


def test_a_bill_shows_every_line_with_its_arithmetic(operator):
    bill = add_rows(1).bills.get()
    page = operator.get(f"/admin/billing/bill/{bill.pk}/change/").text
    assert [line.code for line in bill.lines.all() if line.explanation not in page] == []


def test_search_and_an_accounts_links_find_only_its_rows(operator):
    account, other = add_rows(1), add_rows(2)
    bill = account.bills.get()

    def found(path, **query):
        return list(operator.get(path, query).context["cl"].result_list)

    for term in (bill.number, f" {account.supply.number} ", account.customer.tax_id):
        assert found("/admin/billing/bill/", q=term) == [bill]
    assert found("/admin/billing/bill/", q="nothing") == []
    assert {posting.entry for posting in found("/admin/ledger/posting/", q=bill.number)} == {bill.entry}
    assert found("/admin/contracts/customer/", q="ΔΕΙΓΜΑ 2") == [other.customer]
    assert found("/admin/ledger/entry/", account=account.pk) == list(Entry.objects.filter(account=account))
    page = operator.get(f"/admin/contracts/account/{account.pk}/change/").text
    links = re.findall(r'href="(/admin/[\w/]+\?(?:account|supply)[^"]+)"', page)
    assert len(links) == 10 and all(found(link) for link in links)


def test_an_operator_clears_an_alert_and_is_named_for_it(operator):
    alert = Alert.objects.create(key="sample", message="A sample alert")
    operator.post("/admin/core/alert/", {"action": "clear", "_selected_action": alert.pk})
    assert Alert.objects.get().cleared_at
    assert operator.user.logentry_set.get().change_message == "Cleared."


@pytest.mark.sqlite_suffices
def test_chromium_reports_no_violation_of_the_content_security_policy(live_server, monkeypatch):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    bill, user, complaints = add_rows(1).bills.get(), user_with(Role.ADMINISTRATOR), []
    monkeypatch.setitem(os.environ, "DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    monkeypatch.setitem(connection.settings_dict, "CONN_MAX_AGE", 0)
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.goto(f"{live_server.url}/admin/")
        page.fill("[name=username]", user.username)
        page.fill("[name=password]", PASSWORD)
        page.keyboard.press("Enter")
        page.wait_for_selector(".areas")
        earlier = f"contracts/supplier/1/history/{Supplier.history.first().pk}/"
        for path in (
            earlier,
            "billing/bill/",
            f"billing/bill/{bill.pk}/change/",
            "contracts/promotion/add/",
            "assumed/",
        ):
            page.goto(f"{live_server.url}/admin/{path}")
        page.get_by_text("Confirm several at once").last.click()
        page.check("#action-toggle")
        page.select_option("[name=action]", "confirm")
        page.click("button[name=index]")
        page.get_by_text("Confirmed:").wait_for()
        page.goto(f"{live_server.url}/security/")
        page.click("[value=start]")
        page.wait_for_selector("img.qr")
    assert complaints == []
