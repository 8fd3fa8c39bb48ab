from typing import Any

from django.core.management.base import CommandError

from revma.core.checkout import run_in_checkout
from revma.core.command import RevmaCommand

CHECKS = (
    ("ruff", "check", ".", "run"),
    ("ruff", "format", "--check", ".", "run"),
    ("mypy",),
    ("lint-imports",),
    ("python", "manage.py", "makemigrations", "--check", "--dry-run"),
)


class Command(RevmaCommand):
    help = "Check a checkout's style, types, layers and migrations."

    def handle(self, **options: Any) -> None:
        if failed := [" ".join(check) for check in CHECKS if run_in_checkout(*check)]:
            raise CommandError(f"Failed: {'; '.join(failed)}")
