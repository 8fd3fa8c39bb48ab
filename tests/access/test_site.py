"""What every response carries, and the pages for errors."""

import pytest
from django.db import OperationalError, connection
from django.test import Client

from revma.access.roles import Role
from tests.access.people import client_of, user_with

pytestmark = pytest.mark.django_db


def test_plain_http_works_on_loopback(client):
    response = client.get("/sign-in/")
    assert response.status_code == 200
    assert not response.cookies["csrftoken"]["secure"] and "Strict-Transport-Security" not in response


@pytest.mark.parametrize("meta", [{"REMOTE_ADDR": "192.0.2.1"}, {"HTTP_X_FORWARDED_FOR": "192.0.2.1"}])
def test_anyone_else_is_sent_to_https(client, meta):
    assert client.get("/sign-in/", **meta).url == "https://testserver/sign-in/"
    response = client.get("/sign-in/", secure=True, **meta)
    assert response.cookies["csrftoken"]["secure"] and "max-age=31536000" in response["Strict-Transport-Security"]


def test_an_installation_with_a_name_makes_no_exception_for_loopback(client, settings):
    settings.REVMA_LOCAL = False
    assert (client.get("/sign-in/").status_code, client.get("/health").status_code) == (301, 200)


def test_no_page_may_evaluate_or_inline_scripts_and_only_the_admin_may_inline_styles():
    client = client_of(user_with(Role.OPERATOR))
    staff, admin = (client.get(path) for path in ("/security/", "/admin/"))
    assert "default-src 'self'" in staff["Content-Security-Policy"] and "unsafe" not in staff["Content-Security-Policy"]
    unsafe = [part for part in admin["Content-Security-Policy"].split("; ") if "unsafe" in part]
    assert [part.split()[0] for part in unsafe] == ["style-src"]
    assert "no-store" in staff["Cache-Control"]


def test_the_language_is_the_cookies_then_the_browsers_then_greek(client, settings):
    settings.LANGUAGE_CODE = "el"

    def language(accepted):
        return client.get("/sign-in/", headers={"Accept-Language": accepted})["Content-Language"]

    assert (language("en-GB,el;q=0.5"), language("de")) == ("en", "el")
    client.post("/language/", {"language": "el"})
    assert language("en") == "el"


def test_each_error_has_its_page(client, monkeypatch):
    assert b"could not be understood" in client.get("/sign-in/", headers={"Host": "other.example"}).content
    assert b"nothing at this address" in client.get("/no/such/page/").content
    assert b"form has expired" in Client(enforce_csrf_checks=True).post("/sign-in/").content
    assert "the role “Billing operator”" in client_of(user_with(Role.CLERK)).get("/admin/").text
    monkeypatch.setattr("revma.access.signing_in.SignIn.get", lambda *_: 1 / 0)
    response = Client(raise_request_exception=False).get("/sign-in/")
    assert response.status_code == 500 and "Something went wrong" in response.text and "Division" not in response.text


def test_health_says_that_the_database_fails_and_not_why(client):
    def refuse(*_query):
        raise OperationalError("password is sample-secret")

    assert client.get("/health").json()["checks"]["database"] is True
    with connection.execute_wrapper(refuse):
        response = client.get("/health")
    assert response.status_code == 503 and "sample-secret" not in response.text
