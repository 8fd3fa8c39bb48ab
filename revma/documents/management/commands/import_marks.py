from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.core.command import add_business_date
from revma.core.importing import ImportCommand, Loader
from revma.documents.ubl.mark_files import load_marks


class Command(ImportCommand):
    help = "Import a provider's answers: bill and mark, with uid, qr_url and type if known, or the cause of a refusal."
    what = "MARKs and refusals"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def loader(self, **options: Any) -> Loader:
        return partial(load_marks, on=options["on"])
