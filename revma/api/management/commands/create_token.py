from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.api.tokens import create_token
from revma.core.clock import today
from revma.core.command import RevmaCommand, day
from revma.core.scopes import Scope


class Command(RevmaCommand):
    help = "Make a token for the API and print it. It is not stored, and cannot be shown again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", help="the system that will use it")
        choices = [*Scope.values, "all"]
        parser.add_argument("scopes", nargs="+", choices=choices, metavar="SCOPE", help=", ".join(choices))
        parser.add_argument("--last-day", type=day, metavar="DAY", help="the last day on which it works")

    def handle(self, *, name: str, scopes: list[str], last_day: date | None, **options: Any) -> None:
        scopes = Scope.values if "all" in scopes else scopes
        _token, secret = create_token(name=name, scopes=scopes, last_day=last_day, on=today())
        self.stdout.write(secret)
