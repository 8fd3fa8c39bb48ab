from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.core.command import add_business_date
from revma.core.importing import ImportCommand, Loader
from revma.grid.answer_files import load_answers


class Command(ImportCommand):
    help = "Import the grid operator's answers: supply, kind, outcome and date, with a cause or a reading."
    what = "Answers"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def loader(self, **options: Any) -> Loader:
        return partial(load_answers, on=options["on"])
