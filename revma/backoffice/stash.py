"""Uploaded files, kept between their preview and its confirmation."""

import re
import shutil
import time
from collections.abc import Sequence
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any
from uuid import UUID, uuid4

import msgspec
from django.conf import settings
from django.core.files.uploadedfile import UploadedFile
from django.utils.translation import gettext as _
from msgspec import Struct

from revma.core.importing import BadFiles, DoubtfulFiles, Report, run_import
from revma.intake.kinds import KINDS
from revma.payments.bank.importing import import_files
from revma.tables.problems import Problem

KEPT_SECONDS = 24 * 60 * 60
LONGEST_NAME = 60
"""In characters, of which a file system takes 255 bytes."""


class BadRow(Struct, array_like=True):
    file: str
    row: int | None
    column: str
    cause: str


class Figures(Struct):
    rows: int = 0
    days: int = 0
    first_day: date | None = None
    last_day: date | None = None
    kwh: str | None = None
    euros: str | None = None
    mean_eur_per_mwh: str | None = None
    least_eur_per_mwh: str | None = None
    most_eur_per_mwh: str | None = None
    kwh_are: str = ""
    euros_are: str = ""


class Upload(Struct):
    id: UUID
    kind: str
    user: int | None
    names: list[str]
    options: dict[str, str | bool] = {}
    stored: bool = False
    added: int = 0
    changed: int = 0
    unchanged: int = 0
    notes: list[str] = []
    problems: int = 0
    bad_rows: list[BadRow] = []
    bank_lines: list[dict[str, Any]] = []
    """The first new lines of each bank file, with what they match."""
    read: Figures | None = None
    left_out: dict[str, list[str]] = {}
    doubts: list[BadRow] = []
    doubt_count: int = 0
    doubts_key: str = ""

    @property
    def folder(self) -> Path:
        return _root() / str(self.id)

    @property
    def paths(self) -> list[Path]:
        """A folder each, so that files keep the names that messages and the exchange's versions go by."""
        return [self.folder / "files" / str(place) / name for place, name in enumerate(self.names)]

    def run(self, *, dry_run: bool, meant: str = "") -> None:
        """Import the files, and note what came of it. Doubtful values are stored only if `meant` is their key."""
        self.problems, self.bad_rows, self.bank_lines = 0, [], []
        try:
            report = run_import(self._load, self.paths, dry_run=dry_run, strict=True, meant=meant)
            self.stored = not dry_run
        except DoubtfulFiles as doubtful:
            report = doubtful.report
        except BadFiles as bad:
            report, self.problems, self.bad_rows = Report(), bad.count, self._listed(bad.problems)
        found = report.problems
        self.added, self.changed, self.unchanged = report.added, report.changed, report.unchanged
        self.notes = [*report.notes, *(self.reworded(each.describe(_)) for each in found.remarks)]
        sums_of = {"kwh_are": report.read.wh_are, "euros_are": report.read.cents_are}
        self.read = msgspec.convert(report.as_data()["read"] | sums_of, Figures)
        self.left_out = {file: names for file, names in found.left_out.items() if names}
        self.doubts, self.doubt_count, self.doubts_key = (
            self._listed(found.doubts),
            found.doubt_count,
            report.doubts_key,
        )

    def _listed(self, problems: Sequence[Problem]) -> list[BadRow]:
        return [BadRow(each.file, each.row, each.column, self.reworded(each.cause(_))) for each in problems]

    def _load(self, paths: Sequence[Path], report: Report) -> None:
        if self.kind == "bank":
            self.bank_lines = [line for summary in import_files(paths, report) for line in summary.first_lines]
        else:
            KINDS[self.kind].loader(self.options)(paths, report)

    def reworded(self, message: str) -> str:
        """An importer names a command's flag where the page has a field. What it quotes stays as it is."""
        labels = {f"--{option.name.replace('_', '-')}": option.label for option in KINDS[self.kind].options}

        def named(piece: re.Match[str]) -> str:
            return _("the option “%(label)s”") % {"label": labels[piece[0]]} if piece[0] in labels else piece[0]

        return re.sub(r"“[^”]*”|«[^»]*»|--[a-z-]+", named, message)

    def save(self) -> None:
        draft = self.folder / f"{uuid4()}.json"
        draft.write_bytes(msgspec.json.encode(self))
        draft.replace(self.folder / "upload.json")
        if self.stored:
            shutil.rmtree(self.folder / "files", ignore_errors=True)

    def discard(self) -> None:
        shutil.rmtree(self.folder, ignore_errors=True)


def _root() -> Path:
    return Path(settings.REVMA_DATA) / "uploads"


def safe_name(name: str) -> str:
    last = re.split(r"[/\\]", name)[-1]
    return re.sub(r"[^\w.() -]", "_", last)[-LONGEST_NAME:].strip(". ") or "file"


def keep_files(kind: str, user: int | None, files: Sequence[UploadedFile]) -> Upload:
    upload = Upload(uuid4(), kind, user, [safe_name(file.name or "") for file in files])
    for file, path in zip(files, upload.paths, strict=True):
        path.parent.mkdir(parents=True)
        with path.open("wb") as kept:
            kept.writelines(file.chunks())
    return upload


def find_upload(key: UUID, user: int | None) -> Upload | None:
    try:
        upload = msgspec.json.decode((_root() / str(key) / "upload.json").read_bytes(), type=Upload)
    except FileNotFoundError:
        return None
    return upload if upload.user == user else None


def sweep_uploads() -> None:
    for folder in _root().glob("*"):
        with suppress(FileNotFoundError):  # another sweep has it
            if folder.stat().st_mtime < time.time() - KEPT_SECONDS:
                shutil.rmtree(folder, ignore_errors=True)
