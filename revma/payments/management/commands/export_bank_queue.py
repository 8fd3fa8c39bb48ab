from argparse import ArgumentParser
from collections.abc import Iterable, Sequence
from typing import Any

from revma.core.bulk import chunks
from revma.core.exporting import TableCommand
from revma.payments.bank.queue import waiting_lines
from revma.payments.bank.suggestions import MOST_SUGGESTED, Suggestion, suggestions_for
from revma.pricing.money import euros
from revma.tables import write_table

_OF_SUGGESTION = ("account", "group", "entry", "supply", "name", "reason")


class Command(TableCommand):
    help = "List the bank lines that wait for staff."
    header = ("line", "value_date", "amount", "currency", "why", "reference", "payer", "text", "file")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--suggest", action="store_true", help="add columns for whose each line may be, and why")

    def write(self, stream: Any, **options: Any) -> None:
        ranks = range(1, MOST_SUGGESTED + 1) if options.get("suggest") else ()
        header = (*self.header, *(f"{name}_{rank}" for rank in ranks for name in _OF_SUGGESTION))
        write_table(stream, header, self.rows(**options), options["format"])

    def rows(self, *, suggest: bool = False, **options: Any) -> Iterable[Sequence[Any]]:
        for lines in chunks(waiting_lines().iterator(), 500):
            likely = suggestions_for(lines) if suggest else {}
            for line in lines:
                money = (line.entry.value_on, euros(line.amount), line.entry.currency)
                told = (line.get_why_display(), line.reference, line.payer, line.text, line.file.name)
                cells = [cell for each in likely.get(line.pk, ()) for cell in _cells(each)]
                blanks = [""] * (MOST_SUGGESTED * len(_OF_SUGGESTION) - len(cells)) if suggest else []
                yield line.pk, *money, *told, *cells, *blanks


def _cells(each: Suggestion) -> tuple[object, ...]:
    ids = (record.pk if record else "" for record in (each.account, each.group, each.payment))
    whose = (each.account.supply.number, each.account.customer.name) if each.account else ("", str(each.group))
    return *ids, *whose, " | ".join(map(str, each.reasons))
