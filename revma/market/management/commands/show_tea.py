import json
from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import CommandError

from revma.core.command import RevmaCommand, add_business_date, day
from revma.market.summary import tea_summary
from revma.pricing.period import Period


class Command(RevmaCommand):
    help = "Print the market indices of these days as JSON, in €/MWh; null where data is missing."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("first_day", type=day, metavar="FIRST_DAY")
        parser.add_argument("last_day", type=day, metavar="LAST_DAY")
        add_business_date(parser)

    def handle(self, *, first_day: date, last_day: date, on: date, **options: Any) -> None:
        if last_day < first_day:
            raise CommandError(f"The last day, {last_day}, is before the first, {first_day}.", returncode=2)
        self.stdout.write(json.dumps(tea_summary(Period.inclusive(first_day, last_day), on)))
