from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from revma.billing.search import find_bill
from revma.core.command import RevmaCommand
from revma.documents.bills import bill_pdf
from revma.documents.management.options import whole_file


class Command(RevmaCommand):
    help = "Write a bill as a PDF."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("number", metavar="NUMBER")
        parser.add_argument("--output", type=Path, metavar="FILE", help="NUMBER.pdf if left out; - is standard output")
        parser.add_argument("--language", choices=["el", "en"], help="the account's if left out")

    def handle(self, *, number: str, output: Path | None, language: str | None, **options: Any) -> None:
        bill = find_bill(number)
        output = output or Path(f"{bill.number}.pdf")
        with whole_file(output) as file:
            file.write(bill_pdf(bill, language))
        if str(output) != "-":
            self.stdout.write(f"Wrote {output}.")
