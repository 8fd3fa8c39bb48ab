"""The OpenAPI description: that it is sound, that the API keeps to it, and that its page works."""

import os
import re
import shutil
from datetime import date
from decimal import Decimal
from pathlib import Path

import pytest
import schemathesis
from django.core.signals import request_finished, request_started
from django.core.wsgi import get_wsgi_application
from django.db import close_old_connections
from hypothesis import HealthCheck, Phase, given, seed, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode

from revma.actions.approvals import set_approval_limit
from revma.api.routes import ALL, OPERATIONS
from revma.api.schema import openapi
from revma.contracts.offers import add_promotion
from revma.core.scopes import Scope
from tests.api.calling import IBAN, add_one_of_everything, billed_account, hourly_account, secret_for
from tests.billing.running import change
from tests.commands import command
from tests.making import made_up_tax_id, open_account

# For a longer session: FUZZ_EXAMPLES=100 FUZZ_SEED=2 ./run test tests/api -k schemathesis
EXAMPLES, SEED = int(os.environ.get("FUZZ_EXAMPLES", 3)), int(os.environ.get("FUZZ_SEED", 1))
CONFIG = {
    "checks": {
        # What fits the schema may still break a rule (422), but is never called invalid (400).
        "positive_data_acceptance": {"expected-statuses": ["2xx", "404", "409", "422"]},
        "ignored_auth": {"enabled": False},  # test_access.py tries every route without a token
    },
    "generation": {"with-security-parameters": False},
}


def test_the_description_is_valid_and_made_without_warnings(db, tmp_path):
    command("spectacular", "--validate", "--fail-on-warn", "--file", tmp_path / "openapi.yaml")
    assert (tmp_path / "openapi.yaml").read_text().count("operationId") == len(OPERATIONS)


def test_no_number_in_an_answer_is_a_float():
    assert "'type': 'number'" not in str(openapi())


def test_the_manual_names_every_route():
    manual = "".join((Path(__file__).parents[2] / "docs" / page).read_text() for page in ("api.md", "actions.md"))
    paths = {re.sub(r"<\w+:(\w+)>", r"{\1}", each.path) for each in OPERATIONS if not each.path.startswith("imports/")}
    assert paths - set(re.findall(r"`(?:[A-Z]+ )?([a-z_{}/-]+)`", manual)) == set()


@pytest.fixture
def in_process(settings):
    """As Django's own test client does, keep requests from closing the test's connection."""
    settings.SECURE_SSL_REDIRECT = False
    for signal in (request_started, request_finished):
        signal.disconnect(close_old_connections)
    yield get_wsgi_application()
    for signal in (request_started, request_finished):
        signal.connect(close_old_connections)


def real_values():
    """Values that lead past the lookups and check digits, to the actions themselves."""
    account = billed_account()
    add_one_of_everything(account)
    change(account, "2026-02-01", kva=Decimal(9))
    add_promotion(name="Made up", first_day=date(2026, 2, 1), last_day=date(2026, 2, 28), target="fixed", value=1)
    set_approval_limit(subject="vat", above=0)
    command("amend_account", account.supply.number, "--vat-percent", "4")
    accounts = [account, hourly_account(), open_account(start=None), open_account(category="Γ1Ν")]
    return {
        "supply": [each.supply.number for each in accounts] + ["100000001", "100000002", "100000003"],
        "tax_id": [made_up_tax_id(number) for number in (1, 2)],
        "tariff": ["home-easy", "home-index", "special-home", "business-3-zero", "happy-hour-business-l"],
        "iban": [IBAN],
        "account": [each.pk for each in accounts],
        "entry": list(account.entries.values_list("pk", flat=True)),
        "mobile": ["6940000001"],
        "email": ["sample@example.com"],
    } | dict.fromkeys(
        ("on", "date", "start", "signed", "through", "first_day", "last_day"),
        ("2026-01-01", "2026-01-31", "2026-02-03", "2026-02-28", "2000-01-01", "2100-12-31"),
    )


def aim(case, operation, values, random):
    for name, (model, converter) in operation.parameters.items():
        if not (records := list(model.objects.order_by("pk"))):
            continue  # an earlier call has removed the last
        record = random.choice(records)
        case.path_parameters[name] = record.pk if converter == "int" or name == "tariff" else str(record)
    if case.meta.generation.mode is GenerationMode.POSITIVE and isinstance(case.body, dict):
        for name in sorted(case.body.keys() & values.keys()):
            if random.random() < 0.9 and isinstance(case.body[name], type(values[name][0])):
                case.body[name] = random.choice(values[name])


@pytest.mark.usefixtures("market", "in_february")
@pytest.mark.long
def test_schemathesis_finds_no_server_error_and_no_departure(in_process, subtests):
    schema = schemathesis.openapi.from_dict(openapi(), config=schemathesis.Config.from_dict(CONFIG))
    schema.app = in_process
    headers, values = {"Authorization": f"Bearer {secret_for(*Scope.values)}"}, real_values()
    statuses = []
    for operation in OPERATIONS:
        described = schema.find_operation_by_id(operation.name)
        for mode in GenerationMode:
            if mode is GenerationMode.NEGATIVE and not (operation.takes().fields or operation.writes):
                continue
            with subtests.test(f"{operation.name}, {mode.value}"):
                statuses += fuzz(described.as_strategy(generation_mode=mode), operation, values, headers)
    assert statuses.count(200) + statuses.count(201) > len(OPERATIONS), "most requests never reached an action"


def fuzz(cases, operation, values, headers):
    statuses = []

    @seed(SEED)
    @settings(max_examples=EXAMPLES, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
    @given(cases, st.randoms(use_true_random=True))
    def call(case, random):
        if random.random() < 0.9 and "path" not in str(getattr(case.meta.phase.data, "parameter_location", "")).lower():
            aim(case, operation, values, random)
        statuses.append(case.call_and_validate(headers=headers).status_code)

    call()
    return statuses


@pytest.mark.sqlite_suffices
def test_the_page_works_under_the_sites_policy_without_other_hosts(live_server, monkeypatch):
    playwright = pytest.importorskip("playwright.sync_api")
    if not (chromium := shutil.which("chromium")):
        pytest.skip("Chromium is not installed")
    secret, complaints, requests = secret_for("read", name="crm"), [], []
    monkeypatch.setenv("DJANGO_ALLOW_ASYNC_UNSAFE", "1")
    with playwright.sync_playwright() as driver:
        page = driver.chromium.launch(executable_path=chromium).new_page()
        page.on("console", lambda message: message.type == "error" and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("request", lambda request: requests.append(request.url))
        page.set_extra_http_headers({"Authorization": f"Bearer {secret}"})
        policy = page.goto(f"{live_server.url}/api/v1/docs").headers["content-security-policy"]
        page.set_extra_http_headers({})
        page.locator(".auth-wrapper .authorize").click()
        page.locator(".modal-ux input").fill(secret)
        page.locator(".modal-ux button.authorize").click()
        page.locator(".modal-ux .btn-done").click()
        page.locator('.opblock-tag[data-tag="System"]').click()
        page.get_by_text("Show the token that is calling").click()
        page.locator(".try-out__btn").click()
        page.locator(".execute").click()
        assert '"crm"' in page.locator(".live-responses-table .highlight-code").inner_text()
        assert page.locator(".opblock-tag").count() == len(ALL)
    assert "default-src 'self'" in policy and "unsafe" not in policy and complaints == []
    assert all(url.startswith((live_server.url, "data:")) for url in requests)
