import io
import time
from datetime import timedelta

import pytest
from axes.models import AccessAttempt
from django.core.management import CommandError, call_command
from django.db.models import F
from django.test import Client
from django_otp.oath import totp
from django_otp.plugins.otp_totp.models import TOTPDevice

from revma.access.roles import Role, role_of
from tests.access.people import PASSWORD, client_of, user_with

pytestmark = pytest.mark.django_db


@pytest.fixture
def user():
    return user_with(Role.OPERATOR)


def sign_in(user, password=PASSWORD, code="", **meta):
    return Client().post("/sign-in/", {"username": user.username, "password": password, "code": code}, **meta)


def lock_out(user, **meta):
    assert [sign_in(user, "wrong", **meta).status_code for _ in range(5)] == [200, 200, 200, 200, 429]


def code_of(user, drift=0):
    return f"{totp(TOTPDevice.objects.get(user=user).bin_key, drift=drift):06}"


def enrol(client):
    client.post("/security/", {"action": "start"})
    assert b"data:image/svg+xml" in client.get("/security/").content
    return client.post("/security/", {"action": "enable", "password": PASSWORD, "code": code_of(client.user)})


def test_five_failures_lock_that_name_and_not_a_colleague(user):
    lock_out(user)
    assert b"Sign-in is locked" in sign_in(user).content
    assert sign_in(user_with(Role.CLERK)).status_code == 302


def test_a_lock_ends_after_half_an_hour(user):
    lock_out(user)
    AccessAttempt.objects.update(attempt_time=F("attempt_time") - timedelta(minutes=31))
    assert sign_in(user).status_code == 302


def test_a_command_or_an_administrator_lifts_a_lock(user):
    lock_out(user)
    call_command("unlock_user", user.username, stdout=io.StringIO())
    assert sign_in(user).status_code == 302
    lock_out(user)
    client_of(user_with(Role.ADMINISTRATOR)).post(
        "/admin/auth/user/", {"action": "unlock", "_selected_action": user.pk}
    )
    assert sign_in(user).status_code == 302


def test_behind_a_proxy_the_lock_follows_the_address_that_the_proxy_saw(user, settings):
    settings.REVMA_PROXIES = 1
    lock_out(user, HTTP_X_FORWARDED_FOR="192.0.2.1", secure=True)
    assert sign_in(user, HTTP_X_FORWARDED_FOR="192.0.2.9, 192.0.2.1:5000", secure=True).status_code == 429
    assert sign_in(user, HTTP_X_FORWARDED_FOR="192.0.2.2", secure=True).status_code == 302


def test_without_a_proxy_a_forwarded_address_is_not_believed(user):
    lock_out(user)
    assert sign_in(user, HTTP_X_FORWARDED_FOR="192.0.2.2", secure=True).status_code == 429


def test_a_failed_sign_in_keeps_neither_password_nor_code(user):
    sign_in(user, "nearly right", code="123456")
    kept = AccessAttempt.objects.get().post_data
    assert "nearly right" not in kept and "123456" not in kept


def test_once_enrolled_a_code_is_needed_and_works_once(user):
    client = client_of(user)
    assert enrol(client).status_code == 302
    assert client.get("/admin/").status_code == 200
    code = code_of(user, drift=1)
    signed_in = sign_in(user, code=f"{code[:3]} {code[3:]}")
    assert signed_in.client.get("/admin/").status_code == 200
    assert sign_in(user, code=code).status_code == sign_in(user).status_code == 200


def test_enrolling_ends_the_sessions_that_gave_no_code(user):
    earlier = client_of(user)
    enrol(client_of(user))
    assert earlier.get("/admin/").url == "/sign-in/?next=/admin/"


def test_wrong_codes_count_towards_the_lock(user):
    enrol(client_of(user))
    assert [sign_in(user, code="x").status_code for _ in range(5)] == [200, 200, 200, 200, 429]


def test_an_unfinished_enrolment_asks_for_no_code(user):
    client = client_of(user)
    client.post("/security/", {"action": "start"})
    client.post("/security/", {"action": "enable", "password": "wrong", "code": code_of(user)})
    assert sign_in(user).status_code == 302


def test_removing_an_authenticator_takes_the_password_and_a_code(user):
    enrol(client := client_of(user))
    client.post("/security/", {"action": "start"})
    client.post("/security/", {"action": "disable", "password": PASSWORD, "code": ""})
    assert TOTPDevice.objects.get().confirmed
    client.post("/security/", {"action": "disable", "password": PASSWORD, "code": code_of(user, drift=1)})
    assert sign_in(user).status_code == 302
    assert list(user.changes.order_by("pk").values_list("kind", "actor"))[1:] == [
        ("enrolled", user.username),
        ("unenrolled", user.username),
    ]


def test_a_command_removes_a_lost_authenticator(user):
    enrol(client_of(user))
    call_command("unlock_user", user.username, "--lost-authenticator", stdout=io.StringIO())
    assert sign_in(user).status_code == 302


def test_a_new_password_must_be_strong_and_signs_other_sessions_out(user):
    client, other = client_of(user), client_of(user)
    for new, status in (("short", 200), ("another long phrase", 302)):
        form = {"action": "password", "old_password": PASSWORD, "new_password1": new, "new_password2": new}
        assert client.post("/security/", form).status_code == status
    assert (client.get("/security/").status_code, other.get("/security/").status_code) == (200, 302)


def test_sign_ins_and_requests_are_limited_by_the_minute(user, settings, monkeypatch):
    settings.REVMA_SIGN_INS_A_MINUTE = settings.REVMA_REQUESTS_A_MINUTE = 2
    minute = time.time() // 60 * 60
    monkeypatch.setattr(time, "time", lambda: minute + 15)
    assert [sign_in(user).status_code for _ in range(3)] == [302, 302, 429]
    client = client_of(user)
    assert [client.get("/security/").get("Retry-After") for _ in range(3)] == [None, None, "45"]
    assert client_of(user_with(Role.VIEWER)).get("/security/").status_code == 200
    monkeypatch.setattr(time, "time", lambda: minute + 60)
    assert client.get("/security/").status_code == 200


def test_add_user_reads_a_strong_password_from_standard_input(monkeypatch):
    for weak in ("", "password1234\n"):
        monkeypatch.setattr("sys.stdin", io.StringIO(weak))
        with pytest.raises(CommandError, match=r"too (short|common)"):
            call_command("add_user", "sample", "--role", "clerk")
    monkeypatch.setattr("sys.stdin", io.StringIO(f"{PASSWORD}\r\n"))
    call_command("add_user", "sample", "--role", "clerk", stdout=io.StringIO())
    response = Client().post("/sign-in/", {"username": "sample", "password": PASSWORD})
    assert role_of(response.wsgi_request.user) is Role.CLERK
