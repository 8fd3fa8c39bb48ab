"""What the two import commands share."""

from argparse import ArgumentParser
from collections.abc import Callable
from functools import partial
from typing import Any

from revma.core.importing import ImportCommand, Loader


class MarketImport(ImportCommand):
    load: Callable[..., None]

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        about = "use these values even if later ones replaced them, or the exchange's differ"
        parser.add_argument("--restore", action="store_true", help=about)

    def loader(self, **options: Any) -> Loader:
        return partial(self.load, restore=options["restore"])
