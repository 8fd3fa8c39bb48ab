from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import translation

from revma.core.command import RevmaCommand, add_business_date
from revma.core.exporting import expect_writable
from revma.insight.management.answering import add_language, as_json, save
from revma.insight.privacy import find_customer


class Command(RevmaCommand):
    help = "Print everything that is held about a customer, as JSON."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("tax_id", help="their ΑΦΜ")
        parser.add_argument("--output", type=Path, metavar="FILE", help="write here instead of to standard output")
        add_language(parser, "en")
        add_business_date(parser)

    def handle(self, **options: Any) -> None:
        with translation.override(options["language"]):
            customer = find_customer(options["tax_id"])
            if options["output"]:
                expect_writable(options["output"])  # so that an export with nowhere to go is not recorded as made
            text = as_json(self.act("export_customer", {"customer": customer, "on": options["on"]}).result)
        self.stdout.write(save(options["output"], text.encode()) if options["output"] else text)
