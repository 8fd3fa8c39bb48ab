import time
from argparse import ArgumentParser
from datetime import date
from typing import Any

from revma.core.clock import today
from revma.core.command import RevmaCommand, add_action_flags, month
from revma.core.refusals import Refused
from revma.documents.models.registration import Reconciliation
from revma.documents.mydata import rounds
from revma.documents.mydata.pauses import troubles
from revma.documents.mydata.standing import differences


class Command(RevmaCommand):
    help = (
        "Compare a month's documents with those that myDATA lists, and adopt lost MARKs. Exits with 1 if they differ."
    )

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("month", type=month, metavar="YYYY-MM")
        add_action_flags(parser)

    def handle(self, *, month: date, dry_run: bool, why: str, **options: Any) -> None:
        begun = self.act("reconcile_mydata", {"month": month}, dry_run=dry_run, why=why, starts=False)
        if dry_run:
            self.stdout.write("\n".join([begun.message, *begun.remarks(dry_run)]))
            return
        done = self._wait_for(month)
        for each in done.differences.order_by("pk").iterator():
            self.stdout.write(f"{each}. In Revma: {each.here or 'none'}. In myDATA: {each.there or 'none'}.")
        self.stdout.write(
            f"Listed: {done.listed:,}. Agreeing: {done.agreeing:,}. Without a MARK: {done.unregistered:,}."
        )
        if count := differences().filter(reconciliation=done).count():
            raise Refused(f"Differences: {count:,}.")

    def _wait_for(self, month: date) -> Reconciliation:
        while True:
            more = rounds.ask(today())
            if (done := Reconciliation.objects.get(month=month)).finished_at:
                return done
            if wrong := troubles("listing"):
                raise Refused(f"{wrong[0]} The reconciliation goes on with the next send_mydata.")
            time.sleep(0 if more else 1)  # the service has asked for a pause, or a worker is at it
