"""The manual says what the product does."""

import os
import re
import subprocess
import sys
from pathlib import Path

from revma.pricing.tariff import parse_tariff

ROOT = Path(__file__).resolve().parents[1]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def test_the_walk_through_prints_what_it_shows(tmp_path):
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    steps = re.split(r"^\$ \./run ", "".join(blocks("first-month.md", "console")), flags=re.MULTILINE)[1:]
    assert len(steps) > 10
    for step in steps:
        typed, _, shown = step.partition("\n")
        done = subprocess.run(
            [sys.executable, "manage.py", *(word.replace("$REVMA_DATA", str(tmp_path)) for word in typed.split())],
            cwd=ROOT,
            env=environment | {"REVMA_DATA": str(tmp_path)},
            capture_output=True,
            encoding="utf-8",
        )
        assert (done.returncode, done.stderr) == (0, ""), typed
        assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), done.stdout, re.DOTALL), (typed, done.stdout)


def test_the_example_tariff_is_valid():
    assert parse_tariff(blocks("tariffs.md", "toml")[0]).code == "night-saver"


def test_links_between_pages_lead_somewhere():
    for page in (ROOT / "README.md", *(ROOT / "docs").glob("*.md")):
        for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
            linked = page.parent / target if target else page
            assert linked.exists(), (page.name, target)
            if anchor:
                headings = re.findall(r"^#+ (.*)", linked.read_text(encoding="utf-8"), re.MULTILINE)
                assert anchor in {re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings}, anchor
