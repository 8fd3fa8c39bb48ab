from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from threading import Event

import pytest
from django.db import connection
from django.utils import timezone

from revma.api.models import Answer
from revma.api.routes import OPERATIONS
from revma.api.schema import openapi
from revma.billing.models import Run
from revma.core.refusals import Refused
from revma.ledger import actions
from revma.ledger.models import Entry
from tests.api.calling import CUT_OFF, Caller, fields_of, on_postgres
from tests.commands import command
from tests.making import open_account
from tests.servers import wait_until


@pytest.fixture
def payments(db):
    return f"accounts/{open_account().pk}/payments"


def test_every_write_takes_a_key():
    keyed = {
        each["operationId"]
        for path in openapi()["paths"].values()
        for each in path.values()
        if any(parameter["name"] == "Idempotency-Key" for parameter in each.get("parameters", ()))
    }
    assert keyed == {each.name for each in OPERATIONS if each.writes}


def test_a_replay_gives_the_first_answer_however_the_json_is_laid_out(api, payments):
    first = api.send("POST", payments, '{"amount":"5","reference":"Ω"}', "k")
    again = api.send("POST", payments, '{ "reference": "\\u03a9", "amount": "5" }', "k")
    assert (again.status_code, again.content) == (201, first.content)
    assert (first.get("Idempotent-Replayed"), again["Idempotent-Replayed"]) == (None, "true")
    assert Entry.objects.count() == 1


def test_another_request_under_the_same_key_is_refused(api, payments):
    api.post(payments, 201, "k", amount="5")
    assert api.post(payments, 409, "k", amount="6")["code"] == "key_reused"
    api.post(payments.replace("payments", "refunds"), 409, "k", amount="5")
    assert Entry.objects.count() == 1


def test_keys_are_each_tokens_own_and_optional(api, payments):
    for caller, key in ((api, "k"), (Caller(), "k"), (api, None), (api, None)):
        caller.post(payments, 201, key, amount="5")
    assert Entry.objects.count() == 4


def test_a_refused_write_leaves_its_key_free(api, payments):
    api.post(payments, 422, "k", amount="0")
    api.post(payments, 201, "k", amount="5")


def test_a_write_whose_answer_cannot_be_stored_is_undone(api, payments, monkeypatch):
    save = Answer.save
    monkeypatch.setattr(Answer, "save", lambda self, **options: 1 / 0 if self.body else save(self, **options))
    assert api.send("POST", payments, {"amount": "5"}, "k").status_code == 500
    assert not Entry.objects.exists() and not Answer.objects.exists()


@pytest.mark.parametrize("key", ["", "a b", "x" * 256, "é"])
def test_a_key_is_short_plain_text(api, payments, key):
    assert fields_of(api.post(payments, 400, key, amount="5")) == ["Idempotency-Key"]


def test_an_upload_is_known_by_its_contents(api):
    text = f"date,supply,amount\n2026-02-01,{open_account().supply.number},5\n"
    assert [api.upload("payments", {"p.csv": text}, key="k")["added"] for _ in range(2)] == [1, 1]
    api.upload("payments", {"p.csv": text.replace(",5\n", ",6\n")}, 409, key="k")
    assert Entry.objects.count() == 1


def test_a_replayed_run_is_not_started_again(api, django_capture_on_commit_callbacks):
    with django_capture_on_commit_callbacks() as sent:
        assert api.post("runs", 202, "k", **CUT_OFF) == api.post("runs", 202, "k", **CUT_OFF)
    assert (Run.objects.count(), len(sent)) == (1, 1)


def test_old_keys_are_pruned(api, payments):
    for key, days in (("old", 8), ("recent", 6)):
        api.post(payments, 201, key, amount="5")
        Answer.objects.filter(key=key).update(given_at=timezone.now() - timedelta(days))
    assert command("prune_keys") == "Keys forgotten: 1.\n"
    assert Answer.objects.get().key == "recent"


@pytest.mark.parametrize("first_fails", [False, True])
@pytest.mark.django_db(transaction=True)
@on_postgres
def test_two_at_once_act_once(api, payments, monkeypatch, first_fails):
    acted, go_on, post_payments = Event(), Event(), actions.post_payments

    def slowly(new):
        ids = post_payments(new)
        if not acted.is_set():
            acted.set()
            assert go_on.wait(60)
            if first_fails:
                raise Refused("The first is rolled back.")
        return ids

    def pay():
        try:
            return api.send("POST", payments, {"amount": "5"}, "k")
        finally:
            connection.close()

    def someone_waits():
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1 FROM pg_locks WHERE NOT granted")
            return cursor.fetchone()

    monkeypatch.setattr(actions, "post_payments", slowly)
    with ThreadPoolExecutor(2) as pool:
        first = pool.submit(pay)
        assert acted.wait(60)
        second = pool.submit(pay)
        wait_until(lambda: second.done() or someone_waits(), "the second request")
        go_on.set()
    assert [first.result().status_code, second.result().status_code] == [422 if first_fails else 201, 201]
    assert second.result().json()["id"] == Entry.objects.get().pk
    assert second.result().has_header("Idempotent-Replayed") != first_fails
