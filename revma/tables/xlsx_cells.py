"""Turns the XML of a worksheet into cells, without ever building a tree."""

import re
from array import array
from collections.abc import Callable, Iterator, Mapping
from datetime import time, timedelta
from enum import Enum, auto
from functools import lru_cache
from typing import IO, NamedTuple
from xml.parsers import expat

from revma.tables import limits
from revma.tables.dates import from_serial
from revma.tables.kinds import UNCALCULATED, Cell, Marked, marked
from revma.tables.problems import BadFile
from revma.tables.workbooks import DAMAGED
from revma.tables.xml import CHUNK, HAS_DTD, TOO_DEEP

ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")
DAYS_BEFORE_1904 = 1462
LAST_SERIAL = 2_958_465
LONGEST_PIECE = 8 * limits.MB
"""Of XML in which no element ends. The parser would have to hold it all."""
_ALLOWANCE = 12
"""Elements for each value: its own two, and ten empty cells."""
_LONG_TEXT = 500


class Look(Enum):
    DATE = auto()
    DURATION = auto()
    PERCENT = auto()


class Suffix(NamedTuple):
    """A format that shows a unit beside the number, and perhaps shows the number in thousands."""

    cell: type[Marked]
    divisor: int


Style = Look | Suffix


class _Parser:
    """What sheets and shared texts have in common: text in `t` and `v`, except under a phonetic guide."""

    def __init__(self) -> None:
        self.pieces: list[str] = []
        self.depth = 0
        self.ended = False
        self.guide_from = 0
        self.empty = 0
        """The elements met, less an allowance for each value."""
        self.expat = expat.ParserCreate()
        self.expat.buffer_text = True
        self.expat.StartDoctypeDeclHandler = self._refuse_dtd

    def feed(
        self, stream: IO[bytes], start: Callable[[str, dict[str, str]], None], end: Callable[[str], None]
    ) -> Iterator[None]:
        self.expat.StartElementHandler, self.expat.EndElementHandler = start, end
        waiting = 0
        while chunk := stream.read(CHUNK):
            self.ended = False
            self.empty += chunk.count(b"<") - chunk.count(b"</")
            self.expat.Parse(chunk)
            if self.empty > limits.EMPTY_ELEMENTS:
                raise BadFile(limits.TOO_MANY_EMPTY_CELLS, limit=limits.EMPTY_ELEMENTS)
            waiting = 0 if self.ended else waiting + len(chunk)
            if self.depth > limits.XML_DEPTH:
                raise BadFile(TOO_DEEP, limit=limits.XML_DEPTH)
            if waiting > LONGEST_PIECE:
                raise BadFile(DAMAGED)
            yield
        self.expat.Parse(b"", True)
        yield

    def take_text(self) -> str:
        text = "".join(self.pieces)
        self.pieces.clear()
        return ESCAPE.sub(lambda match: chr(int(match[1], 16)), text) if "_x" in text else text

    def _refuse_dtd(self, *declaration: object) -> None:
        raise BadFile(HAS_DTD)


