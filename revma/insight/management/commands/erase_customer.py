from argparse import ArgumentParser
from collections.abc import Iterator
from typing import Any

from msgspec.structs import replace

from revma.insight.management.answering import QuestionCommand, text_table
from revma.insight.privacy import Erasure, find_customer


class Command(QuestionCommand):
    help = "Erase a former customer as far as the law allows, and say what was kept and why. It cannot be undone."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tax_id", help="their ΑΦΜ")
        parser.add_argument("--dry-run", action="store_true", help="say what would happen, but change nothing")
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Erasure:
        values = {"customer": find_customer(options["tax_id"]), "on": options["on"]}
        erased: Erasure = self.act("erase_customer", values, dry_run=options["dry_run"]).result
        return replace(erased, dry_run=options["dry_run"])

    def paragraphs(self, result: Erasure, /, **options: Any) -> Iterator[str]:
        header = ("Record", "Deleted", "Kept", "Why", "Emptied")
        rows = [
            (each.label, each.deleted or "", each.kept or "", each.why_kept, ", ".join(each.cleared))
            for each in result.records
        ]
        yield text_table(header, rows, len(header))
        yield "Dry run: nothing was changed." if result.dry_run else "The customer has been erased."
