from argparse import ArgumentParser
from typing import Any

from django.utils import translation

from revma.core.exporting import TableCommand
from revma.documents.journal import DAILY_HEADER, JOURNAL_HEADER, daily_rows, journal_rows
from revma.documents.management.options import add_period, period_in
from revma.pricing.period import Period
from revma.tables import write_table


class Command(TableCommand):
    help = "Print the ledger as a journal of debits and credits."

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        add_period(parser)
        parser.add_argument("--by", choices=["entry", "day"], default="entry", help="day: summed by day and book")
        parser.add_argument("--language", choices=["en", "el"], default="en", help="of the books' names")

    def handle(self, **options: Any) -> None:
        super().handle(**options, period=period_in(options))

    def write(self, stream: Any, **options: Any) -> None:
        header, rows = (DAILY_HEADER, daily_rows) if options.get("by") == "day" else (JOURNAL_HEADER, journal_rows)
        with translation.override(options.get("language") or translation.get_language()):
            write_table(
                stream, header, rows(options.get("period") or Period.month_of(options["month"])), options["format"]
            )
