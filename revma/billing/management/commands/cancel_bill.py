from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.billing.cancelling import cancel_and_rebill, cancel_bill
from revma.billing.reporting import list_documents
from revma.billing.search import find_bill
from revma.core.command import RevmaCommand, add_business_date


class Command(RevmaCommand):
    help = "Cancel a bill and the account's later ones, and issue them again from what is now known."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number")
        parser.add_argument("--reason", required=True)
        parser.add_argument(
            "--no-rebill", action="store_true", help="only cancel; rebill or the next run bills those days"
        )
        add_business_date(parser)

    def handle(self, *, number: str, reason: str, no_rebill: bool, on: date, **options: Any) -> None:
        bill = find_bill(number)
        if no_rebill:
            documents, hold = cancel_bill(bill=bill, reason=reason, on=on), None
        else:
            done = cancel_and_rebill(bill=bill, reason=reason, on=on)
            documents, hold = done.cancellations + done.bills, done.hold
        self.stdout.write("\n".join(list_documents(documents, hold)))
