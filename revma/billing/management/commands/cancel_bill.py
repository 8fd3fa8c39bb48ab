from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.billing.reporting import list_documents
from revma.billing.search import find_bill
from revma.core.command import RevmaCommand, add_action_flags, add_business_date


class Command(RevmaCommand):
    help = "Cancel a bill and the account's later ones, and issue them again from what is now known."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number")
        parser.add_argument("--reason", required=True)
        parser.add_argument(
            "--no-rebill", action="store_true", help="only cancel; rebill or the next run bills those days"
        )
        add_business_date(parser)
        add_action_flags(parser)

    def handle(
        self, *, number: str, reason: str, no_rebill: bool, on: date, dry_run: bool, why: str, **options: Any
    ) -> None:
        values = {"bill": find_bill(number), "reason": reason, "on": on}
        done = self.act("cancel_bill" if no_rebill else "cancel_and_rebill", values, dry_run=dry_run, why=why)
        documents = done.result if no_rebill else done.result.cancellations + done.result.bills
        self.stdout.write("\n".join([*list_documents(documents, None), *done.remarks(dry_run)]))
