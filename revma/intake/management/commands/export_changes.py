from argparse import ArgumentParser
from collections.abc import Iterator
from datetime import datetime
from typing import Any

from revma.contracts.accounts import find_account
from revma.contracts.models import DetailChange
from revma.core.clock import today
from revma.core.exporting import TableCommand
from revma.intake.change_files import COLUMN_OF, as_cell
from revma.pricing.hours import ATHENS


class Command(TableCommand):
    help = "Print the history of accounts' details, a row for each detail of each change."
    header = ("change", "supply", "date", "kind", "detail", "value", "recorded_at", "by", "taken_back_at")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--supply", help="only this supply point")

    def rows(self, **options: Any) -> Iterator[tuple[Any, ...]]:
        changes = DetailChange.objects.select_related("account__supply").order_by("account", "holds_from", "pk")
        if options["supply"]:
            changes = changes.filter(account__supply=find_account(options["supply"], today()).supply)
        return (
            (
                *(
                    each.pk,
                    each.account.supply.number,
                    each.holds_from,
                    each.kind,
                    COLUMN_OF[name],
                    as_cell(name, value),
                ),
                *(_moment(each.recorded_at), each.recorded_by, _moment(each.withdrawn_at)),
            )
            for each in changes.iterator()
            for name, value in each.values.items()
        )


def _moment(at: datetime | None) -> str:
    return at.astimezone(ATHENS).isoformat(timespec="seconds") if at else ""
