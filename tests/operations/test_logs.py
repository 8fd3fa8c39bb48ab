import json
import logging
import os
import pty
import subprocess
import sys
from datetime import date
from io import StringIO

import httpx
import pytest
from django.db import IntegrityError, transaction

from revma.billing import issuing
from revma.billing.holds import bill_account
from revma.core.models import Alert
from revma.operations.logs import JsonFormatter, PlainFormatter
from tests.faults.books import BILL
from tests.faults.harness import CHECKOUT
from tests.making import open_account
from tests.servers import free_port, listening, wait_until

NAME, TAX_ID = "Sampleson", "999000014"


@pytest.fixture(params=[JsonFormatter, PlainFormatter])
def log(request):
    handler = logging.StreamHandler(StringIO())
    handler.setFormatter(request.param())
    logging.root.addHandler(handler)
    yield handler.stream.getvalue
    logging.root.removeHandler(handler)


@pytest.mark.django_db
def test_a_failing_pricing_is_logged_by_account_id_type_and_place(log, monkeypatch):
    def fail(*_facts):
        raise KeyError(f"{NAME} {TAX_ID}")

    monkeypatch.setattr(issuing, "draft_bill", fail)
    account = open_account(name=NAME)
    assert bill_account(account=account, through=date(2026, 1, 31), on=date(2026, 2, 3)).causes == {"failure": 1}
    assert f"account {account.pk} failed" in log()
    assert "KeyError" in log() and "revma.billing.issuing:" in log()
    assert NAME not in log() and TAX_ID not in log()


@pytest.mark.django_db
def test_a_database_error_is_logged_without_its_row_however_it_is_passed(log):
    with pytest.raises(IntegrityError) as caught, transaction.atomic():
        Alert.objects.create(key=NAME, message=None)
    error = ExceptionGroup(NAME, [caught.value])
    error.__cause__ = caught.value
    logger = logging.getLogger("revma.test")
    logger.error("Failed: %s", caught.value, exc_info=error)
    logger.error(caught.value)
    assert log().count("IntegrityError") >= 3
    assert NAME not in log()


def test_a_worker_logs_json_lines_without_the_row_that_postgres_quotes(install):
    revma = install("cluster")
    revma.sql("ALTER TABLE billing_bill ADD CONSTRAINT fault CHECK (supply <> '700000021')")
    discreet = revma.worker()
    command = revma.run(*BILL, status=1)
    assert command.output.startswith("Issued 40 bills") and command.output.count("\n") == 1
    (failure,) = [entry for entry in map(json.loads, discreet.log.split("\n")[:-1]) if entry["level"] == "error"]
    assert failure["task"] == "revma.billing.tasks.bill_batch"
    assert "CheckViolation (23514, billing_bill, fault)" in [each["error"] for each in failure["errors"]]
    assert "Δοκιμαστική" not in discreet.log + command.log and "700000021" not in discreet.log + command.log
    # The row is there to be leaked: it shows when details are asked for.
    assert "700000021" in revma.run(*BILL, status=1, REDIS_URL="", REVMA_LOG_DETAILS=1).log


def test_the_served_site_logs_no_address_query_or_user_name(install):
    revma, port = install("sqlite"), free_port()
    site = revma.start("serve", "--port", port, REVMA_LOG_LEVEL="info")
    wait_until(lambda: listening(port), "the site")
    query = {"q": f"{NAME} {TAX_ID}"}
    with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=90) as client:
        assert client.get(f"/nowhere/{NAME}/", params=query).status_code == 404
        assert client.post("/health", params=query).status_code == 403
        assert client.post("/sign-in/", params=query).status_code == 403
        client.get("/sign-in/")
        form = {"username": NAME, "password": "wrong", "csrfmiddlewaretoken": client.cookies["csrftoken"]}
        client.post("/sign-in/", params=query, data=form)
        revma.sql("DROP TABLE auth_user")
        assert client.post("/sign-in/", params=query, data=form).status_code == 500
    messages = [json.loads(line)["message"] for line in site.log.splitlines()]
    assert {"GET … 404", "POST /health 403", "POST /sign-in/ 403", "POST /sign-in/ 500"} <= set(messages)
    assert NAME.lower() not in site.log.lower() and TAX_ID not in site.log


@pytest.mark.parametrize(
    "secret",
    [TAX_ID, "sample1@example.invalid", "+306900000001", "GR16 0110 1250 0000 0001 2300 695", "?securityToken=abc"],
)
def test_numbers_and_addresses_are_taken_out_even_of_our_own_messages(log, secret):
    logging.getLogger("revma.test").warning("Batch %s met %s on %s", 12, secret, date(2026, 1, 31))
    assert "Batch 12 met" in log() and "on 2026-01-31" in log()
    assert secret not in log() and "2300" not in log().partition("met")[2]


def test_a_librarys_strings_and_a_tasks_data_are_withheld(log):
    logging.getLogger("library").warning("%s failed %d times", NAME, 3)
    logging.getLogger("celery.app.trace").error("Task %(name)s: %(exc)s", {"name": "send_mail", "exc": NAME})
    assert "… failed 3 times" in log() and "Task send_mail: …" in log()
    assert NAME not in log()


def test_logs_are_plain_on_a_terminal(tmp_path):
    ours, theirs = pty.openpty()
    command = [sys.executable, "manage.py", "shell", "-v0", "-c", "import logging; logging.warning('seen')"]
    environment = {"PATH": os.environ["PATH"], "REVMA_DATA": str(tmp_path)}
    done = subprocess.run(command, cwd=CHECKOUT, env=environment, stdout=subprocess.PIPE, stderr=theirs, check=True)
    os.close(theirs)
    assert os.read(ours, 1000).decode().split()[1:] == ["warning", "seen"]
    os.close(ours)
    assert done.stdout == b""
