from argparse import ArgumentParser
from collections import deque
from datetime import date
from typing import Any

from django.core.management.base import CommandError

from revma.billing.following import follow
from revma.billing.holds import retry_holds
from revma.billing.outcome import combined
from revma.billing.reporting import describe
from revma.billing.runs import outcome_of
from revma.billing.tasks import resume_runs
from revma.core.command import RevmaCommand, add_business_date
from revma.jobs.cycles import plan_cycles


class Command(RevmaCommand):
    help = "Bill the accounts whose cycle day has come or was missed, and try held accounts and stalled runs again."

    def add_arguments(self, parser: ArgumentParser) -> None:
        add_business_date(parser)

    def handle(self, *, on: date, **options: Any) -> None:
        resume_runs()
        runs = plan_cycles(on=on)
        outcomes, failed = [retry_holds(on=on)], 0
        for run in runs:
            failed += deque(follow(run), maxlen=1)[0].failed
            outcomes.append(outcome_of(run))
        self.stdout.write("\n".join(describe(combined(outcomes))))
        if failed:
            raise CommandError(f"Batches that failed: {failed}. The log has the cause.")
