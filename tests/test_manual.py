"""The manual says what the product does."""

import os
import re
import shlex
import subprocess
import sys
from pathlib import Path

import pytest
from django.conf import settings
from django.core.management import get_commands, load_command_class

from revma.billing.exporting import BILL_HEADER, LINE_HEADER
from revma.intake import change_files, contract_files, event_files
from revma.metering import reading_files
from revma.payments import payment_files
from revma.pricing.money import euros
from revma.pricing.tariff import parse_tariff
from tests.faults.harness import Installation
from tests.pricing.account import Account

ROOT = Path(__file__).resolve().parents[1]


def text_of(page):
    return (ROOT / "docs" / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def section(page, heading):
    """Up to the next heading of any level."""
    return re.search(rf"^#+ {heading}\n(.*?)(?=^#|\Z)", text_of(page), re.DOTALL | re.MULTILINE)[1]


def quoted(text):
    return set(re.findall(r"`(\w+)`", text))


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
        assert (done.returncode, bool(done.stderr)) == (0, shown.startswith("Warning:")), (typed, done.stderr)
        printed = done.stderr + done.stdout
        assert re.fullmatch(".*".join(map(re.escape, shown.split("…"))), printed, re.DOTALL), (typed, printed)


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


def test_every_command_has_its_line():
    listing = text_of("commands.md").partition("## Files to import")[0]
    ours = [name for name, app in get_commands().items() if app.startswith("revma.")]
    assert sorted(re.findall(r"^\| \[?`(\w+)", listing, re.MULTILINE)) == sorted([*ours, "check", "migrate"])


@pytest.mark.parametrize(
    ("heading", "importer"),
    [
        ("Contracts", contract_files),
        ("Changes", change_files),
        ("Readings", reading_files),
        ("Events", event_files),
        ("Payments", payment_files),
    ],
)
def test_every_column_of_an_import_is_described_with_its_other_names(heading, importer):
    own = section("commands.md", heading)
    lines = "".join([own, *(section("commands.md", each) for each in ("Files to import", "Contracts"))]).splitlines()
    assert set(re.findall(r"\*\*`(\w+)`\*\*", own)) == {each.name for each in importer.COLUMNS if each.required}
    for column in importer.COLUMNS:
        assert column.name in quoted(own)
        assert any(all(name in line for name in (f"`{column.name}`", *column.aliases)) for line in lines), column.name


def test_every_event_is_described_with_its_greek_name():
    rows = re.findall(r"^\| `(\w+)` \| (.*?) \|", section("commands.md", "Events"), re.MULTILINE)
    assert dict(rows) == event_files.IN_GREEK


def test_the_exports_have_the_columns_that_are_described():
    assert quoted(section("commands.md", "Bills")) >= {*BILL_HEADER, *LINE_HEADER}
    tables = re.findall(r"^\| `(\w+)` \| (.*?) \|", section("commands.md", "Other tables"), re.MULTILINE)
    assert tables
    for name, columns in tables:
        assert re.findall(r"\w+", columns) == list(load_command_class(get_commands()[name], name).header)


def test_every_variable_that_is_read_is_described_once():
    reading = r'(?:\benv\.\w+|environ\.get|getenv|_choice)\(\s*"([A-Z_]+)"'
    sources = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "revma").rglob("*.py"))
    read = set(re.findall(reading, sources)) - {"PYTHONPATH"}
    assert sorted(re.findall(r"`([A-Z]+_[A-Z_]+)`", text_of("settings.md"))) == sorted(read)


def test_the_crontab_does_the_work_of_beat(tmp_path):
    lines = [line.split(maxsplit=5) for line in blocks("install.md", "crontab")[0].splitlines()[1:]]
    scheduled = {entry["task"].rpartition(".")[2] for entry in settings.CELERY_BEAT_SCHEDULE.values()}
    left_out = {task for task in scheduled if not any(task in command for *_times, command in lines)}
    assert left_out == {"find_corrections", "resume_runs", "resume_studies"}  # the page says what does these
    with Installation(tmp_path) as revma:
        revma.with_tables().run("migrate")
        for *_times, command in lines:
            revma.run(*shlex.split(command)[1:])


def test_the_worked_bill_has_the_lines_that_pricing_gives():
    account = Account()
    account.bill("2026-01-31")
    bill = account.read("2026-02-28", 700).bill("2026-02-28")
    shown = re.findall(r"^\| `(\w+)` \| (\S+) \| (.*?) \|", text_of("one-bill.md"), re.MULTILINE)
    assert shown == [(line.code, str(euros(line.amount)), line.explanation) for line in bill.lines]
    assert f"**{euros(bill.total)} €**" in text_of("one-bill.md")
