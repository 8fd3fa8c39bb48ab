from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.db.models import Q

from revma.billing.cancelling import rebill
from revma.billing.reporting import list_documents
from revma.contracts.accounts import account_that
from revma.core.command import RevmaCommand, add_business_date


class Command(RevmaCommand):
    help = "Issue again, in order, the bills that cancel_bill --no-rebill has cancelled."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("supply")
        add_business_date(parser)

    def handle(self, *, supply: str, on: date, **options: Any) -> None:
        waiting = Q(successions__isnull=False, successions__successor=None)
        done = rebill(account=account_that(waiting, supply, "It has no cancelled bill to issue again."), on=on)
        self.stdout.write("\n".join(list_documents(done.bills, done.hold)) or "There is nothing to bill yet.")