class SharedTexts(_Parser):
    """A workbook's texts, packed end to end: a list of a million strings would take four times the memory."""

    def __init__(self) -> None:
        super().__init__()
        self.packed = bytearray()
        self.ends = array("I", [0])

    def __getitem__(self, index: int) -> str:
        return self.packed[self.ends[index] : self.ends[index + 1]].decode(errors="surrogatepass")

    def load(self, stream: IO[bytes]) -> None:
        for _ in self.feed(stream, self._start, self._end):
            if len(self.packed) + self.ends.itemsize * len(self.ends) > limits.IN_MEMORY_BYTES:
                raise BadFile(limits.TOO_LARGE_UNZIPPED, limit=limits.IN_MEMORY_BYTES // limits.MB)

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        name = name.rpartition(":")[2]
        if name == "t":
            self.expat.CharacterDataHandler = self.pieces.append
        elif name == "rPh":
            self.guide_from = len(self.pieces)

    def _end(self, name: str) -> None:
        self.depth -= 1
        self.expat.CharacterDataHandler = None
        name = name.rpartition(":")[2]
        if name == "si":
            text = self.take_text()
            self.empty -= _ALLOWANCE if text else 0
            # What is past the limit of a cell is not needed to refuse it.
            self.packed += text[: limits.CELL_CHARACTERS + 1].encode(errors="surrogatepass")
            self.ends.append(len(self.packed))
            self.ended = True
        elif name == "rPh":
            del self.pieces[self.guide_from :]


class SheetParser(_Parser):
    def __init__(self, texts: SharedTexts, looks: Mapping[str, Style], from_1904: bool) -> None:
        super().__init__()
        self.texts, self.looks = texts, looks
        self.days_ahead = DAYS_BEFORE_1904 if from_1904 else 0
        self.finished: list[tuple[int, list[Cell]]] = []
        self.cells: list[Cell] = []
        self.attributes: dict[str, str] = {}
        self.has_formula = False
        self.number = self.width = 0
        self.at = -1
        self.rows_filled = self.rows_blank = self.cells_spanned = self.characters = self.all_characters = 0

    def rows(self, stream: IO[bytes], last: int = 0) -> Iterator[tuple[int, list[Cell]]]:
        """Each row is as wide as the widest so far."""
        for _ in self.feed(stream, self._start, self._end):
            if self.rows_blank - self.rows_filled > limits.BLANK_ROWS:
                raise BadFile(limits.TOO_MANY_BLANK_ROWS, limit=limits.BLANK_ROWS)
            if self.cells_spanned > limits.CELLS:
                raise BadFile(limits.TOO_MANY_CELLS, limit=limits.CELLS)
            yield from self.finished
            self.finished.clear()
            if 0 < last < self.number:
                return

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self.depth += 1
        if ":" in name:
            name = name.rpartition(":")[2]
        if name == "c":
            self.attributes, self.has_formula = attributes, False
        elif name == "v" or name == "t":
            self.expat.CharacterDataHandler = self.pieces.append
        elif name == "row":
            self.number = int(attributes.get("r") or self.number + 1)
            self.cells, self.at, self.characters = [], -1, 0
            if self.number > limits.ROWS:
                raise BadFile(limits.TOO_MANY_ROWS, limit=limits.ROWS)
        elif name == "f":
            self.has_formula = True
        elif name == "rPh":
            self.guide_from = len(self.pieces)

    def _end(self, name: str) -> None:
        self.depth -= 1
        if ":" in name:
            name = name.rpartition(":")[2]
        if name == "v" or name == "t":
            self.expat.CharacterDataHandler = None
        elif name == "c":
            reference = self.attributes.get("r")
            self.at = _column(reference.rstrip("0123456789")) if reference else self.at + 1
            if (cell := self._cell()) != "":
                self._place(cell)
        elif name == "row":
            self.ended = True
            if cells := self.cells:
                self.empty -= _ALLOWANCE * (len(cells) - cells.count(""))
                self.cells = []
                self.width = max(self.width, len(cells))
                cells.extend([""] * (self.width - len(cells)))
                self.finished.append((self.number, cells))
                self.rows_filled += 1
                self.cells_spanned += self.width
            else:
                self.rows_blank += 1
        elif name == "rPh":
            del self.pieces[self.guide_from :]
        else:
            self.ended = self.ended or self.depth < 3

    def _place(self, cell: Cell) -> None:
        cells, at = self.cells, self.at
        if at >= limits.COLUMNS:
            raise BadFile(limits.TOO_MANY_COLUMNS, number=self.number, limit=limits.COLUMNS)
        if at == len(cells):
            cells.append(cell)
        else:
            cells.extend([""] * (at + 1 - len(cells)))
            cells[at] = cell

    def _cell(self) -> Cell:
        kind, text = self.attributes.get("t", "n"), self.take_text()
        if not text:
            return UNCALCULATED if self.has_formula and kind != "str" else ""
        if kind == "n":
            look = self.looks.get(self.attributes.get("s", "0"))
            return self._as_it_looks(float(text), look) if look else float(text)
        if kind == "b":
            return text in ("1", "true")
        if kind == "s":
            text = self.texts[int(text)]
        if len(text) > _LONG_TEXT:
            self._check_long(text)
        return text

    def _check_long(self, text: str) -> None:
        """One shared text can fill every cell of a row."""
        if len(text) > limits.CELL_CHARACTERS:
            raise BadFile(limits.CELL_TOO_LONG, number=self.number, limit=limits.CELL_CHARACTERS)
        self.characters += len(text)
        self.all_characters += len(text)
        if 4 * self.all_characters > limits.IN_MEMORY_BYTES:  # a character may take four bytes
            raise BadFile(limits.TOO_LARGE_UNZIPPED, limit=limits.IN_MEMORY_BYTES // limits.MB)
        if self.characters > limits.LINE_BYTES:
            raise BadFile(limits.ROW_TOO_LONG, number=self.number, limit=limits.LINE_BYTES // limits.MB)

    def _as_it_looks(self, number: float, look: Style) -> Cell:
        if isinstance(look, Suffix):
            return look.cell(number / look.divisor)
        if look is Look.PERCENT:
            return marked("%")(number * 100)
        if not 0 <= number < LAST_SERIAL - self.days_ahead:
            return number
        if look is Look.DURATION or number == 1:
            return timedelta(seconds=round(number * 86_400))
        if number < 1:
            return from_serial(number).time()
        moment = from_serial(number + self.days_ahead)
        return moment.date() if moment.time() == time.min else moment


@lru_cache(maxsize=1024)
def _column(letters: str) -> int:
    if not (letters.isascii() and letters.isalpha() and len(letters) <= 3):
        raise BadFile(DAMAGED)
    return sum(26**power * (ord(letter) - 64) for power, letter in enumerate(reversed(letters.upper()))) - 1
