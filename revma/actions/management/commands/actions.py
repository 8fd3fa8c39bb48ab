import json
from argparse import ArgumentParser
from typing import Any

from django.core.management import get_commands

from revma.actions.catalogue import all_actions
from revma.core.command import RevmaCommand
from revma.core.declaring import Action

_HEADER = "| Action | Command | Route | Role | Scope |\n|---|---|---|---|---|"


def _listed(action: Action) -> dict[str, Any]:
    method, address = action.endpoint
    return {
        "name": action.name,
        "title": str(action.title),
        "page": f"/actions/{action.name}/",
        "route": f"{method} /api/v1/{address}",
        "command": f"do {action.name}" if action.name in get_commands() else action.name,
        "role": action.role.group,
        "scope": action.scope.value,
        "arguments": [each.key for each in action.arguments.values()],
    }


class Command(RevmaCommand):
    help = "List every action, with its page, route and command."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true")
        parser.add_argument("--markdown", action="store_true", help="as the manual's table")

    def handle(self, *, markdown: bool, **options: Any) -> str:
        actions = [_listed(each) for each in all_actions().values()]
        if options["json"]:
            return json.dumps(actions, ensure_ascii=False, indent=2)
        if markdown:
            rows = ("| {title} | `{command}` | `{route}` | {role} | `{scope}` |".format_map(each) for each in actions)
            return "\n".join([_HEADER, *rows]).replace("/api/v1/", "")
        return "\n".join("{command:32}{title}".format_map(each) for each in actions)
