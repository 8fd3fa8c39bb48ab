"""Finding the files in folders and in ZIP archives, which may hold further archives."""

import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from revma.pricing.holds import gettext_noop
from revma.tables.problems import Problems

MOST_DEPTH = 4
MOST_MEMBERS = 20_000
MOST_UNZIPPED = 2_000_000_000
DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".xml", ".zip"}

NO_FILES = gettext_noop("There is no CSV, Excel, XML or ZIP file in it.")
DAMAGED = gettext_noop("The archive is damaged or has a password.")
TOO_MUCH = gettext_noop("An archive may hold %(members)s files and %(gigabytes)s GB, nested %(depth)s deep.")


@dataclass(frozen=True)
class File:
    path: Path
    name: str
    """What messages call it; inside an archive, `2025.zip/01.zip/day.xlsx`."""


def find_files(paths: Iterable[Path], problems: Problems) -> Iterator[Path]:
    """These files, and those in these folders."""
    for path in paths:
        if not path.is_dir():
            yield path
            continue
        found = sorted(each for each in path.rglob("*") if _is_data(each.relative_to(path).parts) and each.is_file())
        if not found:
            problems.add(str(path), None, "", NO_FILES)
        yield from found


def unpack_file(path: Path, problems: Problems) -> Iterator[File]:
    """The file itself, or if it is an archive each file in it, which exists only until the next is asked for."""
    try:
        yield from _Unpacker(problems).open(File(path, path.name), depth=0)
    except _TooMuch:
        limits = {"members": MOST_MEMBERS, "gigabytes": MOST_UNZIPPED // 10**9, "depth": MOST_DEPTH}
        problems.add(path.name, None, "", TOO_MUCH, **limits)


def _is_data(parts: tuple[str, ...]) -> bool:
    """Not a note, a hidden file, Excel's lock file or a Mac's resource fork."""
    litter = any(part.startswith((".", "~$", "__MACOSX")) for part in parts if part != "..")
    return bool(parts) and not litter and PurePosixPath(parts[-1]).suffix.lower() in DATA_SUFFIXES


class _TooMuch(Exception):
    pass


@dataclass
class _Unpacker:
    problems: Problems
    members: int = 0
    size: int = 0

    def open(self, file: File, depth: int) -> Iterator[File]:
        if not (file.path.is_file() and zipfile.is_zipfile(file.path)):
            yield file
            return
        try:
            with zipfile.ZipFile(file.path) as archive:
                if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
                    yield file  # a workbook
                else:
                    yield from self._unpack(archive, file.name, depth + 1)
        except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError):
            self.problems.add(file.name, None, "", DAMAGED)

    def _unpack(self, archive: zipfile.ZipFile, name: str, depth: int) -> Iterator[File]:
        members = [each for each in archive.infolist() if _is_data(PurePosixPath(each.filename).parts)]
        # zipfile gives no more of a member than its declared size, so the declarations are a true bound.
        self.members += len(members)
        self.size += sum(each.file_size for each in members)
        if depth > MOST_DEPTH or self.members > MOST_MEMBERS or self.size > MOST_UNZIPPED:
            raise _TooMuch
        if not members:
            self.problems.add(name, None, "", NO_FILES)
        with tempfile.TemporaryDirectory() as folder:
            for member in sorted(members, key=lambda each: each.filename):
                path = Path(folder, "member")  # never a name that the archive chose
                with archive.open(member) as packed, path.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
                yield from self.open(File(path, f"{name}/{member.filename}"), depth)
