from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.conf import settings
from django.core.management.base import CommandError

from revma.contracts.notices import send_notices
from revma.core.command import RevmaCommand, add_business_date
from revma.jobs.daily import run_daily
from revma.jobs.mail import hold_mail


class Command(RevmaCommand):
    help = "Renewals, notices, points, reminders and corrections: all that fell due up to the business date."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)

    def handle(self, *, on: date, **options: Any) -> None:
        done = run_daily(on=on)
        counts = done.counts | {"notices sent": 0 if settings.REVMA_HOLD_MAIL and hold_mail() else send_notices()}
        self.stdout.write("\n".join(f"{count:>8,}  {name}" for name, count in counts.items()))
        if done.failures:
            raise CommandError("\n".join(f"{name} failed: {error}" for name, error in done.failures.items()))
