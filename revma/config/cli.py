"""The entry point behind `./run`, `manage.py` and the installed `revma` command."""

import gc
import io
import os
import sys

from django.apps import apps
from django.core.management import BaseCommand, ManagementUtility, get_commands
from django.utils import translation

WRONG_USAGE = 2


class CommandLine(ManagementUtility):
    def fetch_command(self, subcommand: str) -> BaseCommand:
        try:
            return self._action(subcommand) or super().fetch_command(subcommand)
        except SystemExit:  # Django has said that there is no such command
            sys.exit(WRONG_USAGE)
        finally:
            gc.freeze()
            gc.enable()

    def _action(self, name: str) -> BaseCommand | None:
        """Every declared action is a command too."""
        if name in get_commands() or not apps.ready:
            return None
        from revma.actions.catalogue import all_actions
        from revma.actions.commanding import ActionCommand

        with translation.override("en"):
            return ActionCommand(all_actions()[name]) if name in all_actions() else None


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "revma.config.settings")
    if isinstance(sys.stdout, io.TextIOWrapper) and sys.stdout.encoding == "ascii":
        sys.stdout.reconfigure(encoding="utf-8")  # or a € would end a command that has already done its work
    # What is imported lives as long as the process, so looking through it for garbage only costs time.
    gc.disable()
    try:
        CommandLine(["revma", *sys.argv[1:]]).execute()
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. An orderly exit would only complain about the rest.
        os._exit(1)
