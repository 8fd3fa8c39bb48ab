from argparse import ArgumentParser
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from revma.core.command import month
from revma.insight.management.answering import QuestionCommand, save
from revma.insight.sheets.announcement import Announcement, announce_prices, announcement_pdf, sections_of


class Command(QuestionCommand):
    help = "Print a month's prices with their working, as far as they are known on the business date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month, help="like 2026-01")
        parser.add_argument("--output", type=Path, metavar="FILE", help="write a PDF here instead")
        super().add_arguments(parser)

    def answer(self, **options: Any) -> Announcement:
        return announce_prices(month=options["month"], on=options["on"])

    def paragraphs(self, result: Announcement, /, **options: Any) -> Iterator[str]:
        if options["output"]:
            yield save(options["output"], announcement_pdf(result))
            return
        if not result.tariffs:
            yield "No tariff was on sale in that month."
        for section in sections_of(result):
            yield "\n  ".join([section.title, *(f"{name}: {value}" for name, value in section.facts), *section.notes])
