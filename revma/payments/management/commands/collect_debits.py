from argparse import ArgumentParser
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from django.conf import settings
from django.db import transaction
from django.db.models import Sum

from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import NothingToDo, Refused
from revma.payments.debits.announcing import write_debit_notices
from revma.payments.debits.collecting import DAYS_AHEAD, FORMAT, LEAD_DAYS, expect_not_withdrawn, remarks_on
from revma.payments.debits.pain008 import TRANSACTIONS, file_name, write_pain008
from revma.payments.handing import whole_file
from revma.payments.models import Collection
from revma.pricing.money import euros


class Command(RevmaCommand):
    help = "Write a SEPA direct-debit file (pain.008) for the bills that are due."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)
        parser.add_argument("--through", type=day, metavar="DAY", help=f"last due date ({DAYS_AHEAD} days ahead)")
        parser.add_argument("--lead-days", type=int, default=LEAD_DAYS, help="banking days that the bank needs")
        parser.add_argument("--dias", default="", metavar="SENDER", help="wrap it for DIAS, with this sender's code")
        parser.add_argument("--test", action="store_true", help="mark it as a test for DIAS, and collect nothing")
        parser.add_argument("--format", default="", help="02 or 08, the version of pain.008.001 (the supplier's)")
        parser.add_argument("--output", type=Path, default=Path(), metavar="FILE", help="a file or folder (this one)")
        parser.add_argument("--again", metavar="MESSAGE_ID", help="write an earlier file again, and collect nothing")
        parser.add_argument("--dry-run", action="store_true", help="say what is due, but store and write nothing")

    def handle(self, *, output: Path, again: str | None, dry_run: bool, **options: Any) -> None:
        with ExitStack() as naming:
            with transaction.atomic():
                if not (collection := _earlier(again) if again else self._new(dry_run, options)):
                    return
                count, total = collection.debits.aggregate(count=TRANSACTIONS, total=Sum("amount")).values()
                remarks = [] if again else remarks_on(collection)
                try:
                    path = output / file_name(collection) if output.is_dir() else output
                    if not dry_run:
                        naming.enter_context(whole_file(path, partial(write_pain008, collection), again=bool(again)))
                except OSError as error:
                    place = error.filename if isinstance(error, FileExistsError) else output
                    raise Refused(f"{place} cannot be written: {error.strerror}. Nothing was collected.") from None
                transaction.set_rollback(dry_run)
            try:
                naming.close()
            except OSError as error:
                way = f"{collection} is stored: write it elsewhere with --again {collection}."
                raise Refused(f"{path} cannot be written: {error.strerror}. {way}") from None
        outcome = "Dry run: nothing was stored." if dry_run else f"{collection} is written to {path}."
        test = ["It is a test file: no bill is being collected."] * collection.is_test
        self.stdout.write("\n".join([f"Direct debits: {count}, for {euros(total)} €. {outcome}", *test, *remarks]))

    def _new(self, dry_run: bool, options: dict[str, Any]) -> Collection | None:
        terms = {name: options[name] for name in ("on", "through", "lead_days", "test")}
        terms |= {"dias_sender": options["dias"], "format": FORMAT.read(options["format"]) or None}
        try:
            collection: Collection | None = self.act("collect_debits", terms).result
        except NothingToDo as nothing:
            self.stdout.write(str(nothing))
            collection = None
        if settings.REVMA_WAIT_FOR_DEBIT_NOTICE and not (dry_run or options["test"]):
            write_debit_notices(on=options["on"])  # or, with no daily job, what was held back would wait for ever
        return collection


def _earlier(message_id: str) -> Collection:
    if not (collection := Collection.objects.filter(message_id=message_id).first()):
        raise Refused(f"There is no direct-debit file {message_id}.")
    expect_not_withdrawn(collection)
    return collection
