"""Install Revma in a new virtual environment outside the checkout, start its demo, and use the site.

With no argument it builds the source archive, makes the wheel from that, and installs it with the pinned requirements.
Run it with the checkout's own Python, after `./run lint` or `./run test` has installed the tools.
"""

import argparse
import contextlib
import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
import zipfile
from collections.abc import Iterator, Sequence
from pathlib import Path

import httpx
from lxml import html

CHECKOUT = Path(__file__).resolve().parents[1]
NOT_INHERITED = ("REVMA_", "DJANGO_", "PYTHON", "DATABASE_URL", "REDIS_URL", "EMAIL_URL")
PATIENCE_SECONDS = 600
SUPPLY_CHARGES = "Χρεώσεις προμήθειας"


def expect(holds: object, what: str, culprits: Sequence[str] = ()) -> None:
    if not holds:
        sys.exit("\n".join([f"FAILED  {what}", *culprits]))
    print(f"ok      {what}", flush=True)


def build_wheel(folder: Path) -> Path:
    built = subprocess.run(
        [sys.executable, "-m", "build", "--outdir", folder, CHECKOUT], capture_output=True, text=True
    )
    if built.returncode:
        sys.exit(built.stdout + built.stderr)
    [wheel] = folder.glob("*.whl")
    listing = ["git", "ls-files", "--cached", "--others", "--exclude-standard", "revma"]
    sources = subprocess.check_output(listing, cwd=CHECKOUT, text=True).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        packed = {name for name in archive.namelist() if ".dist-info/" not in name}
    differing = packed ^ {name for name in sources if not name.endswith(".po") and (CHECKOUT / name).exists()}
    expect(not differing, "the wheel has the package's files and no others", sorted(differing))
    return wheel


def install(python: str, requirement: list[str], venv: Path) -> Path:
    subprocess.run([python, "-m", "venv", "--without-pip", venv], check=True)
    pip = [sys.executable, "-m", "pip", "--python", str(venv), "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", "--no-compile", *requirement], check=True)
    return venv / "bin" / "revma"


@contextlib.contextmanager
def demo(revma: Path, home: Path) -> Iterator[tuple[httpx.Client, str]]:
    """A client of the running demo, and the password that it printed."""
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}
    printed = home / "printed"
    with printed.open("wb") as output:
        process = subprocess.Popen(
            [revma, "demo", "--port", str(port)],
            cwd=home,
            env=inherited | {"HOME": str(home)},
            stdout=output,
            start_new_session=True,
        )
    try:
        with httpx.Client(
            base_url=f"http://127.0.0.1:{port}", follow_redirects=True, trust_env=False, timeout=120
        ) as client:
            deadline = time.monotonic() + PATIENCE_SECONDS
            while process.poll() is None and time.monotonic() < deadline and not answers(client):
                time.sleep(0.5)
            expect(answers(client), "revma demo serves")
            yield client, re.findall(r"with the password (\S+)", printed.read_text(encoding="utf-8"))[0]
    finally:
        with contextlib.suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


def answers(client: httpx.Client) -> bool:
    try:
        return client.get("/health").is_success
    except httpx.TransportError:
        return False


def visit(client: httpx.Client, path: str) -> str:
    """Fetch a page and every static file that it names."""
    page = client.get(path)
    expect(page.is_success and page.url.path == path, f"{path} answers")
    files = {link for _tag, _name, link, _at in html.fromstring(page.text).iterlinks() if link.startswith("/static/")}
    missing = sorted(link for link in files if not client.get(link).is_success)
    expect(files and not missing, f"its {len(files)} static files are served", missing)
    return page.text


def use_the_site(client: httpx.Client, password: str) -> None:
    [token, *_others] = html.fromstring(visit(client, "/sign-in/")).xpath("//*[@name='csrfmiddlewaretoken']/@value")
    landed = client.post("/sign-in/", data={"username": "demo", "password": password, "csrfmiddlewaretoken": token})
    expect(landed.is_success and landed.url.path == "/", "the printed password signs in")
    bills = visit(client, "/bills/")
    visit(client, "/admin/")
    visit(client, "/api/v1/docs")
    bill = re.findall(r"/bills/[A-Z0-9-]+/", bills)[0]
    expect(SUPPLY_CHARGES.casefold() in visit(client, bill).casefold(), "it is in Greek, from Revma's own catalogue")
    expect(client.get(f"{bill}pdf/").content.startswith(b"%PDF-"), "a bill comes as a PDF")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", nargs="?", help="what to give pip instead, such as git+file:///path/to/revma")
    parser.add_argument("--python", default=sys.executable, help="the Python to install it for")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory(prefix="revma-install-") as name:
        home = Path(name)
        pinned = ["--constraint", str(CHECKOUT / "requirements.txt")]
        requirement = [options.source] if options.source else [*pinned, str(build_wheel(home / "dist"))]
        with demo(install(options.python, requirement, home / "venv"), home) as (client, password):
            use_the_site(client, password)
        expect((home / ".revma" / "revma.sqlite3").exists(), "its data is in ~/.revma")


if __name__ == "__main__":
    main()
