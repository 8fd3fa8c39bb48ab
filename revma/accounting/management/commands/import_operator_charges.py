from argparse import ArgumentParser
from functools import partial
from typing import Any

from revma.accounting.models.operators import Charge
from revma.accounting.operators.charge_files import load_operator_charges
from revma.core.importing import ImportCommand, Loader


class Command(ImportCommand):
    help = "Import the operators' charges by supply and period, and compare them with the bills."
    what = "Charges"

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--charge", choices=Charge.values, default="", help="of amounts whose row does not say")
        parser.add_argument("--restore", action="store_true", help="use these amounts even if later ones replaced them")

    def loader(self, **options: Any) -> Loader:
        return partial(load_operator_charges, charge=options["charge"], restore=options["restore"])
