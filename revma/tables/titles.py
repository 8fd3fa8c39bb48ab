"""Takes titles apart, of a column or of the whole table: the name, and what they say of the unit or the clock."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice
from typing import NamedTuple
from zoneinfo import ZoneInfo

from revma.pricing.hours import ATHENS, CET
from revma.tables.dates import MONTHS
from revma.tables.folding import fold, skeleton
from revma.tables.kinds import Cell, as_text, tidy
from revma.tables.units import Unit, read_unit, unit_among_words

BRACKETS = re.compile(r"(.*\S)\s*[(\[]([^()\[\]]*)[)\]][\s*:]*", re.DOTALL)
LONGEST_TITLE = 200
_WORD_START = re.compile(r"(?<=[\s_,:./-])(?=\S)|(?<=\w)(?=[€$£%‰])|(?<=[α-ωά-ώ])(?=[A-Za-z])")
_DATA = re.compile(r"^[-+]?[0-9]|[1-9][0-9]{4}")
_MOST_WORDS = 7
_MOST_MARKS = 12
_SIGN = re.compile(r"[€$£¥¢%‰]")

_BEFORE_UNIT = re.compile(r"^|\b(?:in|σε)\s|[:(\[]", re.IGNORECASE)
_AFTER_UNIT = re.compile(r"[)\];|]|, |\. (?=[A-ZΑ-Ω][a-zα-ωά-ώ])| [-–—] ")
_CLAUSE = r"(?:^|[,;.:(|–—-])\W*(?:(?:all|the|ολα|ολεσ|τα|οι|η) )*"
_VERBS = r"(?: (?:are|is|shown|given|expressed|ειναι|δινονται|εκφραζονται|αναγραφονται))*"
_OF_ALL_NUMBERS = re.compile(
    rf"^\W*$|{_CLAUSE}(?:amounts?|values|prices|figures|units?(?: of measure)?|currency|ποσα|τιμεσ|αξιεσ|μεγεθη"
    rf"|μοναδ(?:α|εσ)(?: μετρησησ)?|νομισμα(?: λογαριασμου)?){_VERBS}\W*$"
)
_OF_ALL_TIMES = re.compile(
    rf"^\W*$|{_CLAUSE}(?:times?|hours|timestamps|time ?zone|ωρα|ωρεσ|χρονοι|ζωνη ωρασ){_VERBS}"
    r"(?: (?:in|σε|στην?))?(?:\W+ωρα)?\W*$"
)
_CLOCK = re.compile(
    r"\b(?:(?P<athens>ees?t|cet ?\+ ?1|europe/athens|eastern european|ωρα (?:ελλαδ[αο]σ|αθηνασ|ανατολικησ ευρωπησ))"
    r"|(?P<cet>ces?t|central europe(?:an)?|κεντρ(?:ικησ|\.) ?ευρωπησ|κεντροευρωπαικη"
    r"|europe/(?:berlin|brussels|paris|rome)|ωρα (?:βρυξελλων|γερμανιασ|ιταλιασ))"
    r"|(?:utc|gmt|zulu|greenwich|universal time|γκρ[ιη]νουιτσ|παγκοσμια ωρα)"
    r"(?: ?(?P<sign>[-+]) ?0?(?P<hours>1[0-2]|[0-9])(?::?00)?)?)\b"
)
_TIME_OF_DAY = re.compile(r"[0-9]:[0-9]{2}(?: ?[apπμ]\.?[mμ])?\W*(?:ωρα )?$")
_SIDES = {
    "end": re.compile(r"\b(?:end|ending|ends|until|ληξη|ληξησ|τελοσ|τελουσ|εωσ|μεχρι)\b|\bto$|^to\b"),
    "start": re.compile(r"\b(?:start|starting|starts|begin|beginning|from|εναρξη|εναρξησ|αρχη|αρχησ|απο)\b"),
}


@dataclass(frozen=True, slots=True)
class Title:
    text: str
    whole: str
    stem: str
    """Without what it has in brackets."""
    unit: str
    """What it has in brackets, which may be any remark."""
    name: str = ""
    """Without its unit, in brackets or not. Empty if it is nothing but a unit."""
    measured_in: Unit | None = None


@lru_cache(maxsize=4096)
def title(text: str) -> Title:
    match = BRACKETS.fullmatch(text)
    stem, remark = (match[1], match[2]) if match else (text, "")
    name, beside = _split(stem)
    unit = unit_among_words(remark) if remark else None
    if unit and beside and unit != beside:
        # `kWh (MWh)` is the column `kwh` in another unit, and `Ποσό € (χιλιάδες)` is in thousands of euros.
        unit = read_unit(f"{remark} {beside.text}") or (unit_among_words(f"{remark} {beside.text}") if name else unit)
    return Title(text, skeleton(text), skeleton(stem), remark, skeleton(name), unit or beside)


def _split(text: str) -> tuple[str, Unit | None]:
    text = text.rstrip(" *:")
    # Rows of data are tried as headers too, and they must not cost much.
    starts = [] if _DATA.search(text) else [0, *(each.start() for each in _WORD_START.finditer(text))]
    for start in starts[-_MOST_WORDS:]:
        if (unit := read_unit(text[start:])) and (unit.measure or not text[start:].isdigit()):
            return text[:start], unit
    # A skeleton drops signs, wherever they stand.
    signs = _SIGN.findall(text)
    return text, unit_among_words(" ".join(signs)) if signs else None


class Caption(NamedTuple):
    """A unit that a line above or below the table names."""

    unit: Unit
    subject: str
    """The skeleton of what it is said of, without dates."""
    is_general: bool
    """As in “Amounts in € thousands” or “Unit: MWh”."""


def as_line(cells: Sequence[Cell]) -> str:
    """A row as prose. A label's value is often in the next cell."""
    texts = [text for cell in cells if cell != "" and (text := as_text(tidy(cell))[-LONGEST_TITLE:])][:20]
    return (f"{texts[0]}: {texts[1]}" if len(texts) == 2 else "; ".join(texts)).replace(":;", ":").replace("::", ":")


