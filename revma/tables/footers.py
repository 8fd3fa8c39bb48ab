"""Tells totals and notes from damaged data. In doubt, a row is data, and its problems are reported."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum, auto

from revma.tables import units
from revma.tables.folding import fold
from revma.tables.kinds import Cell, Family, as_text, tidy
from revma.tables.numbers import possible_marks

TOTAL = re.compile(
    r"\W*(?:(?:grand|sub|γενικο|μερικο)[ -]?)?(?:totals?|sum|average|count|συνολ[οα]|αθροισμα|πληθοσ)\b(?P<more>.*)"
)
NOTE = re.compile(
    r"# |\W*(?:(?:report |file )?(?:generated|created|printed|exported|downloaded)\b|page [0-9]|end of |source:|notes?:"
    r"|[0-9]+ (?:rows?|records?|εγγραφεσ|γραμμεσ)\b|δημιουργηθηκε|εκτυπωθηκε|εξηχθη|σελιδα [0-9]|πηγη:|σημειωση:"
    r"|τελοσ (?:αναφορασ|αρχειου|καταστασησ)|ημερομηνια (?:εκτυπωσησ|εξαγωγησ))"
)
RULE = re.compile(r"[-=_*+|`— ]+")
DATED = re.compile(r"[0-9]{1,4}[-./][0-9]{1,2}[-./][0-9]{2,4}\b")
PROSE = re.compile(r"[\W_]*[^\W\d_]+\W+[^\W\d_]{2}.*")
DATA_IN_PROSE = re.compile(r"[0-9]{6}|[0-9][;,|][0-9]")


class Verdict(Enum):
    DATA = auto()
    DECORATION = auto()
    FOOTER_IF_LAST = auto()


def is_labelled(cell: Cell) -> bool:
    """Whether a row that starts with this cell calls itself a total."""
    return isinstance(cell, str) and cell[:1] > "9" and bool(TOTAL.match(fold(cell)))


def judge(cells: Sequence[Cell], understood: Mapping[int, Family], names: Mapping[int, str]) -> Verdict:
    """What a row is that could not be read. By place, `understood` has the cells accepted and `names` the columns."""
    filled = {at: text for at, cell in enumerate(cells) if (text := fold(as_text(tidy(cell))))}
    texts = list(filled.values())
    if all(RULE.fullmatch(text) or units.fits(text.strip("()[]"), names.get(at, text)) for at, text in filled.items()):
        return Verdict.DECORATION
    first = min(filled)
    others = {at: family for at, family in understood.items() if at != first}
    # `digits` accepts the 2026-01-31 of “Printed, 2026-01-31”, which is no sign of data.
    undated = {family for at, family in others.items() if not DATED.match(filled.get(at, ""))}
    if total := TOTAL.match(texts[0]):
        could_be_a_name = first in understood and any(map(str.isalpha, total["more"]))
        if not could_be_a_name and all(map(_is_sum, texts[1:])) and Family.DATE not in others.values():
            return Verdict.DECORATION
    elif NOTE.match(texts[0]) and len(texts) <= 3 and undated <= {Family.TEXT, Family.DATE}:
        return Verdict.DECORATION
    return Verdict.FOOTER_IF_LAST if not understood and _is_prose(texts) else Verdict.DATA


def _is_sum(text: str) -> bool:
    return bool(
        possible_marks(text) or NOTE.match(text) or RULE.fullmatch(text) or text.startswith(("=sum", "=subtotal", "#"))
    )


def _is_prose(texts: Sequence[str]) -> bool:
    """One sentence, perhaps split at a comma."""
    return len(texts) <= 2 and bool(PROSE.fullmatch(texts[0])) and not any(map(DATA_IN_PROSE.search, texts))
