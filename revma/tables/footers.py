"""Tells totals and notes from damaged data. In doubt, a row is data, and its problems are reported."""

import re
from collections.abc import Sequence
from enum import Enum, auto

from revma.tables import units
from revma.tables.folding import fold
from revma.tables.kinds import Cell, Family, as_text, tidy

TOTAL = re.compile(r"\W*(?:(?:grand|sub|γενικο|μερικο)[ -]?)?(?:totals?|sum|average|count|συνολ[οα]|αθροισμα|πληθοσ)\b")
NOTE = re.compile(
    r"#(?: |$)|\W*(?:(?:report |file )?(?:generated|created|printed|exported|downloaded)|page|end of|source|notes?"
    r"|[0-9]+ (?:rows?|records?|εγγραφεσ|γραμμεσ)|δημιουργηθηκε|εκτυπωθηκε|εξηχθη|σελιδα|τελοσ|πηγη|σημειωση"
    r"|ημερομηνια (?:εκτυπωσησ|εξαγωγησ))\b"
)
RULE = re.compile(r"[-=_*+| ]{3,}")
PROSE = re.compile(r"[\W_]*[^\W\d_]+\W+[^\W\d_]{2}.*", re.DOTALL)
DATA_IN_PROSE = re.compile(r"[0-9]{6}|[0-9][;,\t|][0-9]")


class Verdict(Enum):
    DATA = auto()
    DECORATION = auto()
    FOOTER_IF_LAST = auto()


def is_labelled(cell: Cell) -> bool:
    """Whether a row that starts with this cell calls itself a total."""
    return isinstance(cell, str) and cell[:1] > "9" and bool(TOTAL.match(fold(cell)))


def judge(cells: Sequence[Cell], understood: Sequence[Family]) -> Verdict:
    """What a row is that could not be read. `understood` has the family of each cell that its column accepted."""
    texts = [text for cell in cells if (text := fold(as_text(tidy(cell))))]
    if all(RULE.fullmatch(text) or units.unit(text.strip("()[]")) in units.KNOWN for text in texts):
        return Verdict.DECORATION
    telling = [family for family in understood if family is not Family.TEXT]
    if TOTAL.match(texts[0]) and all(family is Family.NUMBER for family in telling):
        return Verdict.DECORATION
    if NOTE.match(texts[0]) and len(telling) <= 1 and Family.IDENTIFIER not in telling and len(texts) <= 3:
        return Verdict.DECORATION
    if not understood and _is_prose(texts):
        return Verdict.FOOTER_IF_LAST
    return Verdict.DATA


def _is_prose(texts: Sequence[str]) -> bool:
    """One sentence, perhaps split at a comma."""
    return len(texts) <= 2 and bool(PROSE.fullmatch(texts[0])) and not any(map(DATA_IN_PROSE.search, texts))
