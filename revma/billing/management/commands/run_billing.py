from argparse import ArgumentParser
from datetime import date
from typing import Any

from django.core.management.base import CommandError

from revma.billing.following import follow
from revma.billing.reporting import describe
from revma.billing.runs import outcome_of
from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.progress import progress_bar


class Command(RevmaCommand):
    help = "Issue bills up to a cut-off, wait for the end, and print what was issued and held."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--through", type=day, required=True, metavar="DAY", help="the last day to bill")
        add_business_date(parser)
        parser.add_argument("--dry-run", action="store_true", help="price everything, but issue nothing")
        parser.add_argument("--by-cycle", action="store_true", help="only accounts whose cycle ends on the cut-off")

    def handle(self, *, through: date, on: date, dry_run: bool, by_cycle: bool, **options: Any) -> None:
        values = {"through": through, "on": on, "dry_run": dry_run, "by_cycle": by_cycle}
        run = self.act("start_run", values, starts=False).result
        with progress_bar(f"Billing through {through}") as show:
            for progress in follow(run):
                show(progress.done, progress.accounts)
        self.stdout.write("\n".join(describe(outcome_of(run), dry_run=dry_run)))
        if failed := run.batches.exclude(error="").first():
            raise CommandError(
                f"Batches that failed: {progress.failed}. Run billing again for their accounts. {failed.error}"
            )
