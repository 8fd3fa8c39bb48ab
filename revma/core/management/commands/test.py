"""Replaces Django's own `test`, so that one command runs the suite."""

import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import run_in_checkout


class Command(BaseCommand):
    help = (
        "Run the tests, but for those that -m=long runs. Arguments go to pytest; --postgres starts a server for them."
    )

    def run_from_argv(self, argv: list[str]) -> None:
        arguments = [argument for argument in argv[2:] if argument != "--postgres"]
        database = "postgres" if "--postgres" in argv else "sqlite"
        whole_suite = all(argument.startswith("-") for argument in arguments)
        usual = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal", "-m=not long"] if whole_suite else []
        # Many tests start commands. With no bytecode kept, each would compile the source again.
        sys.exit(
            run_in_checkout("pytest", *usual, *arguments, REVMA_TEST_DATABASE=database, PYTHONDONTWRITEBYTECODE="")
        )
