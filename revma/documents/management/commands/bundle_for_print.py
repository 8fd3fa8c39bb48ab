from argparse import ArgumentParser
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from revma.core.command import RevmaCommand, add_business_date
from revma.core.refusals import NothingToDo, Refused
from revma.documents.management.options import whole_file
from revma.documents.models import Bundle
from revma.documents.printing import bundle_pdf


class Command(RevmaCommand):
    help = "Bundle the bills and notices of customers without e-mail, and write each bundle as a PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)
        parser.add_argument("--output", type=Path, default=Path(), metavar="FOLDER", help="this folder if left out")
        parser.add_argument("--again", type=int, metavar="BUNDLE", help="write the bundle with this number again")

    def handle(self, *, on: date, output: Path, again: int | None, **options: Any) -> None:
        try:
            output.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise Refused(f"{output} cannot be used as a folder: {error.strerror}") from None
        if again is not None:
            if not (bundle := Bundle.objects.filter(pk=again).first()):
                raise Refused(f"There is no bundle {again}.")
            self._write(bundle, output)
            return
        made = 0
        with suppress(NothingToDo):
            while True:
                self._write(self.act("make_print_bundle", {"on": on}).result, output)
                made += 1
        if not made:
            self.stdout.write("Nothing waits to be printed.")

    def _write(self, bundle: Bundle, folder: Path) -> None:
        path = folder / f"{bundle}.pdf"
        try:
            with whole_file(path) as file:
                file.write(bundle_pdf(bundle))
        except Refused as refusal:
            raise Refused(f"{refusal}. The bundle is kept: write it with --again {bundle.pk}.") from None
        self.stdout.write(f"Wrote {path} (documents: {bundle.size}).")
