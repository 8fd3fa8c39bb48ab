"""What every import promises: all or nothing, every bad row named, a dry run, and no change the second time.

It also says what it read, and what it doubts.
"""

import hashlib
from argparse import ArgumentParser
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any

from django.db import transaction
from django.dispatch import Signal
from django.utils.translation import gettext as _
from django.utils.translation import ngettext

from revma.core.command import RevmaCommand, at_terminal, confirm
from revma.core.counters import take_turn
from revma.core.refusals import Refused
from revma.pricing.money import euros, kwh
from revma.tables.problems import Problem, Problems

MOST_NOTES = 100
_MOST_ASKED = 20
"""Doubts above a question, so that the figures stay on the screen."""
imported = Signal()
"""Sent with `paths` and `report`, inside the transaction, when files have changed something."""


@dataclass
class Read:
    """What the files hold, new or not, in figures that a person can check against them."""

    days: set[date] = field(default_factory=set)
    wh: int | None = None
    cents: int | None = None
    per_mwh: dict[str, Decimal] = field(default_factory=dict)
    """Of market values: their `mean`, `least` and `most`, in €/MWh."""
    wh_are: str = ""
    """What the energy is a sum of, if that is not use."""
    cents_are: str = ""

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

    @property
    def doubts_key(self) -> str:
        """Stands for these doubts, so that a yes to them is no yes to others that turn up before the saving."""
        places = [(each.file, each.row, each.column) for each in self.problems.doubts]
        return hashlib.sha256(ascii((self.problems.doubt_count, places)).encode()).hexdigest() if places else ""

    def what_was_read(self) -> Iterator[str]:
        """The lines that a person checks against the files."""
        yield from (each.describe(_) for each in self.problems.remarks)
        if figures := ", ".join(self._figures()):
            yield _("Read: %(figures)s.") % {"figures": figures}
        for file, names in self.problems.left_out.items():
            if names:
                facts = {"file": file, "names": ", ".join(f"“{name}”" for name in names)}
                yield _("Columns left out of %(file)s: %(names)s.") % facts

    def _figures(self) -> Iterator[str]:
        rows, days = self.problems.rows_read, self.read.days
        if rows or not (self.added or self.changed or self.unchanged):
            yield ngettext("%(count)s row", "%(count)s rows", rows) % {"count": rows}
        if days:
            text = ngettext("%(count)s day (%(first)s)", "%(count)s days (%(first)s to %(last)s)", len(days))
            yield text % {"count": len(days), "first": min(days), "last": max(days)}
        if self.read.wh is not None:
            yield f"{kwh(self.read.wh):f} kWh {self.read.wh_are}".strip()
        if self.read.cents is not None:
            yield f"{euros(self.read.cents):f} € {self.read.cents_are}".strip()
        if self.read.per_mwh:
            yield _("mean %(mean)s, least %(least)s and most %(most)s €/MWh") % self.read.per_mwh

    def warnings(self, most: int | None = None) -> Iterator[str]:
        told = self.problems.doubts[:most]
        yield from (each.describe(_) for each in told)
        if untold := self.problems.doubt_count - len(told):
            yield _("More doubts, not listed: %(count)s") % {"count": untold}

    def as_data(self) -> dict[str, Any]:
        """What was read and what is doubted, for JSON."""
        read, problems = self.read, self.problems
        return {
            "read": {
                "rows": problems.rows_read,
                "days": len(read.days),
                "first_day": str(min(read.days)) if read.days else None,
                "last_day": str(max(read.days)) if read.days else None,
                "kwh": None if read.wh is None else f"{kwh(read.wh):f}",
                "euros": None if read.cents is None else f"{euros(read.cents):f}",
                **{f"{name}_eur_per_mwh": str(figure) for name, figure in read.per_mwh.items()},
            },
            "left_out": [{"file": file, "columns": names} for file, names in problems.left_out.items() if names],
            "remarks": list(map(_placed, problems.remarks)),
            "doubts": list(map(_placed, problems.doubts)),
            "doubt_count": problems.doubt_count,
        }


