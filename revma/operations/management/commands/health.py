from typing import Any

from django.core.management.base import CommandError
from django.utils import timezone

from revma.core.command import RevmaCommand
from revma.operations.health import all_checks


class Command(RevmaCommand):
    help = "Check the database, Redis, the workers, the daily jobs and billing runs. Exits with 1 if any is failing."

    def handle(self, **options: Any) -> None:
        checks = all_checks(timezone.now())
        for check in checks:
            self.stdout.write(f"{'ok' if check.ok else 'FAILING':<9}{check.name}: {check.note}")
        if failing := [check.name for check in checks if not check.ok]:
            raise CommandError(f"Failing: {', '.join(failing)}.")
