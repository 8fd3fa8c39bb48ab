"""The entry point behind `./run`, `manage.py` and the installed `revma` command."""

import os
import sys

from django.core.management import execute_from_command_line


def main() -> None:
    os.environ.setdefault("DJANGO_SETTINGS_MODULE", "revma.config.settings")
    try:
        execute_from_command_line(["revma", *sys.argv[1:]])
        sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has seen enough. An orderly exit would only complain about the rest.
        os._exit(1)
