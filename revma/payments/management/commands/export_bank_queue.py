from collections.abc import Iterable, Sequence
from typing import Any

from revma.core.exporting import TableCommand
from revma.payments.bank.queue import waiting_lines
from revma.pricing.money import euros


class Command(TableCommand):
    help = "List the bank lines that wait for staff."
    header = ("line", "value_date", "amount", "currency", "why", "reference", "payer", "text", "file")

    def rows(self, **options: Any) -> Iterable[Sequence[Any]]:
        for line in waiting_lines().iterator():
            money = (line.entry.value_on, euros(line.amount), line.entry.currency)
            yield line.pk, *money, line.get_why_display(), line.reference, line.payer, line.text, line.file.name
