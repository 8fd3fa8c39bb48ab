"""The same input has the same outcome at every door of every action."""

import json
import subprocess
import sys
from pathlib import Path

import pytest
from django.urls import resolve

from revma.actions.catalogue import all_actions
from revma.actions.models import Act
from revma.actions.preview import rolled_back
from revma.core import arguments
from revma.core.models import Event
from revma.ledger.models import Entry
from tests.actions.doors import Doors
from tests.actions.world import ON, THE_CALLER, good_arguments
from tests.commands import command

pytestmark = pytest.mark.django_db

ROOT = Path(__file__).parents[2]
BAD = {
    arguments.Number: lambda kind: str(kind.most * 2),
    arguments.Whole: lambda kind: str(kind.most + 1),
    arguments.Choice: lambda kind: "neither",
    arguments.Month: lambda kind: "2026-13",
    arguments.Text: lambda kind: "x" * (kind.longest + 1),
    arguments.Day: lambda kind: "1999-12-31",
    arguments.Record: lambda kind: "#999999999",
    arguments.File: lambda kind: str(ROOT / "tests" / "__init__.py"),  # it is empty
}


def spoilt(action, texts):
    """With one value that cannot be right, of the most telling type that it has."""
    name, spoil = next(
        (name, spoil) for kind, spoil in BAD.items() for name in texts if isinstance(action.arguments[name].type, kind)
    )
    return texts | {name: spoil(action.arguments[name].type)}


def outcome(door, caller, action, good):
    """Of bad input, good input, and the good again, which some actions then refuse. Ids and times are left out."""
    with rolled_back():
        Act.objects.filter(by=THE_CALLER).update(by=caller)
        last = {model: getattr(model.objects.order_by("pk").last(), "pk", 0) for model in (Act, Event, Entry)}
        taken = [door(action, texts) for texts in (spoilt(action, good), good, good)]
        acts, events, entries = (model.objects.filter(pk__gt=pk).order_by("pk") for model, pk in last.items())
        changes = [
            [(field, old, new) for _record, _id, field, old, new in act.changes if not field.endswith(("_id", "_at"))]
            for act in acts
        ]
        return (
            taken,
            changes,
            list(events.values_list("kind", "on")),
            list(entries.values_list("kind", "day", "amount")),
        )


@pytest.mark.long
def test_every_action_takes_and_refuses_the_same_at_every_door(tmp_path, settings, subtests):
    settings.REVMA_API_REQUESTS_A_MINUTE = settings.REVMA_REQUESTS_A_MINUTE = 100_000
    examples, doors = good_arguments(tmp_path), Doors(tmp_path)
    assert examples.keys() == all_actions().keys(), "Give a new action its arguments in world.py"
    for name, action in all_actions().items():
        with subtests.test(name):
            good = examples[name] | ({"on": ON} if "on" in action.arguments else {})
            first, *others = (outcome(door, caller, action, good) for door, caller in doors.callers.items())
            assert first[0][:2] == [False, True]
            assert others == [first] * 3


def test_the_list_of_actions_gives_pages_and_routes_that_are_there():
    for each in json.loads(command("actions", "--json")):
        assert resolve(each["page"]).url_name == f"do-{each['name']}"
        method, address = each["route"].replace("{", "").split()
        address = "/".join("1" if part.endswith("}") else part for part in address.split("/"))
        assert resolve(address).func.initkwargs["operations"][method].name == each["name"]


def test_the_manual_has_the_generated_list():
    manual = (ROOT / "docs" / "actions.md").read_text("utf-8")
    assert manual.endswith(command("actions", "--markdown")), "Put what ./run actions --markdown prints at its foot"


def test_a_command_prints_greek_where_the_locale_is_ascii(tmp_path):
    bare = {"REVMA_DATA": str(tmp_path), "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    done = subprocess.run([sys.executable, "manage.py", "actions"], env=bare, capture_output=True, cwd=ROOT, check=True)
    assert "ΤΕΑ" in done.stdout.decode()
