from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from revma.core.command import RevmaCommand
from revma.operations.backups import restore, verify


class Command(RevmaCommand):
    help = "Put a backup in place. Stop the site, the workers and beat first."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("source", type=Path, metavar="FOLDER")
        parser.add_argument("--replace", action="store_true", help="even over a database in use, whose data is lost")
        parser.add_argument("--check", action="store_true", help="only check that the backup is whole")

    def handle(self, *, source: Path, replace: bool, check: bool, **options: Any) -> None:
        if check:
            self.stdout.write(f"The backup of {verify(source).made_at:%Y-%m-%d %H:%M} UTC is whole.")
        else:
            self.stdout.write("\n".join(restore(source=source, replace=replace)))
