"""Streams the sheets of an xlsx workbook.

Calamine holds a sheet as one dense grid, so a long sheet, or one stray cell far from the rest, takes gigabytes.
The size that a sheet declares is never used: the exchange's say A1.
"""

import posixpath
import re
import weakref
import zlib
from collections.abc import Generator, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from io import BufferedReader, FileIO
from pathlib import Path
from xml.parsers.expat import ExpatError
from zipfile import ZIP_DEFLATED, ZIP_STORED, BadZipFile, ZipFile

from revma.tables import limits
from revma.tables.kinds import Cell, marked
from revma.tables.problems import BadFile
from revma.tables.units import read_unit
from revma.tables.workbooks import DAMAGED, OdsUnits, check_ods
from revma.tables.xlsx_cells import Look, SharedTexts, SheetParser, Style, Suffix
from revma.tables.xml import Element, parse_xml

BUILT_IN_LOOKS = {
    **dict.fromkeys(map(str, [*range(14, 23), 45, 47]), Look.DATE),
    **dict.fromkeys(("9", "10"), Look.PERCENT),
    "46": Look.DURATION,
}
LITERALS = re.compile(r'"[^"]*"|[\\_*].|\[(?![hms]+\])[^\]]*\]|general')
_SHOWN = re.compile(r'"([^"]*)"|\\(.)|\[\$([^-\]]*)[^\]]*\]|([€$£¥‰])|[_*].|\[[^\]]*\]')
_LONGEST_LISTING = 4 * limits.MB
DAMAGE = (BadZipFile, zlib.error, ExpatError, EOFError, LookupError, OSError, RuntimeError, ValueError)


class _Bounded(BufferedReader):
    """`zipfile` reads an archive's whole list of parts at once, and makes an object of each."""

    def read(self, size: int | None = -1, /) -> bytes:
        if size and size > _LONGEST_LISTING:
            raise BadFile(DAMAGED)
        return super().read(size)


