from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.db import transaction
from django.db.models import Sum

from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import NothingToDo, Refused
from revma.payments.debits.collecting import DAYS_AHEAD, LEAD_DAYS, expect_not_withdrawn
from revma.payments.debits.pain008 import TRANSACTIONS, file_name, write_pain008
from revma.payments.models import Collection
from revma.pricing.money import euros


class Command(RevmaCommand):
    help = "Write a SEPA direct-debit file (pain.008) for the bills that are due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)
        parser.add_argument("--through", type=day, metavar="DAY", help=f"last due date ({DAYS_AHEAD} days ahead)")
        parser.add_argument("--lead-days", type=int, default=LEAD_DAYS, help="banking days that the bank needs")
        parser.add_argument("--dias", default="", metavar="SENDER", help="wrap it for DIAS, with this sender's code")
        parser.add_argument("--output", type=Path, default=Path(), metavar="FILE", help="a file or folder (this one)")
        parser.add_argument("--again", metavar="MESSAGE_ID", help="write an earlier file again, and collect nothing")
        parser.add_argument("--dry-run", action="store_true", help="say what is due, but store and write nothing")

    @transaction.atomic
    def handle(self, *, output: Path, again: str | None, dry_run: bool, **options: Any) -> None:
        if again:
            if not (collection := Collection.objects.filter(message_id=again).first()):
                raise Refused(f"There is no direct-debit file {again}.")
            expect_not_withdrawn(collection)
        else:
            terms = {name: options[name] for name in ("on", "through", "lead_days")}
            try:
                collection = self.act("collect_debits", terms | {"dias_sender": options["dias"]}).result
            except NothingToDo as nothing:
                self.stdout.write(str(nothing))
                return
        count, total = collection.debits.aggregate(count=TRANSACTIONS, total=Sum("amount")).values()
        path = output / file_name(collection) if output.is_dir() else output
        if dry_run:
            transaction.set_rollback(True)
        else:
            try:
                # A file that is already there may not have been sent yet.
                with path.open("wb" if again else "xb") as stream:
                    write_pain008(collection, stream)
            except OSError as error:
                raise Refused(f"{path} cannot be written: {error.strerror}. Nothing was collected.") from None
        outcome = "Dry run: nothing was stored." if dry_run else f"{collection} is written to {path}."
        self.stdout.write(f"Direct debits: {count}, for {euros(total)} €. {outcome}")
