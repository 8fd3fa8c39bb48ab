from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from revma.core import command
from revma.market.prices import entered_figures


def price(text: str) -> Decimal:
    try:
        return Decimal(text.replace(",", "."))
    except InvalidOperation:
        raise ArgumentTypeError(f"“{text}” is not a price like 112.36") from None


class Command(command.RevmaCommand):
    help = "Enter a month's published ΤΕΑ. From the business date on, it wins over the computed figure."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=command.month, metavar="MONTH", help="like 2025-10")
        parser.add_argument("eur_per_mwh", type=price, metavar="EUR_PER_MWH")
        command.add_business_date(parser)

    def handle(self, *, month: date, eur_per_mwh: Decimal, on: date, **options: Any) -> None:
        figure = self.act("publish_tea", {"month": month, "eur_per_mwh": eur_per_mwh, "on": on}).result
        self.stdout.write(f"ΤΕΑ of {figure}, known from {figure.known_from}.")
        if (latest := entered_figures(date.max)[month]) != eur_per_mwh:
            self.stdout.write(f"A figure entered for a later date, {latest} €/MWh, still wins from that date.")
