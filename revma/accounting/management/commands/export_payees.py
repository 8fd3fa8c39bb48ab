from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from revma.accounting.levies.owed import standings
from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.core.snapshot import snapshot
from revma.pricing.money import euros

_SUMS = ("billed", "remitted", "commission", "held", "uncollected", "given_up", "overdue")


class Command(TableCommand):
    help = "Print what is owed to each payee, over all months up to that of the business date."
    header = ("payee", "name", *_SUMS, "next_payment", "next_due_on")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_business_date(parser)

    def rows(self, **options: Any) -> Iterator[list[object]]:
        with snapshot():
            found = standings(options["on"])
        for each in found:
            coming = [euros(due.left), due.statement.payment_due] if (due := each.next_due) else [None, None]
            yield [each.payee.key, str(each.payee.name), *(euros(getattr(each, name)) for name in _SUMS), *coming]
