"""Replaces Django's own `test`, so that one command runs the suite."""

import os
import subprocess
import sys
from pathlib import Path

from django.core.management.base import BaseCommand

CHECKOUT = Path(__file__).resolve().parents[4]


class Command(BaseCommand):
    help = "Run the test suite. Arguments go to pytest; --postgres runs it on a PostgreSQL server of its own."

    def run_from_argv(self, argv: list[str]) -> None:
        if not (CHECKOUT / "tests" / "conftest.py").exists():
            sys.exit("The tests come with a checkout of Revma, not with the installed package.")
        arguments = argv[2:]
        environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
        if "--postgres" in arguments:
            arguments.remove("--postgres")
            environment["REVMA_TEST_DATABASE"] = "postgres"
        workers = [] if any(not argument.startswith("-") for argument in arguments) else ["-n", "auto"]
        pytest = [sys.executable, "-m", "pytest", *workers, *arguments]
        sys.exit(subprocess.run(pytest, cwd=CHECKOUT, env=environment).returncode)
