from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.core.command import add_business_date, at_terminal, confirm
from revma.core.importing import ImportCommand, Loader, run_import
from revma.intake.tariff_files import load_versions


class Command(ImportCommand):
    help = "Add a tariff, or a new version of one, from its TOML file."
    what = "Tariff versions"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--cause", default="", help="why prices change; customers' notices give it")
        add_business_date(parser)

    def loader(self, **options: Any) -> Loader:
        return partial(load_versions, cause=options["cause"][:500], on=options["on"])

    def handle(self, **options: Any) -> None:
        if at_terminal() and not options["dry_run"]:
            trial = run_import(self.loader(**options), options["paths"], dry_run=True, strict=options["strict"])
            confirm("\n".join(trial.notes))
        super().handle(**options)
