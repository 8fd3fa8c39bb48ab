"""The base of the commands that answer a question: in words, as JSON, or as a file."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Iterable, Sequence
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import msgspec
from django.conf import settings
from django.utils import translation
from rich import box
from rich.console import Console
from rich.table import Table

from revma.core.command import RevmaCommand, add_business_date, day
from revma.core.refusals import Refused


def decimal(text: str) -> Decimal:
    try:
        return Decimal(text.removesuffix("%").replace(",", ".").replace("−", "-"))
    except InvalidOperation:
        raise ArgumentTypeError(f"“{text}” is not a number") from None


def add_days(parser: ArgumentParser) -> None:
    parser.add_argument("--since", type=day, metavar="DAY", help="the first day")
    parser.add_argument("--through", type=day, metavar="DAY", help="the last day")


def add_language(parser: ArgumentParser, default: str) -> None:
    parser.add_argument("--language", choices=[code for code, _name in settings.LANGUAGES], default=default)


def text_table(header: Sequence[str], rows: Iterable[Sequence[object]], numbers_from: int = 1) -> str:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for at, name in enumerate(header):
        table.add_column(name, justify="right" if at >= numbers_from else "left")
    for row in rows:
        table.add_row(*("" if value is None else str(value) for value in row))
    console = Console(width=300, color_system=None, markup=False, emoji=False)
    with console.capture() as capture:
        console.print(table)
    return "\n".join(line.rstrip() for line in capture.get().splitlines())


def as_json(result: object) -> str:
    return msgspec.json.format(msgspec.json.encode(result), indent=2).decode()


def save(path: Path, content: bytes) -> str:
    try:
        path.write_bytes(content)
    except OSError as error:
        raise Refused(f"{path} cannot be written: {error.strerror}") from None
    return f"Wrote {path}."


class QuestionCommand(RevmaCommand):
    language = "en"

    def answer(self, **options: Any) -> Any:
        raise NotImplementedError

    def paragraphs(self, result: Any, /, **options: Any) -> Iterable[str]:
        raise NotImplementedError

    def add_arguments(self, parser: ArgumentParser) -> None:
        parser.add_argument("--json", action="store_true", help="print JSON, with money in cents and energy in Wh")
        add_language(parser, self.language)
        add_business_date(parser)

    def handle(self, **options: Any) -> None:
        with translation.override(options["language"]):
            result = self.answer(**options)
            self.stdout.write(as_json(result) if options["json"] else "\n\n".join(self.paragraphs(result, **options)))