class Book:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.links: dict[str, dict[str, str]] = {}
        self.from_1904 = False
        self.ods_units: OdsUnits = {}
        self.empty: dict[str, int] = {}
        """By sheet, the elements that count towards the workbook's limit of empty ones."""

    @cached_property
    def _archive(self) -> ZipFile:
        stream = _Bounded(FileIO(self.path))
        weakref.finalize(self, stream.close)
        return ZipFile(stream)

    @contextmanager
    def opened(self) -> Iterator[ZipFile]:
        try:
            yield self._archive
        except DAMAGE as error:
            raise BadFile(DAMAGED) from error

    def sheets(self, hidden: bool = False) -> "list[StreamedSheet] | None":
        """The visible worksheets, or all of them; None if the archive is ods."""
        with self.opened() as archive:
            # `zipfile` never gives more than an entry declares, so the declared sizes can be trusted.
            size = sum(entry.file_size for entry in archive.infolist())
            # It unpacks other methods without a bound, and no spreadsheet uses them.
            if any(entry.compress_type not in (ZIP_STORED, ZIP_DEFLATED) for entry in archive.infolist()):
                raise BadFile(DAMAGED)
            main = next(iter(_links(archive, "").get("officeDocument", {}).values()), "xl/workbook.xml")
            is_xlsx = main.endswith(".xml") and main in archive.namelist()
            limit = limits.UNZIPPED_BYTES if is_xlsx else limits.IN_MEMORY_BYTES
            if size > limit:
                raise BadFile(limits.TOO_LARGE_UNZIPPED, limit=limit // limits.MB)
            ratio = limits.ZIP_RATIO if is_xlsx else limits.ODS_ZIP_RATIO
            if size > max(limits.ANY_RATIO_BYTES, ratio * self.path.stat().st_size):
                raise BadFile(limits.TOO_TIGHTLY_PACKED, limit=ratio)
            if not is_xlsx:
                self.ods_units = check_ods(_unzipped(archive, "content.xml", limit))
                return None
            root = _part(archive, main)
            self.links = _links(archive, main)
            self.from_1904 = any(each.get("date1904") in ("1", "true") for each in root.iterfind("{*}workbookPr"))
            parts = self.links.get("worksheet", {})
            sheets = [
                StreamedSheet(self, parts[link], each.get("name", ""), hidden=each.get("state", "visible") != "visible")
                for each in root.iterfind("{*}sheets/{*}sheet")
                for key, link in each.items()
                if str(key).endswith("}id") and link in parts
            ]
            if len(sheets) > limits.SHEETS:
                raise BadFile(limits.TOO_MANY_SHEETS, limit=limits.SHEETS)
            if len({sheet.part for sheet in sheets}) < len(sheets):
                raise BadFile(DAMAGED)
            return [sheet for sheet in sheets if hidden or not sheet.hidden]

    @cached_property
    def texts(self) -> SharedTexts:
        texts = SharedTexts()
        with self.opened() as archive:
            for name in self.links.get("sharedStrings", {}).values():
                _check_size(archive, name, limits.IN_MEMORY_BYTES)
                with archive.open(name) as stream:
                    texts.load(stream)
        return texts

    @cached_property
    def looks(self) -> dict[str, Style]:
        """The styles that make a number something else, by their index."""
        with self.opened() as archive:
            for name in self.links.get("styles", {}).values():
                root = _part(archive, name)
                formats: dict[str, Style | None] = dict(BUILT_IN_LOOKS)
                for each in root.iterfind("{*}numFmts/{*}numFmt"):
                    formats[each.get("numFmtId", "")] = _look(each.get("formatCode", "")[:255])
                styles = enumerate(root.iterfind("{*}cellXfs/{*}xf"))
                return {str(at): look for at, style in styles if (look := formats.get(style.get("numFmtId", "")))}
        return {}


@dataclass(frozen=True, slots=True)
class StreamedSheet:
    book: Book
    part: str
    name: str
    delimiter: str = ""
    hidden: bool = False

    def ends_abruptly(self) -> bool:
        return False

    def rows(self, last: int = 0) -> Generator[tuple[int, list[Cell]], None, None]:
        parser = SheetParser(self.book.texts, self.book.looks, self.book.from_1904)
        empty = self.book.empty
        elsewhere = parser.empty = sum(empty.values()) - empty.get(self.part, 0)
        try:
            with self.book.opened() as archive, archive.open(self.part) as stream:
                yield from parser.rows(stream, last)
        finally:
            empty[self.part] = max(empty.get(self.part, 0), parser.empty - elsewhere)


def _check_size(archive: ZipFile, name: str, most: int) -> None:
    if archive.getinfo(name).file_size > most:
        raise BadFile(limits.TOO_LARGE_UNZIPPED, limit=most // limits.MB)


def _unzipped(archive: ZipFile, name: str, most: int) -> bytes:
    _check_size(archive, name, most)
    with archive.open(name) as stream:
        # Asked for everything, `zipfile` unpacks a gigabyte before it looks at the declared size.
        return stream.read(archive.getinfo(name).file_size)


def _part(archive: ZipFile, name: str) -> Element:
    return parse_xml(_unzipped(archive, name, limits.PART_BYTES))


def _links(archive: ZipFile, part: str) -> dict[str, dict[str, str]]:
    """The parts that a part refers to, by their type and then their id."""
    names = {name.lower(): name for name in archive.namelist()}
    folder, file = posixpath.split(part)
    listing = names.get(posixpath.join(folder, "_rels", f"{file}.rels").lower())
    links: dict[str, dict[str, str]] = {}
    for link in _part(archive, listing) if listing else ():
        target = posixpath.normpath(posixpath.join(folder, link.get("Target", ""))).lstrip("/")
        kind = link.get("Type", "").rpartition("/")[2]
        if target.lower() in names or kind == "worksheet":
            links.setdefault(kind, {})[link.get("Id", "")] = names.get(target.lower(), target)
    return links


def _look(code: str) -> Style | None:
    figures = LITERALS.sub("", code.lower())
    if "[" in figures:
        return Look.DURATION
    if re.search("[dmyhs]", figures):
        return Look.DATE
    if "%" in figures:
        return Look.PERCENT
    words = "".join(map("".join, _SHOWN.findall(code.partition(";")[0]))).strip(" \u00a0+-")
    if not (unit := read_unit(words)) or not unit.measure:
        return None
    # Each comma after the digits shows the number a thousand times smaller.
    commas = re.search(r"[0#](,*)[^0#]*$", figures.partition(";")[0])
    return Suffix(marked(unit.text), 1000 ** len(commas[1]) if commas else 1)
