from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.actions.commanding import act, add_common_flags, remarks
from revma.billing.reporting import list_documents
from revma.billing.search import find_bill
from revma.core.command import RevmaCommand, add_business_date


class Command(RevmaCommand):
    help = "Cancel a bill and the account's later ones, and issue them again from what is now known."
    signs = True

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number")
        parser.add_argument("--reason", required=True)
        parser.add_argument(
            "--no-rebill", action="store_true", help="only cancel; rebill or the next run bills those days"
        )
        add_business_date(parser)
        add_common_flags(parser)

    def handle(self, *, number: str, reason: str, no_rebill: bool, on: date, **options: Any) -> None:
        values = {"bill": find_bill(number), "reason": reason, "on": on}
        done = act("cancel_bill" if no_rebill else "cancel_and_rebill", values, **options)
        documents = done.result if no_rebill else done.result.cancellations + done.result.bills
        self.stdout.write("\n".join([*list_documents(documents, None), *remarks(done, options["dry_run"])]))