def captions(line: str) -> Iterator[Caption]:
    for mark in islice(_BEFORE_UNIT.finditer(line), _MOST_MARKS):
        unit = read_unit(_AFTER_UNIT.split(line[mark.end() :], maxsplit=1)[0].rstrip(" .*"))
        if unit and not unit.text.isdigit():
            subject = fold(line[: mark.start()])
            words = (word for word in re.findall(r"[^\W\d]+", subject) if word not in MONTHS)
            yield Caption(unit, skeleton(" ".join(words)), bool(_OF_ALL_NUMBERS.search(subject)))


def spaced(text: str) -> str:
    """Folded, with the words of `IntervalEnd` and `start_utc` apart."""
    return fold(re.sub(r"(?<=[a-z])(?=[A-Z][a-z]{2})|[_()\[\]]|-(?=\D)", " ", text))


def sides_named(text: str) -> set[str]:
    """Whether a title speaks of the `start` of a period, its `end`, or both."""
    return {side for side, words in _SIDES.items() if words.search(spaced(text))}


class Clock(NamedTuple):
    zone: ZoneInfo
    is_general: bool
    """Said plainly of all the times, as in “Ώρες σε UTC”."""


def clock_named(text: str) -> Clock | None:
    """The clock that a title names. That of one moment, as in “Printed at 10:00 UTC”, says nothing of the table."""
    words = spaced(re.sub(r"[(\[]| - ", ", ", text))
    for match in _CLOCK.finditer(words):
        if not _TIME_OF_DAY.search(before := words[: match.start()]):
            # The sign of these zones' names is the other way round.
            fixed = f"Etc/GMT{-int(match['sign'] + match['hours']):+}" if match["sign"] else "UTC"
            zone = ATHENS if match["athens"] else CET if match["cet"] else ZoneInfo(fixed)
            return Clock(zone, bool(_OF_ALL_TIMES.search(before)))
    return None
