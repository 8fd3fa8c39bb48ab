from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.payments.refunds.due import due_a_refund
from revma.pricing.money import euros


class Command(TableCommand):
    help = "List the accounts that are in credit, or hold a guarantee that is no longer required."
    header = ("supply", "name", "last_day", "amount", "of_which_guarantee")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        for account, amount, guarantee, _has_ended in due_a_refund(on=options["on"]):
            yield account.supply.number, account.customer.name, account.last_day, euros(amount), euros(guarantee)
