from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.conf import settings

from revma.core.command import RevmaCommand
from revma.core.progress import progress_bar
from revma.operations.moving import move_to_postgres


class Command(RevmaCommand):
    help = "Copy everything from SQLite into the empty PostgreSQL database that DATABASE_URL names."

    def add_arguments(self, parser: ArgumentParser) -> None:
        default = settings.REVMA_DATA / "revma.sqlite3"
        parser.add_argument("source", type=Path, nargs="?", default=default, metavar="FILE", help=f"({default})")

    def handle(self, *, source: Path, **options: Any) -> None:
        with progress_bar("Moving tables") as show:
            counts = move_to_postgres(source=source, show=show)
        self.stdout.write(f"Moved {sum(counts.values()):,} rows of {len(counts)} tables.")
        self.stdout.write(f"Run audit --replay, then put {source} away so that nothing bills from it again.")