def _placed(problem: Problem) -> dict[str, Any]:
    return {"file": problem.file, "row": problem.row, "column": problem.column or None, "message": problem.cause(_)}


Loader = Callable[[Sequence[Path], Report], None]
"""Reads files and stores what they hold, adding to the report. `run_import` undoes it all if there are problems."""


class BadFiles(Refused):
    def __init__(self, problems: Problems) -> None:
        order = {name: place for place, name in enumerate(dict.fromkeys(each.file for each in problems.kept))}
        self.problems = sorted(problems.kept, key=lambda each: (order[each.file], each.row or 0))
        self.count = problems.count
        lines = [_("Nothing was stored. Problems found: %(count)s") % {"count": self.count}]
        super().__init__("\n".join(lines + [problem.describe(_) for problem in self.problems]))


class DoubtfulFiles(BadFiles):
    """The files could be stored, but a strict import takes its doubts for problems."""

    def __init__(self, report: Report) -> None:
        self.report, doubts = report, Problems()
        doubts.kept, doubts.count = report.problems.doubts, report.problems.doubt_count
        super().__init__(doubts)


def run_import(
    load: Loader,
    paths: Sequence[Path],
    *,
    dry_run: bool = False,
    announce: bool = True,
    strict: bool = False,
    meant: str = "",
) -> Report:
    """With `strict`, doubts refuse the files, unless `meant` is the `doubts_key` of a report that a person has seen."""
    report = Report()
    with transaction.atomic():
        # Two imports of one file at the same moment would each find its rows new.
        take_turn("import")
        load(paths, report)
        if report.problems:
            raise BadFiles(report.problems)
        if strict and report.doubts_key not in ("", meant):
            raise DoubtfulFiles(report)
        if announce and paths and (report.added or report.changed):
            imported.send(None, paths=paths, report=report)
        transaction.set_rollback(dry_run)
    return report


def add_strict_flag(parser: ArgumentParser) -> None:
    parser.add_argument("--strict", action="store_true", help="refuse a file with values that can hardly be meant")


def run_from_command(
    command: RevmaCommand, load: Loader, paths: Sequence[Path], *, strict: bool, asks: bool = True, **how: bool
) -> Report:
    """A person at a terminal is asked about doubts, a script is warned, and `strict` refuses them.

    The question comes between two runs, since every other import would wait for the answer inside one.
    """
    asks, meant = asks and at_terminal() and not (strict or how.get("dry_run")), ""
    while True:
        try:
            report = run_import(load, paths, strict=strict or asks, meant=meant, **how)
            break
        except DoubtfulFiles as doubtful:
            if strict:
                raise
            seen, meant = doubtful.report, doubtful.report.doubts_key
        confirm("\n".join([*seen.what_was_read(), *seen.warnings(_MOST_ASKED), "Nothing is stored yet."]))
    for warning in () if meant else report.warnings():
        command.stderr.write(f"Warning: {warning}", command.style.WARNING)
    return report


class ImportCommand(RevmaCommand):
    what: str
    """The things that the report counts, such as "Readings"."""

    def loader(self, **options: Any) -> Loader:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("paths", nargs="+", type=Path, metavar="FILE")
        parser.add_argument("--dry-run", action="store_true", help="check and report, but store nothing")
        add_strict_flag(parser)

    def run(
        self, load: Loader, paths: Sequence[Path], *, dry_run: bool, strict: bool = False, **_others: Any
    ) -> Report:
        return run_from_command(self, load, paths, dry_run=dry_run, strict=strict)

    def handle(self, *, paths: list[Path], dry_run: bool, **options: Any) -> None:
        report = self.run(self.loader(**options), paths, dry_run=dry_run, **options)
        self.stdout.write(f"{self.what}: {report}." + (" Dry run: nothing was stored." if dry_run else ""))
        for line in (*report.notes, *report.what_was_read()):
            self.stdout.write(line)
