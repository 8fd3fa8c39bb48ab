import json
from argparse import ArgumentParser
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from revma.core.importing import ImportCommand, Loader, Report
from revma.payments.bank.importing import import_files, load_bank
from revma.payments.bank.summary import Summary, as_json


class Command(ImportCommand):
    help = "Import bank files: camt.052, camt.053, camt.054, pain.002, and the Greek banks' statement exports."
    what = "Bank entries"

    def loader(self, **options: Any) -> Loader:
        return load_bank

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--json", action="store_true", help="print the sums and matches as one JSON object")

    def handle(self, *, paths: list[Path], dry_run: bool, **options: Any) -> None:
        if not options["json"]:
            super().handle(paths=paths, dry_run=dry_run, **options)
            return
        summaries: list[Summary] = []

        def load(paths: Sequence[Path], report: Report) -> None:
            summaries[:] = import_files(paths, report)  # it runs again after a question

        report = self.run(load, paths, dry_run=dry_run, **options)
        result = {"dry_run": dry_run, **as_json(summaries), "notes": report.notes, **report.as_data()}
        self.stdout.write(json.dumps(result, ensure_ascii=False, indent=2))
