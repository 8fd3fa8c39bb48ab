from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.contracts.accounts import find_account
from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import Refused
from revma.pricing.money import kwh


class Command(RevmaCommand):
    help = "Fill an interval meter's missing intervals with estimates, which real data later replaces."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply", metavar="SUPPLY")
        parser.add_argument("first_day", type=day, metavar="FIRST_DAY")
        parser.add_argument("last_day", type=day, metavar="LAST_DAY")
        parser.add_argument("--dry-run", action="store_true", help="show the gaps and the estimate, but store nothing")
        add_business_date(parser)

    def handle(self, *, supply: str, first_day: date, last_day: date, on: date, dry_run: bool, **options: Any) -> None:
        account = find_account(supply, last_day)
        if first_day <= last_day and find_account(supply, first_day) != account:
            raise Refused(f"Another account begins there on {account.start}. Fill each account's days apart.")
        values = {"account": account, "first_day": first_day, "last_day": last_day, "on": on}
        filled = self.act("fill_gaps", values, dry_run=dry_run).result
        for gap in filled.gaps:
            self.stdout.write(str(gap))
        summary = f"Intervals estimated: {filled.intervals}, with {kwh(filled.wh)} kWh."
        self.stdout.write(summary + (" Dry run: nothing was stored." if dry_run else ""))
