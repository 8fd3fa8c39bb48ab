from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.payments.arrears.disconnection import disconnection_list
from revma.pricing.money import euros


class Command(TableCommand):
    help = "List the supplies whose disconnection may be asked for."
    header = ("supply", "name", "address", "overdue", "oldest_due", "warned_on")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        for account, overdue, *days in disconnection_list(on=options["on"]):
            yield account.supply.number, account.customer.name, account.supply.address, euros(overdue), *days
