"""Tells totals and notes from damaged data. In doubt, a row is data, and its problems are reported."""

import re
from collections.abc import Container, Mapping, Sequence
from enum import Enum, auto
from typing import NamedTuple

from revma.tables import units
from revma.tables.folding import fold
from revma.tables.kinds import Cell, Family, as_text, tidy
from revma.tables.numbers import possible_marks

_WORD = (
    r"(?:(?:grand|sub|γενικ[οα]|μερικ[οα]|τελικο)[ -]?)?"
    r"(?:totals?|sum|average|mean|count|(?:υπο)?συνολ[οα]|αθροισμα|πληθοσ|μεσοσ οροσ"
    r"|avg|μεση τιμη|μ\.ο"
    r"|(?:carried|brought) forward|(?:σε|εισ|απο) μεταφορα)\b"
)
TOTAL = re.compile(rf"\W*{_WORD}(?P<more>.*)")
_GROUP_TOTAL = re.compile(rf".+ {_WORD}\W*")
"""As a spreadsheet labels its subtotals: `100000001 Total`."""
_ROWS = r"(?:rows?|records?|lines|εγγραφ(?:εσ|ων)|γραμμ(?:εσ|ων)|κινησε(?:ισ|ων))\b"
_COUNTED = re.compile(rf"\W*(?:count|πληθοσ)|.*\b{_ROWS}")
_MEAN = re.compile(r"\W*(?:average|avg|mean|μεσοσ|μεση|μ\.ο)")
_OF_ALL = re.compile(r"amounts?|payments|paid|energy used|consumption|ποσο[υ]?|πληρωμων|εισπραξεων|καταναλωσησ|αρχειου")
_OF_SOME = re.compile(
    r"debits?|credits?|χρεωσεων|πιστωσεων|(?:for|of|per) .*|(?:σελιδασ|ημερασ|μηνα|παροχησ|περιοδου)\b.*"
)
_FIGURE_AT_END = re.compile(r"(?:[:=] ?|\s(?=\S+ ?(?:€|eur|kwh)$|\S*[.,][0-9]{2}$))(-?[0-9][0-9.,]*(?: ?\D{1,4})?)$")
_ROW_COUNT = re.compile(rf"\b([0-9]+) {_ROWS}|{_ROWS}\W+([0-9]+)$")
NOTE = re.compile(
    r"# |\W*(?:(?:report |file )?(?:generated|created|printed|exported|downloaded)\b|page [0-9]|end of |source:|notes?:"
    r"|[0-9]+ (?:rows?|records?|εγγραφεσ|γραμμεσ)\b|δημιουργηθηκε|εκτυπωθηκε|εξηχθη|σελιδα [0-9]|πηγη:|σημειωση:"
    r"|τελοσ (?:αναφορασ|αρχειου|καταστασησ)|ημερομηνια (?:εκτυπωσησ|εξαγωγησ|ενημερωσησ))"
)
RULE = re.compile(r"[-=_*+|`— ]+")
DATED = re.compile(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}\b")
PROSE = re.compile(r"[\W_]*[^\W\d_]+\W+[^\W\d_]{2}.*")
DATA_IN_PROSE = re.compile(r"[0-9]{6}|[0-9][;,|][0-9]")
_CAPTION = re.compile(r"\D+:")


class Verdict(Enum):
    DATA = auto()
    DECORATION = auto()
    FOOTER_IF_LAST = auto()


class Claim(Enum):
    """What a total says it is."""

    SUM = auto()
    PART = auto()
    """Of some of the rows, perhaps not those just above it."""
    COUNT = auto()
    MEAN = auto()


class Label(NamedTuple):
    at: int
    claim: Claim
    could_be_a_name: bool
    """As `Total Energy` and `Σύνολο ΑΕ` could."""
    figure: str
    """One that shares its cell."""


def filled_cells(cells: Sequence[Cell]) -> dict[int, str]:
    return {at: text for at, cell in enumerate(cells) if cell != "" and (text := fold(as_text(tidy(cell))[:300]))}


