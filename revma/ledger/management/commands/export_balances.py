from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.ledger.balances import all_balances
from revma.pricing.money import euros


class Command(TableCommand):
    help = "Print each account's balance, overdue amount and guarantee at the end of a day."
    header = ("supply", "balance", "overdue", "guarantee")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        return ((supply, *map(euros, amounts)) for supply, *amounts in all_balances(options["on"]))
