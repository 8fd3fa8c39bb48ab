from argparse import ArgumentParser
from pathlib import Path
from typing import Any

from django.utils import timezone

from revma.core.command import RevmaCommand
from revma.operations.backups import back_up


class Command(RevmaCommand):
    help = "Copy the database and the data folder, with its secret key, into a new folder. Revma can keep running."

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("target", type=Path, metavar="FOLDER")

    def handle(self, *, target: Path, **options: Any) -> None:
        manifest = back_up(target=target.resolve(), now=timezone.now())
        self.stdout.write(f"Backed up to {target}: the database, and files: {len(manifest.sha256) - 1:,}.")
