from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import Q

from revma.billing.releasing import accept_corrections_and_bill
from revma.billing.reporting import describe
from revma.contracts.accounts import account_that
from revma.core.command import RevmaCommand, add_business_date
from revma.pricing.holds import Cause


class Command(RevmaCommand):
    help = "Accept the large correction that an account is held for, and bill it."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        add_business_date(parser)

    def handle(self, *, supply: str, on: date, **options: Any) -> None:
        account = account_that(Q(hold__cause=Cause.CORRECTIONS), supply, "It is not held for a large correction.")
        self.stdout.write("\n".join(describe(accept_corrections_and_bill(account=account, on=on))))
