"""The real commands, with the default environment."""

import os
import re
import socket
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import pytest

from tests.access.people import PASSWORD
from tests.faults.harness import Installation
from tests.servers import free_port, listening, wait_until

MANAGE = [sys.executable, str(Path(__file__).parents[2] / "manage.py")]
WITHOUT_GUNICORN = "import sys; sys.modules['gunicorn'] = None; from revma.config.cli import main; main()"


@pytest.fixture(scope="module")
def env(tmp_path_factory):
    env = {name: value for name, value in os.environ.items() if not name.startswith(("REVMA_", "DJANGO_"))}
    env["REVMA_DATA"] = str(Installation(tmp_path_factory.mktemp("served")).with_tables().data)
    run(env, "migrate", check=True)
    run(env, "add_user", "sample", "--role", "operator", input=PASSWORD, check=True)
    return env


def run(env, *arguments, **options):
    return subprocess.run([*MANAGE, *arguments], env=env, capture_output=True, text=True, timeout=120, **options)


@contextmanager
def serving(env, program):
    port = free_port()
    with subprocess.Popen([*program, "serve", "--port", str(port)], env=env) as server:
        try:
            wait_until(lambda: listening(port), "the site")
            with httpx.Client(base_url=f"http://127.0.0.1:{port}", trust_env=False, timeout=60) as client:
                yield client
        finally:
            server.terminate()


def test_the_deployment_check_warns_only_of_assumed_values_and_missing_limits(env):
    limits = {"REVMA_DAYS_AHEAD": "60", "REVMA_PRICE_NOTICE_DAYS": "60", "REVMA_WAIT_FOR_DEBIT_NOTICE": "1"}
    result = run(env | limits, "check", "--deploy")
    assert result.returncode == 0
    warnings = [line for line in result.stderr.splitlines() if re.search(r"\(\w+\.[WEC]\d+\)", line)]
    assert warnings and [line for line in warnings if not re.search(r"revma\.W\d+\) Assumed|revma\.W009", line)] == []


@pytest.mark.parametrize(
    ("program", "server"), [(MANAGE, "gunicorn"), ([sys.executable, "-c", WITHOUT_GUNICORN], "WSGIServer")]
)
def test_one_can_sign_in_over_plain_http_on_loopback(env, program, server):
    with serving(env, program) as client:
        token = client.get("/sign-in/").cookies["csrftoken"]
        form = {"username": "sample", "password": PASSWORD, "csrfmiddlewaretoken": token}
        response = client.post("/sign-in/", data=form, headers={"Origin": str(client.base_url).rstrip("/")})
        assert response.status_code == 302 and server in response.headers["Server"]
        assert client.get("/admin/").status_code == client.get("/static/backoffice/frame.css").status_code == 200


def test_a_proxy_is_believed_once_it_is_declared(env):
    with serving(env | {"REVMA_PROXIES": "1", "REVMA_HOSTS": "revma.example"}, MANAGE) as client:
        assert client.get("/sign-in/", headers={"Host": "revma.example"}).status_code == 301
        response = client.get("/sign-in/", headers={"Host": "revma.example", "X-Forwarded-Proto": "https"})
        assert response.status_code == 200 and "Secure" in response.headers["Set-Cookie"]


def test_a_port_in_use_is_named(env):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = str(taken.getsockname()[1])
        result = run(env, "serve", "--port", port)
    assert result.returncode == 1 and f"Cannot listen on 127.0.0.1, port {port}" in result.stderr
