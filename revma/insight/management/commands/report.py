from argparse import ArgumentParser
from typing import Any

from django.utils import translation
from django.utils.translation import gettext as _

from revma.core.command import add_business_date
from revma.core.exporting import TableCommand
from revma.insight.management.answering import add_days, add_language, as_json, text_table
from revma.insight.reports import REPORTS, Page, make_report

ROWS_SHOWN = 100


class Command(TableCommand):
    help = "Print a report. The text and JSON forms give a page of rows; csv and xlsx give them all."
    formats = ("text", "csv", "xlsx", "json")

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("name", choices=list(REPORTS))
        add_days(parser)
        parser.add_argument("--limit", type=int, default=ROWS_SHOWN, metavar="ROWS", help="for text and JSON")
        super().add_arguments(parser)
        add_language(parser, "en")
        add_business_date(parser)

    def handle(self, **options: Any) -> None:
        with translation.override(options["language"]):
            days = {"first_day": options["since"], "last_day": options["through"]}
            suffix = options["output"].suffix.lower()[1:] if options["output"] else ""
            if options["format"] == "text" and suffix in self.formats:
                options["format"] = suffix
            super().handle(table=make_report(name=options["name"], on=options["on"], **days), **options)

    def write(self, stream: Any, **options: Any) -> None:
        if options["format"] in ("csv", "xlsx"):
            options["table"].write(stream, options["format"])
            return
        page = options["table"].page(limit=max(options["limit"], 0))
        stream.write((as_json(page) if options["format"] == "json" else _text(page)) + "\n")


def _text(page: Page) -> str:
    rows = [*page.rows, *([["…"]] if page.more else []), [_("Total"), *page.totals[1:]]]
    shown = [[column.shown(value) for column, value in zip(page.columns, row, strict=False)] for row in rows]
    words = next(at for at, column in enumerate(page.columns) if column.kind not in ("text", "date"))
    days = f"{page.first_day} – {page.last_day}" if page.first_day else page.last_day
    table = text_table([column.heading for column in page.columns], shown, words)
    return "\n\n".join([f"{page.title}, {days}", table, *page.notes])
