"""The Compose file, whose services are started here as plain processes."""

import graphlib
import os
import re
import secrets
import shutil
import subprocess
import sys
from pathlib import Path

import httpx
import pytest
import yaml

from tests.faults.harness import CHECKOUT, Installation, Process, bills_in
from tests.servers import free_port, postgres_programs, wait_until

DEPLOY = CHECKOUT / "deploy"
COMPOSE = (DEPLOY / "compose.yaml").read_text(encoding="utf-8")
CONTAINERFILE = (DEPLOY / "Containerfile").read_text(encoding="utf-8")
EXAMPLE = dict(re.findall(r"^(\w+)=(.*)", (DEPLOY / "example.env").read_text(encoding="utf-8"), re.MULTILINE))
PASSWORDS = ("POSTGRES_PASSWORD", "REDIS_PASSWORD")


def services(variables):
    def fill(found):
        if found[0] == "$$":
            return "$"
        name, sign, text = found.groups()
        if sign == "?" and not variables.get(name):
            raise KeyError(name)
        return variables.get(name) or text

    return yaml.safe_load(re.sub(r"\$\$|\$\{(\w+):([?-])(.*?)\}", fill, COMPOSE))["services"]


def filled_in():
    return EXAMPLE | {name: secrets.token_hex(24) for name in PASSWORDS}


class Stack(Installation):
    """What containers would give, names, ports and volumes, is replaced. All else is as the files have it."""

    def __init__(self, folder, postgres):
        super().__init__(folder)
        self.env_file, self.postgres = filled_in(), postgres
        self.services = services(self.env_file)
        self.web_port, self.redis_port = free_port(), free_port()
        self.here = {
            "@postgres:5432": f"@127.0.0.1:{postgres.port}",
            "@redis:": "@127.0.0.1:",
            "6379": str(self.redis_port),
            "0.0.0.0": "127.0.0.1",
            "8000": str(self.web_port),
            "/data": str(self.data),
        }
        revma = self.folder / "revma"
        revma.write_text(f'#!/bin/sh\nexec "{sys.executable}" -m manage "$@"\n')
        revma.chmod(0o700)
        self.path = os.pathsep.join(map(str, (self.folder, Path(sys.executable).parent, postgres_programs())))

    def local(self, text):
        whole_numbers = "|".join(rf"{re.escape(name)}\b" if name[0] in "@/" else rf"\b{name}\b" for name in self.here)
        return re.sub(whole_numbers, lambda found: self.here[found[0]], text)

    def environment_of(self, name):
        service = self.services[name]
        image = dict(re.findall(r"^ENV (?!PATH)(\w+)=(.*)", CONTAINERFILE, re.MULTILINE)) if "build" in service else {}
        given = image | (self.env_file if "env_file" in service else {}) | service["environment"]
        machine = {"PATH": f"{self.path}{os.pathsep}{os.environ['PATH']}", "PGPORT": str(self.postgres.port)}
        return machine | {variable: self.local(value) for variable, value in given.items()}

    def execute(self, name, *words):
        stem = self.folder / f"{len(self.processes)}-{name}"
        self.processes.append(Process([self.local(word) for word in words], self.environment_of(name), stem))
        return self.processes[-1]

    def healthy(self, name):
        kind, *words = self.services[name]["healthcheck"]["test"]
        command = ["sh", "-c", *words] if kind == "CMD-SHELL" else words
        environment = self.environment_of(name)
        done = subprocess.run(list(map(self.local, command)), cwd=CHECKOUT, env=environment, capture_output=True)
        return done.returncode == 0

    def up(self):
        started = {}
        needs = {name: service.get("depends_on", {}) for name, service in self.services.items()}
        for name in graphlib.TopologicalSorter(needs).static_order():
            for other, need in needs[name].items():
                if need["condition"] == "service_completed_successfully":
                    started[other].finish()
                else:
                    self.wait_for_health(other, started[other])
            started[name] = self._start(name)
        for name, process in started.items():
            if "healthcheck" in self.services[name]:
                self.wait_for_health(name, process)
        return started

    def wait_for_health(self, name, process):
        def ready():
            assert not process or process.running, f"{name} has ended:\n{process.output}{process.log}"
            return self.healthy(name)

        wait_until(ready, f"{name} to be healthy")

    def _start(self, name):
        service = self.services[name]
        if name == "postgres":  # its image has a start-up script, whose work the tests' own server does
            self.postgres.create_database(service["environment"]["POSTGRES_DB"])
            return None
        on_loopback = ["--bind", "127.0.0.1", "--port", "6379"] if name == "redis" else []
        return self.execute(name, *service["command"], *on_loopback)


@pytest.mark.long
def test_the_services_become_healthy_and_bill_a_book(tmp_path, postgres):
    if not shutil.which("redis-server"):
        pytest.skip("Redis is not installed")
    with Stack(tmp_path, postgres) as stack:
        assert not any(map(stack.healthy, ("web", "beat", "redis")))
        started = stack.up()

        stack.execute("web", "revma", "make_book", "20").finish()
        stack.execute("web", "revma", "run_billing", "--through", "2026-01-31", "--on", "2026-02-03").finish()
        assert len({bill["supply"] for bill in bills_in(stack.execute("web", "revma", "export_bills"))}) == 20
        assert "Run 1, batch" in started["worker"].log

        from_the_proxy = {"Host": EXAMPLE["REVMA_HOSTS"], "X-Forwarded-Proto": "https"}
        with httpx.Client(base_url=f"http://127.0.0.1:{stack.web_port}", trust_env=False, timeout=60) as client:
            assert client.get("/sign-in/", headers=from_the_proxy).status_code == 200
            assert client.get("/sign-in/").headers["Location"].startswith("https://")

        started["worker"].kill()
        assert not stack.healthy("worker")


@pytest.mark.parametrize("name", PASSWORDS)
def test_nothing_starts_with_a_password_left_as_in_the_example(name):
    with pytest.raises(KeyError, match=name):
        services(filled_in() | {name: EXAMPLE[name]})


def test_only_the_site_is_published_and_on_loopback():
    ports = {name: service["ports"] for name, service in services(filled_in()).items() if "ports" in service}
    assert ports == {"web": ["127.0.0.1:8000:8000"]}


def test_no_service_runs_as_root():
    [in_our_image] = re.findall(r"^USER (\w+)", CONTAINERFILE, re.MULTILINE)
    for service in services(filled_in()).values():
        assert service.get("user", in_our_image if "build" in service else "root") not in ("root", "0")


def test_the_build_context_has_what_the_image_copies_and_no_more():
    copied = {
        name for line in re.findall(r"^COPY (?!--)(.*) \S+$", CONTAINERFILE, re.MULTILINE) for name in line.split()
    }
    ignored = (CHECKOUT / ".dockerignore").read_text(encoding="utf-8").splitlines()
    assert "*" in ignored
    assert copied == {line[1:] for line in ignored if line.startswith("!")}
    assert all((CHECKOUT / name).exists() for name in copied)
