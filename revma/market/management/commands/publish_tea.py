from argparse import ArgumentParser, ArgumentTypeError
from datetime import date
from decimal import Decimal, InvalidOperation
from typing import Any

from revma.core import command
from revma.core.refusals import Refused
from revma.market.prices import entered_figures
from revma.market.publishing import tea_doubts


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
        parser.add_argument("--strict", action="store_true", help="refuse a figure that can hardly be meant")

    def handle(self, *, month: date, eur_per_mwh: Decimal, on: date, strict: bool, **options: Any) -> None:
        doubts = list(tea_doubts(month=month, eur_per_mwh=eur_per_mwh))
        if strict and doubts:
            raise Refused(" ".join(doubts))
        figure = self.act("publish_tea", {"month": month, "eur_per_mwh": eur_per_mwh, "on": on}).result
        for doubt in () if command.at_terminal() else doubts:
            self.stderr.write(f"Warning: {doubt}")
        self.stdout.write(f"ΤΕΑ of {figure}, known from {figure.known_from}.")
        if (latest := entered_figures(date.max)[month]) != eur_per_mwh:
            self.stdout.write(f"A figure entered for a later date, {latest} €/MWh, still wins from that date.")
