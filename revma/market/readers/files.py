"""Finding the files in folders and in ZIP archives, which may hold further archives."""

import io
import lzma
import shutil
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path, PurePosixPath

from revma.market.readers.others import OF_OTHER_KIND, is_named_results
from revma.pricing.holds import gettext_noop
from revma.tables import BadFile, limits
from revma.tables.problems import Problems

MOST_DEPTH = 4
MOST_MEMBERS = 20_000
MOST_UNZIPPED = 2_000_000_000
MOST_IN_ONE = 256 * limits.MB
"""For one table or workbook, unzipped. Fifty years of quarter-hours are smaller."""
_MOST_RATIO = 250
_ANY_RATIO_BYTES = 64 * limits.MB
_MOST_LISTING = 8 * limits.MB
DATA_SUFFIXES = {".csv", ".tsv", ".txt", ".xls", ".xlsx", ".xlsm", ".ods", ".xml", ".zip"}
_ZIPPED = {".xlsx", ".xlsm", ".ods", ".zip"}
_TEXT = {".csv", ".tsv", ".txt"}
_PACKED_OTHERWISE = {".7z", ".rar", ".tar", ".gz", ".tgz", ".bz2", ".xz"}
_DAMAGE = (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError, OSError, ValueError)

NO_FILES = gettext_noop("There is no CSV, Excel, XML or ZIP file in it.")
DAMAGED = gettext_noop("The archive is damaged or has a password.")
TOO_MUCH = gettext_noop("An archive may hold %(members)s files and %(gigabytes)s GB, nested %(depth)s deep.")
_MOSTLY_NOTHING = gettext_noop(
    "An archive may hold %(rows)s rows of text in all, blank ones included, and unzip to %(ratio)s times its size."
)
_LITTER = gettext_noop("Passed over, as hidden or left by a program: %(first)s. Such files: %(count)s.")
_UNOPENED = gettext_noop(
    "%(first)s was not read, though it may hold values. Unpack it, or download it again. Such files: %(count)s."
)


@dataclass(frozen=True)
class File:
    path: Path
    name: str
    """What messages call it; inside an archive, `2025.zip/01.zip/day.xlsx`."""
    place: str = ""
    """Where it was found in a folder or an archive; empty for a file that the user named."""


@dataclass
class Search:
    """Looks through one path that the user named, and keeps count of what it passes over."""

    path: Path
    problems: Problems
    reason_by_name: Callable[[str], str] = lambda name: ""
    passed_over: dict[str, tuple[str, int]] = field(default_factory=dict)
    """By reason, the first file and the number of them."""

    def files(self) -> Iterator[File]:
        """One from an archive exists only until the next is asked for."""
        for path, place in self._found():
            yield from self.unpacked(File(path, path.name, place))

    def _found(self) -> Iterator[tuple[Path, str]]:
        if not self.path.is_dir():
            yield self.path, ""
            return
        for path in sorted(self.path.rglob("*")):
            if not path.is_dir() and self.wants(place := path.relative_to(self.path).as_posix()):
                yield path, place

    def unpacked(self, file: File) -> Iterator[File]:
        try:
            # All is measured before any is read, or the refusal could come after minutes of work.
            for _file in _Unpacker(Search(self.path, Problems(), self.reason_by_name), only_zipped=True).files(file):
                pass
            yield from _Unpacker(self).files(file)
        except _TooMuch:
            most = {"members": MOST_MEMBERS, "gigabytes": MOST_UNZIPPED // 10**9, "depth": MOST_DEPTH}
            self.problems.add(file.name, None, "", TOO_MUCH, **most)
        except _TooManyRows:
            self.problems.add(file.name, None, "", _MOSTLY_NOTHING, rows=limits.ROWS, ratio=_MOST_RATIO)

    def wants(self, place: str) -> bool:
        path = PurePosixPath(place)
        suffix = path.suffix.lower()
        if any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts if part != ".."):
            reason = _LITTER
        elif not (reason := self.reason_by_name(place)) and suffix not in DATA_SUFFIXES:
            unopened = suffix in _PACKED_OTHERWISE or (suffix != ".pdf" and is_named_results(place))
            reason = _UNOPENED if unopened else OF_OTHER_KIND
        if reason:
            self.pass_over(place, reason)
        return not reason

    def pass_over(self, place: str, reason: str) -> None:
        first, count = self.passed_over.get(reason, (place, 0))
        self.passed_over[reason] = first, count + 1

    @property
    def name(self) -> str:
        return self.path.name or str(self.path)

    def tell(self, tell: Callable[..., None]) -> None:
        """A line for each reason, since a year's archive has a thousand intraday files."""
        for reason, (first, count) in self.passed_over.items():
            (self.problems.doubt if reason == _UNOPENED else tell)(
                self.name, None, "", reason, first=first, count=count
            )


