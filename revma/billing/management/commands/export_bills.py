import json
from argparse import ArgumentParser
from typing import Any

from revma.billing.exporting import TABLE_HEADER, bill_objects, bill_table
from revma.billing.models import Bill
from revma.core.command import day
from revma.core.exporting import TableCommand
from revma.tables import write_table

# JSON allows these in a string, but readers of lines would break there.
LINE_BREAKS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


class Command(TableCommand):
    help = "Print bills in order of number: as JSON Lines, or as a table with a row for each line."
    formats = ("jsonl", "csv", "xlsx")

    def add_arguments(self, parser: ArgumentParser) -> None:
        super().add_arguments(parser)
        parser.add_argument("--since", type=day, metavar="DAY", help="only those issued on or after this day")

    def write(self, stream: Any, **options: Any) -> None:
        bills = Bill.objects.filter(issued_on__gte=options["since"]) if options["since"] else Bill.objects.all()
        if options["format"] != "jsonl":
            write_table(stream, TABLE_HEADER, bill_table(bills), options["format"])
            return
        for bill in bill_objects(bills):
            stream.write(json.dumps(bill, default=str, ensure_ascii=False).translate(LINE_BREAKS) + "\n")
