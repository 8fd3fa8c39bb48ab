from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.contracts.changes import take_back_change
from revma.contracts.models import DetailChange
from revma.core.command import RevmaCommand, add_business_date
from revma.core.refusals import Refused


class Command(RevmaCommand):
    help = "Take back a wrong change of an account's details."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("change", type=int, help="its number, as export_changes prints it")
        add_business_date(parser)

    def handle(self, *, change: int, on: date, **options: Any) -> None:
        if not (found := DetailChange.objects.filter(pk=change).first()):
            raise Refused(f"There is no change {change}.")
        done = take_back_change(change=found, on=on)
        self.stdout.write("\n".join([f"Change {change} of {found.account.supply} is taken back.", *done.warnings]))
