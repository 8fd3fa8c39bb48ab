"""The command line's door. What an action needs is given in order, and the rest by flags."""

import re
from argparse import SUPPRESS, ArgumentParser
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any

from django.utils import translation

from revma.actions.catalogue import all_actions
from revma.actions.files import Bulk
from revma.actions.models import Act
from revma.actions.performing import Caller, Performed, doubts_about, perform, read_values, trying
from revma.billing.cancelling import Rebilled
from revma.billing.outcome import Outcome
from revma.billing.reporting import describe, list_documents
from revma.core.arguments import Label, Text, Type
from revma.core.command import RevmaCommand, add_action_flags, at_terminal, confirm
from revma.core.declaring import Action, Values
from revma.core.events import current_actor
from revma.core.importing import add_strict_flag, run_from_command
from revma.core.refusals import Refused


def act(
    name: str, values: Values, *, dry_run: bool = False, why: str = "", confirmed: str = "", starts: bool = True
) -> Performed:
    """A person at a terminal first confirms what is doubtful, and a change of settings that moves issued bills.

    `confirmed` is a doubt that they have answered already. With `starts` off, the long work is left to the caller.
    """
    action, by = all_actions()[name], Caller(current_actor(), Act.Door.COMMAND, why)
    doubts = [each for each in doubts_about(action, values) if each != confirmed] if at_terminal() else []
    if dry_run or doubts or (action.changes and at_terminal()):
        with trying(action, values, by) as tried:
            if dry_run:
                return tried
        confirm(" ".join([*doubts, *[str(tried.preview.impact)] * bool(tried.preview.impact)]))
    return perform(action, values, by if starts else by._replace(later=lambda work: None))


class ActionCommand(RevmaCommand):
    signs = True

    def __init__(self, action: Action, **streams: Any) -> None:
        super().__init__(**streams)
        self.action, self.help = action, f"{action.title}. {action.about}".strip()

    @translation.override("en")
    def add_arguments(self, parser: ArgumentParser) -> None:
        for each in self.action.arguments.values():
            choices = ", ".join(str(value) for value, _label in _options(each.type) if value != "")
            words = f"{each.type.label}: {choices}".removesuffix(": ")
            words = f"{words}. {each.type.help}".removesuffix(". ").replace("%", "%%")
            common: dict[str, Any] = {"default": SUPPRESS, "help": words, "metavar": each.key.upper()}
            if each.required:
                parser.add_argument(f"given {each.name}", nargs="?", **common)
            elif each.name != "dry_run":
                parser.add_argument(f"--{each.key.replace('_', '-')}", dest=f"given {each.name}", **common)
        parser.add_argument(
            "--file", type=Path, help="a table with a column for each of these, and a row for each time"
        )
        parser.add_argument("--confirmed", action="store_true", help="take the file's doubtful rows too")
        add_strict_flag(parser)
        add_action_flags(parser)
        parser._negative_number_matcher = re.compile(r"-\d[\d.,]*$")  # so that -20,50 is not taken for a flag
        self.parser = parser

    def handle(self, *, file: Path | None, dry_run: bool, why: str, **options: Any) -> None:
        texts = {name: options[f"given {name}"] for name in self.action.arguments if f"given {name}" in options}
        if file:
            if texts:
                self.parser.error("with --file, the file gives every argument")
            return self._take_file(file, dry_run, why, options["confirmed"], options["strict"])
        if missing := [each.key for each in self.action.arguments.values() if each.required and each.name not in texts]:
            self.parser.error(f"the following arguments are required: {', '.join(missing).upper()}")
        try:
            values = read_values(self.action, texts, Path())
            if options["strict"] and (doubts := doubts_about(self.action, values)):
                raise Refused(" ".join(doubts))
            done = act(self.action.name, values, dry_run=dry_run, why=why)
        except Refused as refusal:
            argument = self.action.arguments.get(refusal.field or "")
            raise Refused(f"{argument.key}: {refusal}") if argument else refusal from None
        self._print(*_told(done, dry_run), *done.remarks(dry_run))
        return None

    def _take_file(self, file: Path, dry_run: bool, why: str, confirmed: bool, strict: bool) -> None:
        by = Caller(current_actor(), Act.Door.FILE, why)
        bulk = Bulk(self.action, by, dry_run, confirmed or strict or at_terminal(), folder=file.parent)
        report = run_from_command(
            self, bulk.load, [file], strict=strict, asks=not confirmed, dry_run=dry_run, announce=False
        )
        told = [*report.notes, *report.what_was_read(), *["Dry run: nothing was stored."] * dry_run]
        self._print(f"Rows: {report}.", *told)

    def _print(self, *lines: str) -> None:
        self.stdout.write("\n".join(lines))


def _options(kind: Type) -> Iterable[tuple[Any, Label]]:
    """Help must work without a database, so a list that changes is not read."""
    return kind.offered() if isinstance(kind, Text) and kind.offered and kind.fixed else getattr(kind, "options", ())


def _told(done: Performed, dry_run: bool) -> Iterator[str]:
    if isinstance(done.result, Outcome):
        yield from describe(done.result, dry_run=dry_run)
    elif isinstance(done.result, Rebilled):
        yield from list_documents(done.result.cancellations + done.result.bills, None)
    elif not dry_run:
        yield done.message
