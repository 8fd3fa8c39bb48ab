import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import run_in_checkout


class Command(BaseCommand):
    help = "Feed the readers damaged files, and keep each that is neither read nor clearly refused."

    def run_from_argv(self, argv: list[str]) -> None:
        sys.exit(run_in_checkout("python", "-m", "tests.fuzzing", *argv[2:]))