def is_labelled(cell: Cell) -> bool:
    """Whether a row that starts with this cell calls itself a total."""
    return isinstance(cell, str) and cell[:1] > "9" and bool(TOTAL.match(fold(cell)))


def find_label(filled: Mapping[int, str]) -> Label | None:
    """The cell in which a row calls itself a total, or counts the rows."""
    for at, text in filled.items():
        total, count = TOTAL.match(text), _ROW_COUNT.search(text)
        if count and (total or (len(filled) == 1 and "page" not in text)):
            return Label(at, Claim.COUNT, False, count[1] or count[2])
        if total:
            figure = _FIGURE_AT_END.search(total["more"])
            more = total["more"][: figure.start() if figure else None].strip(" :.*=-")
            if _COUNTED.match(text) or _MEAN.match(text):
                claim = Claim.MEAN if _MEAN.match(text) else Claim.COUNT
            else:
                claim = Claim.PART if more and not (_OF_ALL.fullmatch(more) or units.read_unit(more)) else Claim.SUM
            is_odd = claim is not Claim.SUM and any(map(str.isalpha, more)) and not re.search(_ROWS, more)
            return Label(at, claim, is_odd and not _OF_SOME.fullmatch(more), figure[1] if figure else "")
        if _GROUP_TOTAL.fullmatch(text):
            return Label(at, Claim.PART, True, "")
    return None


def is_plain_total(cells: Sequence[Cell]) -> bool:
    """A label and figures, as in a sum that is brought forward to the top of a sheet."""
    filled = filled_cells(cells)
    label = find_label(filled)
    return label is not None and all(is_figure(text) for at, text in filled.items() if at != label.at)


def judge(cells: Sequence[Cell], understood: Mapping[int, Family], names: Mapping[int, str]) -> Verdict:
    """What a row is that could not be read, for a reader that has no sums to check a total against.

    By place, `understood` has the cells accepted and `names` the columns.
    """
    filled = filled_cells(cells)
    if (label := find_label(filled)) and label.at == min(filled) and Family.DATE not in understood.values():
        is_a_name = label.could_be_a_name and label.at in understood
        if not is_a_name and all(is_figure(text) for at, text in filled.items() if at != label.at):
            return Verdict.DECORATION
    if all(units.fits(text.strip("()[]"), names.get(at, text)) for at, text in filled.items()):
        return Verdict.DECORATION
    return judge_words(filled, understood, names)


def judge_words(filled: Mapping[int, str], understood: Mapping[int, Family], names: Container[int]) -> Verdict:
    """The same, of a row that is no total."""
    texts = list(filled.values())
    if all(map(RULE.fullmatch, texts)):
        return Verdict.DECORATION
    first = min(filled)
    # `digits` accepts the 2026-01-31 of “Printed, 2026-01-31”, which is no sign of data.
    undated = {at: text for at, text in filled.items() if at != first and not DATED.match(text)}
    has_data = any(understood.get(at, Family.TEXT) not in (Family.TEXT, Family.DATE) for at in undated) or any(
        DATA_IN_PROSE.search(text) for at, text in undated.items() if at in names
    )
    if not has_data and len(texts) <= 3:
        if NOTE.match(texts[0]):
            return Verdict.DECORATION
        if _CAPTION.fullmatch(texts[0]):
            return Verdict.FOOTER_IF_LAST
    is_free = set(understood.values()) <= {Family.TEXT}
    return Verdict.FOOTER_IF_LAST if is_free and _is_prose(texts) else Verdict.DATA


def is_figure(text: str) -> bool:
    """Whether a total may have this beside its label."""
    return bool(
        possible_marks(text)
        or units.read_unit(text)
        or NOTE.match(text)
        or RULE.fullmatch(text)
        or text.startswith(("=sum", "=subtotal", "#"))
    )


def _is_prose(texts: Sequence[str]) -> bool:
    """One sentence, perhaps split at a comma."""
    return len(texts) <= 2 and bool(PROSE.fullmatch(texts[0])) and not any(map(DATA_IN_PROSE.search, texts))
