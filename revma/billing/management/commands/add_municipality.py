from argparse import ArgumentParser
from typing import Any

from revma.contracts.rates import add_municipality
from revma.core.command import RevmaCommand


class Command(RevmaCommand):
    help = "Add a municipality, or rename one. set_rate gives it its rates."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("code", help="what the municipality column of contracts and changes calls it")
        parser.add_argument("name")

    def handle(self, *, code: str, name: str, **options: Any) -> None:
        self.stdout.write(f"{code} is {add_municipality(code=code, name=name)}.")
