from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from revma.core.command import RevmaCommand, add_business_date
from revma.market.downloads.run import SOURCES, download_market


class Command(RevmaCommand):
    help = "Download new and reissued prices and uplift from the sources that REVMA_DOWNLOADS names."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)
        parser.add_argument("--confirmed", action="store_true", help="store values that were held back as doubtful")

    def handle(self, *, on: date, confirmed: bool, **options: Any) -> None:
        if not settings.REVMA_DOWNLOADS:
            self.stdout.write(f"Downloads are off. Set REVMA_DOWNLOADS to any of: {', '.join(SOURCES)}.")
        outcomes = download_market(sources=settings.REVMA_DOWNLOADS, on=on, confirmed=confirmed)
        for source, outcome in outcomes.items():
            self.stdout.write("\n".join([f"Days from {source}: {outcome.report}.", *outcome.report.notes]))
        if alerts := [outcome.alert for outcome in outcomes.values() if outcome.alert]:
            raise CommandError("\n".join(alerts))
