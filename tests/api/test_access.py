"""Every route under /api/, found from the URLconf itself, with every scope and with none."""

import re
from datetime import date, timedelta

import pytest
from django.test import Client
from django.urls import URLResolver, get_resolver

from revma.access.roles import Role
from revma.access.users import create_user
from revma.api.models import Token
from revma.api.routes import OPERATIONS
from revma.api.schema import openapi
from revma.core.clock import today
from revma.core.scopes import Scope
from tests.api.calling import Caller
from tests.commands import command, refusal

pytestmark = [pytest.mark.django_db, pytest.mark.sqlite_suffices]
METHODS = ("GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS")


def views(patterns=None, prefix=""):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        if isinstance(each, URLResolver):
            yield from views(each.url_patterns, prefix + str(each.pattern))
        elif (route := prefix + str(each.pattern)).startswith("api/"):
            yield "/" + re.sub("<[^>]+>", "987654", route), each.callback


def operations():
    for path, view in views():
        for operation in getattr(view, "initkwargs", {}).get("operations", {}).values():
            yield path, operation


def signed_in(role):
    client = Client()
    client.force_login(create_user(username="staff", password="x", role=role), "revma.access.backends.RoleBackend")
    return client


def test_every_route_is_declared_and_described():
    described = [each["operationId"] for path in openapi()["paths"].values() for each in path.values()]
    assert (
        sorted(described) == sorted(each.name for _path, each in operations()) == sorted({o.name for o in OPERATIONS})
    )
    assert {path for path, view in views() if not hasattr(view, "initkwargs")} == {
        "/api/v1/docs",
        "/api/v1/openapi.json",
    }


@pytest.mark.parametrize("authorization", [None, "Bearer revma_unknown", "Basic dTpw", "Bearer", "Bearer ÿ"])
def test_nothing_is_open(authorization):
    client = Client(headers={"Authorization": authorization} if authorization else {})
    for path in [*dict(views()), "/api/", "/api/v2/accounts"]:
        for method in METHODS if authorization is None else ("GET", "POST"):
            response = client.generic(method, path)
            if (path, method, authorization) == ("/api/v1/docs", "GET", None):
                assert response.url.startswith("/sign-in/")
            else:
                assert (response.status_code, response["WWW-Authenticate"]) == (401, "Bearer"), (method, path)


def test_a_session_opens_only_the_reference():
    client = signed_in(Role.ADMINISTRATOR)
    assert {client.generic(each.method, path).status_code for path, each in operations()} == {401}
    assert [client.get(f"/api/v1/{path}").status_code for path in ("docs", "openapi.json")] == [200, 200]


def test_a_user_without_a_role_cannot_read_the_reference():
    client = signed_in(Role.VIEWER)
    client.get("/api/v1/docs").wsgi_request.user.groups.clear()
    assert [client.get(f"/api/v1/{path}").status_code for path in ("docs", "openapi.json")] == [403, 403]


@pytest.mark.parametrize("scope", Scope.values)
def test_a_scope_opens_its_own_routes_and_no_others(scope):
    client, opened = Caller(scope).client, 0
    for path, operation in operations():
        response = client.generic(operation.method, path)
        if operation.scope in (scope, None):
            assert response.status_code in (200, 202, 400, 404, 422), operation.name
            opened += operation.scope == scope
        else:
            assert (response.status_code, response.json()["code"]) == (403, "forbidden"), operation.name
    assert opened
    assert client.get("/api/v1/openapi.json").json()["paths"]


def test_no_write_is_open_to_a_token_that_only_looks():
    for operation in OPERATIONS:
        assert not (operation.writes and operation.scope in (None, Scope.READ, Scope.EVENTS, Scope.QUOTES))
        assert operation.writes or operation.method == "GET" or operation.name == "quote"


def test_a_token_is_shown_once_and_stored_only_as_a_digest():
    secret = command("create_token", "crm", "read", "payments").strip()
    assert secret[10:] not in str(list(Token.objects.values()))
    response = Client().get("/api/v1/token", headers={"Authorization": f"bearer {secret}"})
    assert response.json() == {"name": "crm", "scopes": ["read", "payments"], "last_day": None}


def test_a_token_needs_a_new_plain_name_and_a_day_to_work_on():
    command("create_token", "crm", "all")
    assert Token.objects.get().scopes == Scope.values
    assert "already a token" in refusal("create_token", "crm", "read")
    assert "without spaces" in refusal("create_token", "two words", "read")
    assert "60 characters" in refusal("create_token", "x" * 61, "read")
    assert "already passed" in refusal("create_token", "old", "read", "--last-day", "2020-01-01")
    assert "Not yet revoked: crm" in refusal("revoke_token", "erp")


def test_a_revoked_token_stops_at_once(api):
    api.get("token")
    command("revoke_token", "crm")
    assert "revoked" in api.get("token", 401)["message"]


def test_a_token_works_through_its_last_day():
    Caller(last_day=today()).get("token")
    assert "last day" in Caller(last_day=today() - timedelta(1)).get("token", 401)["message"]


def test_each_token_has_its_own_rate_limit(api, counted, settings):
    settings.REVMA_API_REQUESTS_A_MINUTE = 2
    responses = [api.send("GET", "token") for _ in range(3)]
    assert [each.status_code for each in responses] == [200, 200, 429]
    assert (responses[2].json()["code"], int(responses[2]["Retry-After"]) > 0) == ("too_many_requests", True)
    Caller().get("token")


def test_wrong_tokens_are_limited_without_locking_out_a_right_one(api, counted, settings):
    settings.REVMA_API_FAILURES_A_MINUTE = 2
    assert [Client().get("/api/v1/token").status_code for _ in range(3)] == [401, 401, 429]
    api.get("token")


def test_an_administrator_makes_a_token_sees_it_once_and_revokes_it():
    admin, form = signed_in(Role.ADMINISTRATOR), {"name": "crm", "scopes": ["read"], "last_day": "2100-01-01"}
    made = admin.post("/admin/api/token/add/", form)
    secret, token = made.context["secret"], Token.objects.get()
    assert secret in made.text and "no-store" in made["Cache-Control"]
    assert (token.created_by, token.last_day) == ("staff", date(2100, 1, 1))
    for page in ("", f"{token.pk}/change/", f"{token.pk}/history/"):
        response = admin.get(f"/admin/api/token/{page}")
        assert response.status_code == 200 and secret not in response.text and token.digest not in response.text
    assert "already a token" in admin.post("/admin/api/token/add/", form).text
    assert admin.post(f"/admin/api/token/{token.pk}/change/", form | {"scopes": ["billing"]}).status_code == 403

    caller = Client(headers={"Authorization": f"Bearer {secret}"})
    assert caller.get("/api/v1/accounts").status_code == 200
    admin.post("/admin/api/token/", {"action": "revoke", "_selected_action": [token.pk]})
    assert caller.get("/api/v1/accounts").status_code == 401
    assert Token.objects.get().revoked_by == "staff"


def test_an_operator_cannot_touch_tokens(api):
    operator, token = signed_in(Role.OPERATOR), Token.objects.get()
    assert operator.post("/admin/api/token/add/", {"name": "mine", "scopes": ["read"]}).status_code == 403
    assert operator.post("/admin/api/token/", {"action": "revoke", "_selected_action": [token.pk]}).status_code == 403
    assert Token.objects.get().revoked_at is None
