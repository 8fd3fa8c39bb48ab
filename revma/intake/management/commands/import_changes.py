from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.core.command import add_business_date
from revma.core.importing import ImportCommand, Loader
from revma.intake.change_files import load_changes


class Command(ImportCommand):
    help = "Import changes to accounts' details, each from its first day."
    signs = True
    what = "Changes"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def loader(self, **options: Any) -> Loader:
        return partial(load_changes, on=options["on"])
