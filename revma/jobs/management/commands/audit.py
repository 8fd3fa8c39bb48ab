from argparse import ArgumentParser
from typing import Any

from django.core.management.base import CommandError

from revma.billing.models import Bill
from revma.core.command import RevmaCommand
from revma.jobs.audit import CHECKS, audit


class Command(RevmaCommand):
    help = "Check the books. Prints what is wrong and exits with 1, if anything is."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--replay", action="store_true", help="also price every bill again from its stored inputs")

    def handle(self, *, replay: bool, **options: Any) -> None:
        findings = 0
        for finding in audit(replay=replay):
            findings += 1
            self.stdout.write(finding)
        if findings:
            raise CommandError(f"Findings: {findings:,}.")
        checked = "; ".join([*CHECKS, *(["every bill priced again"] if replay else [])])
        self.stdout.write(f"The books are in order. Bills: {Bill.objects.count():,}. Checked: {checked}.")
