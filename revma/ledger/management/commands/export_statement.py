from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import date
from typing import Any

from revma.contracts.accounts import find_account
from revma.core.command import add_business_date, day
from revma.core.exporting import TableCommand
from revma.ledger.balances import statement_of
from revma.pricing.money import euros
from revma.pricing.period import Period


class Command(TableCommand):
    help = "Print an account's statement up to the business date, with the balance after each entry."
    header = ("date", "kind", "reference", "reason", "due_on", "amount", "balance")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        parser.add_argument("--since", type=day, default=date.min, metavar="DAY")
        super().add_arguments(parser)
        add_business_date(parser)

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        account = find_account(options["supply"], options["on"])
        statement = statement_of(account, Period.inclusive(options["since"], options["on"]))
        return (
            (entry.day, entry.kind, entry.reference, entry.reason, entry.due_on, euros(entry.amount), euros(balance))
            for entry, balance in statement.rows
        )
