from argparse import ArgumentParser, ArgumentTypeError
from typing import Any

from django.core.management import call_command

from revma.core.command import RevmaCommand
from revma.core.progress import progress_bar
from revma.sample.book import JANUARY, make_book

MOST_ACCOUNTS = 9_000_000


def _count(text: str) -> int:
    if not (text.isdecimal() and 1 <= int(text) <= MOST_ACCOUNTS):
        raise ArgumentTypeError(f"“{text}” is not a number from 1 to {MOST_ACCOUNTS}")
    return int(text)


class Command(RevmaCommand):
    help = "Fill an empty database with made-up accounts on all tariffs, ready to bill through 2026-01-31."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("accounts", type=_count, metavar="N")
        parser.add_argument("--seed", type=int, default=0, help="the same seed gives the same book")

    def handle(self, *, accounts: int, seed: int, **options: Any) -> None:
        call_command("migrate", verbosity=0)
        with progress_bar("Making accounts") as show:
            for made in make_book(accounts=accounts, seed=seed):
                show(made, accounts)
        self.stdout.write(f"Made-up accounts: {accounts:,}, ready to bill through {JANUARY.last_day}.")
