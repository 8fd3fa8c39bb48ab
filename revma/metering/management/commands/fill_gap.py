from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db import transaction

from revma.contracts.accounts import find_account
from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import Refused
from revma.metering.intervals import fill_gap
from revma.pricing.money import kwh
from revma.pricing.period import Period


class Command(RevmaCommand):
    help = "Fill an interval meter's missing intervals with estimates, which real data later replaces."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply", metavar="SUPPLY")
        parser.add_argument("first_day", type=day, metavar="FIRST_DAY")
        parser.add_argument("last_day", type=day, metavar="LAST_DAY")
        parser.add_argument("--dry-run", action="store_true", help="show the gaps and the estimate, but store nothing")
        add_business_date(parser)

    def handle(self, *, supply: str, first_day: date, last_day: date, on: date, dry_run: bool, **options: Any) -> None:
        if last_day < first_day:
            raise Refused("The last day is before the first.")
        account, period = find_account(supply, last_day), Period.inclusive(first_day, last_day)
        if find_account(supply, first_day) != account:
            raise Refused(f"Another account begins there on {account.start}. Fill each account's days apart.")
        with transaction.atomic():
            filled = fill_gap(account=account, period=period, on=on)
            transaction.set_rollback(dry_run)
        for gap in filled.gaps:
            self.stdout.write(str(gap))
        summary = f"Intervals estimated: {filled.intervals}, with {kwh(filled.wh)} kWh."
        self.stdout.write(summary + (" Dry run: nothing was stored." if dry_run else ""))
