import sys

from django.core.management.base import BaseCommand

from revma.core.checkout import run_in_checkout


class Command(BaseCommand):
    help = "Plant small bugs in pricing, the ledger and the postings, and say how many the tests notice."

    def run_from_argv(self, argv: list[str]) -> None:
        sys.exit(run_in_checkout("python", "-m", "tests.mutation", *argv[2:]))
