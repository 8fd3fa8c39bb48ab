"""The base of every command: refusals exit with 1, wrong usage with 2."""

import getpass
import sys
from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Mapping
from contextlib import AbstractContextManager, nullcontext
from datetime import date
from typing import Any

from django.core.management.base import BaseCommand, CommandError
from django.db import DatabaseError, OperationalError, connection
from django.db.migrations.executor import MigrationExecutor
from django.utils import translation
from django.utils.module_loading import import_string

from revma.core.clock import check_business_date, doubt_about, today
from revma.core.events import acting_as, current_actor
from revma.core.refusals import Refused


def day(text: str) -> date:
    try:
        parsed = date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"“{text}” is not a date like 2026-01-31") from None
    if not 2000 <= parsed.year <= 2100:
        raise ArgumentTypeError(f"“{text}” is not between the years 2000 and 2100")
    return parsed


def month(text: str) -> date:
    try:
        return day(f"{text}-01")
    except ArgumentTypeError:
        raise ArgumentTypeError(f"“{text}” is not a month like 2026-01") from None


def add_business_date(parser: ArgumentParser) -> None:
    parser.add_argument("--on", type=day, default=today(), metavar="DAY", help="business date (today in Athens)")


def add_action_flags(parser: ArgumentParser) -> None:
    parser.add_argument("--dry-run", action="store_true", help="say what it would do, but store nothing")
    parser.add_argument("--why", default="", metavar="TEXT", help="for the history")


def as_shell_user() -> AbstractContextManager[None]:
    """Name the person at the command line as the author of what is recorded inside."""
    try:
        return acting_as(current_actor() or f"shell:{getpass.getuser()}"[:150])
    except (KeyError, OSError):  # a container's user may have no name
        return acting_as("shell")


def at_terminal() -> bool:
    return bool(sys.stdin and sys.stdin.isatty() and sys.stderr.isatty())


def confirm(doubt: str) -> None:
    """Ask a person at a terminal whether to go on. A script is never asked."""
    if doubt and at_terminal():
        print(f"{doubt} Go on? [y/N] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().strip().lower() not in ("y", "yes"):
            raise Refused("Nothing was done.")


class RevmaCommand(BaseCommand):
    requires_system_checks: list[str] = []
    signs = False
    """Whether what it records bears the name of whoever runs it."""
    suppressed_base_arguments = {"--version", "--verbosity", "--settings", "--pythonpath", "--force-color"}
    _confirmed = ""

    def act(self, name: str, values: Mapping[str, Any], **options: Any) -> Any:
        """Do a declared action through `actions.commanding.act`, which the packages below it cannot import."""
        with as_shell_user():
            return import_string("revma.actions.commanding.act")(name, values, confirmed=self._confirmed, **options)

    def execute(self, *args: Any, **options: Any) -> Any:
        try:
            with translation.override("en"), as_shell_user() if self.signs else nullcontext():
                if isinstance(on := options.get("on"), date):
                    check_business_date(on)
                    self._confirmed = doubt_about(on)
                    confirm(self._confirmed)
                return super().execute(*args, **options)
        except Refused as refusal:
            raise CommandError(str(refusal)) from refusal
        except DatabaseError as error:
            if advice := _database_advice():
                raise CommandError(advice) from error
            raise


def _database_advice() -> str | None:
    try:
        executor = MigrationExecutor(connection)
    except OperationalError as error:
        return f"The database cannot be reached: {error}"
    if executor.migration_plan(executor.loader.graph.leaf_nodes()):
        return "The database is missing or out of date. Run the migrate command first."
    return None
