"""Real PostgreSQL and Redis servers on loopback, started for tests and benchmarks and removed afterwards."""

import contextlib
import os
import random
import shutil
import socket
import subprocess
import tempfile
import time
from pathlib import Path


def free_port():
    """One below the range that the system hands out, so that no client takes it while its server restarts."""
    while True:
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", random.SystemRandom().randrange(10_000, 32_000)))
            return probe.getsockname()[1]


def wait_until(condition, what, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"gave up waiting for {what}")
        time.sleep(0.05)
    return result


def listening(port):
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def postgres_programs():
    """The folder with initdb, which Debian keeps off the PATH; None if PostgreSQL is not installed."""
    found = shutil.which("initdb") or max(Path("/usr/lib/postgresql").glob("*/bin/initdb"), default=None)
    return Path(found).resolve().parent if found else None


class Postgres:
    def __init__(self, durable=True, **settings):
        self.folder = Path(tempfile.mkdtemp(prefix="revma-postgres-"))
        self.port = free_port()
        self.settings = {"port": self.port, "listen_addresses": "127.0.0.1", "unix_socket_directories": self.folder}
        self.settings |= settings if durable else {"fsync": "off", **settings}
        # initdb refuses to run as root.
        self.user = "postgres" if os.geteuid() == 0 else None
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "-D", "data", "-U", "revma", "-A", "trust", "-E", "UTF8", "--locale=C", "--no-sync")

    def _run(self, program, *arguments, check=True):
        command = [postgres_programs() / program, *arguments]
        subprocess.run(command, cwd=self.folder, user=self.user, check=check, stdout=subprocess.DEVNULL)

    def start(self):
        options = " ".join(f"-c {name}={value}" for name, value in self.settings.items())
        self._run("pg_ctl", "start", "-D", "data", "-l", "log", "-w", "-o", options)
        return self

    def stop(self):
        """Stop as in a crash, without a checkpoint."""
        self._run("pg_ctl", "stop", "-D", "data", "-m", "immediate", "-w", check=False)

    def restart(self):
        self.stop()
        self.start()

    def url(self, database="postgres"):
        return f"postgres://revma@127.0.0.1:{self.port}/{database}"

    def create_database(self, name, template="template1"):
        self._run("createdb", "-h", "127.0.0.1", "-p", str(self.port), "-U", "revma", "-T", template, name)
        return self.url(name)

    def close(self):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)


class Redis:
    """Keeps nothing on disk, so a restart loses the queue."""

    def __init__(self):
        self.port = free_port()
        self.url = f"redis://127.0.0.1:{self.port}/0"

    def start(self):
        command = ["redis-server", "--port", str(self.port), "--bind", "127.0.0.1", "--save", ""]
        self.process = subprocess.Popen(command, stdout=subprocess.DEVNULL)
        wait_until(lambda: listening(self.port), "Redis")
        return self

    def close(self):
        self.process.kill()
        self.process.wait()

    def restart(self):
        self.close()
        self.start()
