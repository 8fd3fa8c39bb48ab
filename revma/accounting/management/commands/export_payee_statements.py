from argparse import ArgumentParser
from typing import Any

from django.utils import translation

from revma.accounting.levies.statements import statement_for, statements_of
from revma.accounting.levies.writing import statements_pdf, write_details, write_statements
from revma.accounting.payees import find_payee
from revma.core.command import month
from revma.core.exporting import TableCommand
from revma.core.refusals import Refused
from revma.core.snapshot import snapshot
from revma.documents.management.options import whole_file


class Command(TableCommand):
    help = "Print a month's statements for ΕΡΤ, the municipalities and the other payees."
    formats = ("csv", "xlsx", "pdf")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--month", type=month, metavar="YYYY-MM", required=True)
        parser.add_argument("--payee", metavar="KEY", help="only this one, such as ert")
        parser.add_argument("--by-supply", action="store_true", help="the rows behind that payee's figures")
        super().add_arguments(parser)
        parser.add_argument("--language", choices=["en", "el"], default="el", help="of the PDF, and of names")

    def handle(self, **options: Any) -> None:
        payee, as_pdf = options["payee"] and find_payee(options["payee"]), options["format"] == "pdf"
        if options["by_supply"] and (as_pdf or not payee):
            raise Refused("--by-supply needs --payee, and gives csv or xlsx.")
        if as_pdf and not options["output"]:
            raise Refused("A PDF is not text. Name it with --output.")
        with snapshot(), translation.override(options["language"]):
            if options["by_supply"]:
                super().handle(**options, whose=payee)
                return
            statements = [statement_for(payee, options["month"])] if payee else statements_of(options["month"])
            if as_pdf:
                with whole_file(options["output"]) as file:
                    file.write(statements_pdf(statements))
            else:
                super().handle(**options, statements=statements)

    def write(self, stream: Any, **options: Any) -> None:
        if options["by_supply"]:
            write_details(stream, options["format"], options["whose"], options["month"])
        else:
            write_statements(stream, options["format"], options["statements"])