def find_files(paths: Iterable[Path], problems: Problems) -> Iterator[Path]:
    """These files, and those in these folders."""
    for path in paths:
        found = [each for each, _place in Search(path, problems)._found()]
        if not found:
            problems.add(str(path), None, "", NO_FILES)
        yield from found


def unpack_file(path: Path, problems: Problems) -> Iterator[File]:
    """The file itself, or if it is an archive each file in it, which exists only until the next is asked for."""
    return Search(path, problems).unpacked(File(path, path.name))


class _TooMuch(Exception):
    pass


class _TooManyRows(Exception):
    """Each file may be within a table's limits, and all of them together still take minutes."""


class _Archive(io.FileIO):
    """`zipfile` reads the list of members in one piece and keeps it all, however many millions there are."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _MOST_LISTING:
            raise _TooMuch
        return super().read(-1 if size is None else size)


@dataclass
class _Unpacker:
    search: Search
    only_zipped: bool = False
    listed: int = 0
    """Every entry, folders and litter too."""
    members: int = 0
    size: int = 0
    packed: int = 0
    lines: int = 0
    folder: "tempfile.TemporaryDirectory[str] | None" = None

    def files(self, file: File) -> Iterator[File]:
        try:
            yield from self.open(file, 0)
        finally:
            if self.folder:
                self.folder.cleanup()

    def open(self, file: File, depth: int) -> Iterator[File]:
        try:
            if not (file.path.is_file() and zipfile.is_zipfile(file.path)):
                yield file
                return
            with _Archive(file.path) as stream, zipfile.ZipFile(stream) as archive:
                self.packed = self.packed or file.path.stat().st_size
                if {"[Content_Types].xml", "xl/workbook.xml", "mimetype"} & set(archive.namelist()):
                    size = sum(each.file_size for each in archive.infolist())
                    _check_one(size)
                    self._count(0, size, depth)
                    yield file  # a workbook
                else:
                    yield from self._unpack(archive, file, depth + 1)
        except BadFile as error:
            self.search.problems.add(file.name, None, "", error.message, **error.facts)
        except _DAMAGE:
            self.search.problems.add(file.name, None, "", DAMAGED)

    def _count(self, members: int, size: int, depth: int) -> None:
        # zipfile gives no more of a member than its declared size, so the declarations are a true bound.
        self.members += members
        self.size += size
        if depth > MOST_DEPTH or self.members > MOST_MEMBERS or self.size > MOST_UNZIPPED:
            raise _TooMuch
        if depth and self.size > max(_ANY_RATIO_BYTES, _MOST_RATIO * self.packed):
            raise _TooManyRows

    def _count_lines(self, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> None:
        with suppress(*_DAMAGE), archive.open(member) as stream:  # damage is told when the member is read
            for chunk in iter(partial(stream.read, limits.MB), b""):
                self.lines += chunk.count(b"\n") or chunk.count(b"\r")
                if self.lines > limits.ROWS:
                    raise _TooManyRows

    def _unpack(self, archive: zipfile.ZipFile, file: File, depth: int) -> Iterator[File]:
        self.listed += len(archive.infolist())
        if self.listed > 3 * MOST_MEMBERS:
            raise _TooMuch
        # Some of Windows's archivers write its own separator.
        named = [(each.filename.replace("\\", "/"), each) for each in archive.infolist()]
        inside = f"{file.place}/" * bool(file.place)
        named.sort(key=lambda pair: pair[0])
        members = [(name, each) for name, each in named if name[-1:] != "/" and self.search.wants(inside + name)]
        self._count(len(members), sum(each.file_size for _, each in members), depth)
        self.folder = self.folder or tempfile.TemporaryDirectory()
        path = Path(self.folder.name, f"member-{depth}")  # never a name that the archive chose
        for name, member in members:
            suffix, inner = PurePosixPath(name).suffix.lower(), File(path, f"{file.name}/{name}", inside + name)
            if self.only_zipped and suffix not in _ZIPPED:
                if suffix in _TEXT:
                    self._count_lines(archive, member)
                continue
            try:
                if suffix != ".zip":
                    _check_one(member.file_size)
                path.unlink(missing_ok=True)  # a file that is overwritten is first flushed to the disk
                with archive.open(member) as packed, path.open("wb") as unpacked:
                    shutil.copyfileobj(packed, unpacked)
            except BadFile as error:
                self.search.problems.add(inner.name, None, "", error.message, **error.facts)
            except _DAMAGE:
                self.search.problems.add(inner.name, None, "", DAMAGED)
            else:
                yield from self.open(inner, depth)


def _check_one(size: int) -> None:
    if size > MOST_IN_ONE:
        raise BadFile(limits.TOO_LARGE, limit=MOST_IN_ONE // limits.MB)
