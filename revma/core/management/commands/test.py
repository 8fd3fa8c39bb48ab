"""Replaces Django's own `test`, so that one command runs the suite."""

import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import run_in_checkout


class Command(BaseCommand):
    help = "Run the test suite. Arguments go to pytest; --postgres runs it on a PostgreSQL server of its own."

    def run_from_argv(self, argv: list[str]) -> None:
        arguments = [argument for argument in argv[2:] if argument != "--postgres"]
        database = "postgres" if "--postgres" in argv else "sqlite"
        whole_suite = all(argument.startswith("-") for argument in arguments)
        workers = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"] if whole_suite else []
        # Many tests start commands. With no bytecode kept, each would compile the source again.
        sys.exit(
            run_in_checkout("pytest", *workers, *arguments, REVMA_TEST_DATABASE=database, PYTHONDONTWRITEBYTECODE="")
        )
