"""The reference cases, through the commands that a user would type."""

import csv
import json
from collections import Counter
from decimal import Decimal

import pytest

from tests import commands
from tests.conftest import SHARED

# Without the reference data there is one case of no name, which is skipped.
CASES = sorted(path.parent.name for path in SHARED.glob("cases/*/steps.txt")) or [""]


def command(*words):
    return commands.command(*words).splitlines()


def figures(bill):
    lines = bill["lines"]
    sums = Counter()
    for code, amount in (
        lines.items() if isinstance(lines, dict) else ((each["code"], each["amount"]) for each in lines)
    ):
        sums[code] += Decimal(amount)
    dates = (bill[name] for name in ("supply", "issued_on", "kind", "first_day", "last_day", "due_on"))
    return (
        *dates,
        Decimal(bill["kwh"]),
        bill["total"],
        sorted((code, amount) for code, amount in sums.items() if amount),
    )


@pytest.mark.django_db
@pytest.mark.long
@pytest.mark.parametrize("name", CASES)
def test_a_worked_case_gives_its_bills(shared, name):
    case = shared / "cases" / name
    for step in (case / "steps.txt").read_text(encoding="utf-8").splitlines():
        if step and not step.startswith(("#", "migrate")):
            words = step.replace("$SHARED", str(shared)).split()
            command(*(str(case / word) if (case / word).is_file() else word for word in words))
    expected = json.loads((case / "expected.json").read_text(encoding="utf-8"))

    assert sorted(figures(json.loads(each)) for each in command("export_bills")) == sorted(
        map(figures, expected["bills"])
    )
    assert command("export_holds") == ["supply,reason"]
    if "balances" in expected:
        rows = csv.DictReader(command("export_balances", "--on", expected["balances_on"]))
        assert {row.pop("supply"): row for row in rows} == expected["balances"]
    points = (f"{row['supply']} {row['date']} {row['points']}" for row in csv.DictReader(command("export_points")))
    assert sorted(points) == sorted(expected.get("points", ()))
    assert "in order" in command("audit", "--replay")[0]
