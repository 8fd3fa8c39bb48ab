"""What every import promises: all or nothing, every bad row named, a dry run, and no change the second time."""

from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from datetime import date
from pathlib import Path
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _

from revma.core.command import RevmaCommand
from revma.core.counters import take_turn
from revma.core.refusals import Refused
from revma.tables.problems import Problems

MOST_NOTES = 100
imported = Signal()
"""Sent with `paths` and `report`, inside the transaction, when files have changed something."""


@dataclass
class Read:
    """What the files hold, new or not, in figures that a person can check against them."""

    days: set[date] = field(default_factory=set)
    wh: int | None = None
    cents: int | None = None

    def add(self, days: Iterable[date] = (), *, wh: int | None = None, cents: int | None = None) -> None:
        self.days.update(days)
        if wh is not None:
            self.wh = (self.wh or 0) + wh
        if cents is not None:
            self.cents = (self.cents or 0) + cents


@dataclass
class Report:
    """What an import did, or in a dry run would do."""

    problems: Problems = field(default_factory=Problems)
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    notes: list[str] = field(default_factory=list)
    read: Read = field(default_factory=Read)

    def note(self, text: str) -> None:
        if len(self.notes) < MOST_NOTES:
            self.notes.append(text)
        elif len(self.notes) == MOST_NOTES:
            self.notes.append("…")

    def __str__(self) -> str:
        return _("%(added)s added, %(changed)s changed, %(unchanged)s already there") % vars(self)


Loader = Callable[[Sequence[Path], Report], None]
"""Reads files and stores what they hold, adding to the report. `run_import` undoes it all if there are problems."""


class BadFiles(Refused):
    def __init__(self, problems: Problems) -> None:
        order = {name: place for place, name in enumerate(dict.fromkeys(each.file for each in problems.kept))}
        self.problems = sorted(problems.kept, key=lambda each: (order[each.file], each.row or 0))
        self.count = problems.count
        lines = [_("Nothing was stored. Problems found: %(count)s") % {"count": self.count}]
        super().__init__("\n".join(lines + [problem.describe(_) for problem in self.problems]))


def run_import(load: Loader, paths: Sequence[Path], *, dry_run: bool = False, announce: bool = True) -> Report:
    report = Report()
    with transaction.atomic():
        # Two imports of one file at the same moment would each find its rows new.
        take_turn("import")
        load(paths, report)
        if report.problems:
            raise BadFiles(report.problems)
        if announce and paths and (report.added or report.changed):
            imported.send(None, paths=paths, report=report)
        transaction.set_rollback(dry_run)
    return report


class ImportCommand(RevmaCommand):
    what: str
    """The things that the report counts, such as "Readings"."""

    def loader(self, **options: Any) -> Loader:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="check and report, but store nothing")

    def handle(self, *, paths: list[Path], dry_run: bool, **options: Any) -> None:
        report = run_import(self.loader(**options), paths, dry_run=dry_run)
        self.stdout.write(f"{self.what}: {report}." + (" Dry run: nothing was stored." if dry_run else ""))
        for note in report.notes:
            self.stdout.write(note)
