"""The entry point behind `./run`, `manage.py` and the installed `revma` command."""

import gc
import os
import sys

from django.core.management import BaseCommand, ManagementUtility

WRONG_USAGE = 2


class CommandLine(ManagementUtility):
    def fetch_command(self, subcommand: str) -> BaseCommand:
        try:
            return super().fetch_command(subcommand)
        except SystemExit:  # Django has said that there is no such command
            sys.exit(WRONG_USAGE)
        finally:
            gc.freeze()
            gc.enable()


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "revma.config.settings")
    # What is imported lives as long as the process, so looking through it for garbage only costs time.
    gc.disable()
    try:
        CommandLine(["revma", *sys.argv[1:]]).execute()
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. An orderly exit would only complain about the rest.
        os._exit(1)
