from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from typing import Any

from revma.contracts.accounts import find_account
from revma.contracts.changes import change_details
from revma.core.command import RevmaCommand, add_business_date, day
from revma.intake.change_files import COLUMN_OF, DETAIL_COLUMNS, details_in
from revma.tables import BadCell

KINDS = {column.name: column.kind for column in DETAIL_COLUMNS}


def detail(text: str) -> tuple[str, Any]:
    name, equals, value = text.partition("=")
    if not equals or name not in KINDS:
        raise ArgumentTypeError(f"“{text}” is not like kva=12. The names are: {', '.join(KINDS)}")
    try:
        return name, KINDS[name].parse(value, decimal_mark="," if "," in value else ".")
    except BadCell as bad:
        raise ArgumentTypeError(f"{name}: {bad.message % bad.facts}") from None
    except ValueError as error:
        raise ArgumentTypeError(f"{name}: {error}") from None


class Command(RevmaCommand):
    help = "Change an account's details from a past or a future day."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        parser.add_argument("holds_from", type=day, metavar="DAY", help="the first day on which they hold")
        parser.add_argument("details", type=detail, nargs="+", metavar="NAME=VALUE", help="a column of import_changes")
        add_business_date(parser)

    def handle(
        self, *, supply: str, holds_from: date, details: list[tuple[str, Any]], on: date, **options: Any
    ) -> None:
        values = dict(details)
        done = change_details(
            account=find_account(supply, holds_from),
            holds_from=holds_from,
            details=details_in(values),
            tariff=values.get("tariff", ""),
            on=on,
        )
        names = ", ".join([*(COLUMN_OF[name] for name in done.change.values), *["tariff"] * bool(done.change.contract)])
        self.stdout.write("\n".join([f"Change {done.change.pk} holds from {holds_from}: {names}.", *done.warnings]))
