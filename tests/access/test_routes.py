"""Every route outside the API, found from the URLconf itself, with every role and with none."""

import re

import pytest
from django.urls import URLResolver, get_resolver, resolve

from revma.access.roles import Role
from tests.access.people import client_of, user_with

pytestmark = [pytest.mark.django_db, pytest.mark.long, pytest.mark.sqlite_suffices]

# The metrics ask for a token of their own.
OPEN = {"/sign-in/", "/sign-out/", "/language/", "/health", "/metrics"}
SAMPLES = ("1", "auth", "00000000-0000-0000-0000-000000000000", "2026-01-01", "2026-01", "A-2026-0000001")
USERS_AREAS = ("/admin/auth/", "/admin/access/", "/admin/axes/", "/admin/api/")


def routes(patterns=None, prefix="/"):
    for each in get_resolver().url_patterns if patterns is None else patterns:
        regex = each.pattern.regex.pattern
        if re.match(r"/api[/(]", prefix + regex.removeprefix("^")):
            continue
        path = prefix + example(regex)
        if isinstance(each, URLResolver):
            yield from routes(each.url_patterns, path)
        else:
            yield path


def example(regex):
    def fill(group):
        fitting = [text for text in (*SAMPLES, *re.findall(r"\w+", group[1])) if re.fullmatch(group[1], text)]
        assert fitting, f"Add a value that fits {group[0]} to SAMPLES"
        return fitting[0]

    text = re.sub(r"\((?:\?P<\w+>)?([^()]*)\)", fill, regex)
    return re.sub(r"^\^|\$$|\\Z$|\\", "", text)


def needed(path):
    if path.startswith("/admin/"):
        return Role.ADMINISTRATOR if path.startswith(USERS_AREAS) else Role.OPERATOR
    return resolve(path).func.required_role


@pytest.fixture(autouse=True)
def _no_limit(settings):
    settings.REVMA_REQUESTS_A_MINUTE = 100_000
    settings.CACHES = {"default": {"BACKEND": "django.core.cache.backends.locmem.LocMemCache"}}


@pytest.fixture
def closed():
    found = sorted(set(routes()) - OPEN)
    assert {"/security/", "/admin/billing/bill/1/change/"} <= set(found)
    return found


def test_only_the_short_list_is_open():
    assert {path for path in routes() if not getattr(resolve(path).func, "login_required", True)} == OPEN


def test_the_metrics_need_their_token(client):
    assert client.get("/metrics").status_code == 401


def test_every_page_outside_the_admin_declares_its_role(closed):
    pages = [path for path in closed if not path.startswith("/admin/")]
    assert [path for path in pages if not isinstance(getattr(resolve(path).func, "required_role", None), Role)] == []


def test_a_stranger_is_sent_to_sign_in(client, closed):
    for path in closed:
        for send in (client.get, client.post):
            assert send(path).get("Location", "").startswith("/sign-in/?next="), path


def test_a_user_without_a_role_is_refused_everywhere(closed):
    client = client_of(user_with(Role.ADMINISTRATOR))
    client.user.groups.clear()
    assert [path for path in closed if client.get(path).status_code != 403] == []


@pytest.mark.parametrize("role", Role, ids=lambda role: role.group)
@pytest.mark.sqlite_suffices
def test_a_role_reaches_its_own_pages_and_no_others(role, closed):
    client = client_of(user_with(role))
    for path in closed:
        if path == "/admin/logout/" and role >= Role.OPERATOR:
            continue
        if role < needed(path):
            assert (client.get(path).status_code, client.post(path).status_code) == (403, 403), path
            continue
        response = client.get(path)
        assert response.status_code < 500 and not response.get("Location", "").startswith("/sign-in/"), path
        # The admin refuses even an administrator what no one may do, such as adding a bill.
        if not (path.startswith("/admin/") and path.endswith(("/add/", "/delete/", "/autocomplete/"))):
            assert response.status_code != 403, path
