from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.contracts.tariffs import load_tariffs
from revma.core.importing import ImportCommand, Loader


class Command(ImportCommand):
    help = "Add a tariff, or a new version of one, from its TOML file."
    what = "Tariff versions"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--cause", default="", help="why prices change; customers' notices give it")

    def loader(self, **options: Any) -> Loader:
        return partial(load_tariffs, cause=options["cause"][:500])
