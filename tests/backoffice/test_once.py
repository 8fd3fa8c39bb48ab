from concurrent.futures import ThreadPoolExecutor
from copy import deepcopy
from threading import Barrier

import pytest
from django.db import connection, connections
from django.test import Client

from revma.backoffice.listing import url
from tests.backoffice.office import ask, errors, send, signed_in
from tests.making import open_account

PAYMENT = {"amount": "10", "on": "1/3/2026", "once": "one page"}


def test_the_same_form_sent_twice_acts_once(operator):
    account = open_account()
    first, second = (send(operator, url("payment", account.pk), **PAYMENT) for _click in range(2))
    assert account.entries.count() == 1
    assert first.redirect_chain == second.redirect_chain
    assert "already done" in second.text


def test_a_second_click_that_passed_the_first_check_is_stopped_by_the_database(operator, monkeypatch):
    account = open_account()
    monkeypatch.setattr("revma.backoffice.forms.repeated", lambda request: None)
    for _click in range(2):
        send(operator, url("payment", account.pk), **PAYMENT)
    assert account.entries.count() == 1


def test_going_back_and_typing_another_amount_is_another_payment(operator):
    account = open_account()
    for amount in ("10", "20"):
        send(operator, url("payment", account.pk), **PAYMENT | {"amount": amount})
    assert account.entries.count() == 2


def test_a_refusal_does_not_use_the_token_up(operator):
    account = open_account()
    assert errors(send(operator, url("refund", account.pk), **PAYMENT))
    send(operator, url("payment", account.pk), **PAYMENT)
    send(operator, url("refund", account.pk), **PAYMENT)
    assert account.entries.filter(kind="refund").count() == 1


def test_a_form_without_a_token_does_nothing(operator):
    account = open_account()
    assert send(operator, url("payment", account.pk), **PAYMENT | {"once": ""}).status_code == 400
    assert not account.entries.exists()


@pytest.mark.parametrize("elsewhere", ["https://example.com/", "//example.com/", "/\\example.com", "/a%0Ab"])
def test_a_form_returns_only_to_this_site(operator, elsewhere):
    account = open_account()
    response = send(operator, f"{url('payment', account.pk)}?next={elsewhere}", **PAYMENT)
    assert response.redirect_chain == [(url("account", account.pk), 302)]


# SQLite's test database lives in memory, where a second connection fails instead of waiting for the lock.
if connection.vendor == "postgresql":

    def test_clicks_at_the_same_moment_act_once(committing):
        account, cookies, together = open_account(), signed_in().cookies, Barrier(4)
        confirmed = ask(signed_in(), url("payment", account.pk), **PAYMENT).context["form"].confirms

        def click(_number):
            client = Client()
            client.cookies = deepcopy(cookies)
            together.wait()
            try:
                return client.post(url("payment", account.pk), PAYMENT | {"confirmed": confirmed}).status_code
            finally:
                connections.close_all()

        with ThreadPoolExecutor(4) as pool:
            assert list(pool.map(click, range(4))) == [302] * 4
        assert account.entries.count() == 1
