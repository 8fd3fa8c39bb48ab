from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import Q

from revma.contracts.accounts import account_that
from revma.core.command import RevmaCommand, add_business_date, day
from revma.metering.ending import move_end


class Command(RevmaCommand):
    help = "Move the last day of a supply that has been ended, or undo the end."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        which = parser.add_mutually_exclusive_group(required=True)
        which.add_argument("--to", type=day, metavar="DAY", help="the new last day")
        which.add_argument("--undo", action="store_true", help="supply goes on")
        add_business_date(parser)

    def handle(self, *, supply: str, to: date | None, on: date, **options: Any) -> None:
        account = account_that(Q(last_day__isnull=False), supply, "No account there has ended.")
        move_end(account=account, last_day=to, on=on)
        self.stdout.write(f"Supply {account.supply} ends on {to}." if to else f"Supply {account.supply} goes on.")
