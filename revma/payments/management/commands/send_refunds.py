from argparse import ArgumentParser
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from django.db import transaction

from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import NothingToDo, Refused
from revma.payments.handing import whole_file
from revma.payments.models import RefundFile
from revma.payments.refunds.filing import expect_standing, left_out
from revma.payments.refunds.pain001 import file_name, write_pain001
from revma.pricing.money import euros


class Command(RevmaCommand):
    help = "Write a SEPA credit-transfer file (pain.001) for the refunds that have been ordered."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)
        parser.add_argument("--day", type=day, metavar="DAY", help="execution date (the next banking day)")
        parser.add_argument("--schema", choices=RefundFile.Version.values, help="version of pain.001.001 (09)")
        parser.add_argument("--output", type=Path, default=Path(), metavar="FILE", help="a file or folder (this one)")
        parser.add_argument("--again", metavar="MESSAGE_ID", help="write an earlier file again, and send nothing new")
        parser.add_argument("--dry-run", action="store_true", help="say what would go, but store and write nothing")

    def handle(self, *, output: Path, again: str | None, dry_run: bool, **options: Any) -> None:
        stored = None
        try:
            with ExitStack() as files:
                with transaction.atomic():
                    file = _earlier(again) if again else self._new(options)
                    path = output / file_name(file) if output.is_dir() else output
                    if dry_run:
                        transaction.set_rollback(True)
                    else:
                        files.enter_context(whole_file(path, partial(write_pain001, file), again=bool(again)))
                stored = file
        except NothingToDo as nothing:
            self.stdout.write(str(nothing))
        except OSError as error:
            advice = f"Write it with --again {stored}." if stored else "Nothing was stored."
            raise Refused(f"{output} cannot be written: {error.strerror}. {advice}") from None
        else:
            outcome = "Dry run: nothing was stored." if dry_run else f"{file} is written to {path}."
            self.stdout.write(f"Refunds: {file.count}, for {euros(file.total)} €, on {file.day}. {outcome}")
        for remark in () if again else left_out(options["on"]):
            self.stdout.write(remark)

    def _new(self, options: dict[str, Any]) -> RefundFile:
        file: RefundFile = self.act("send_refunds", {name: options[name] for name in ("on", "day", "schema")}).result
        return file


def _earlier(message_id: str) -> RefundFile:
    if not (file := RefundFile.objects.filter(message_id=message_id).first()):
        raise Refused(f"There is no refund file {message_id}.")
    expect_standing(file)
    return file
