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
RULE = re.compile(r"[-=_*+| ]{3,}")
PROSE = re.compile(r"[\W_]*[^\W\d_]+\W+[^\W\d_]{2}.*")
DATA_IN_PROSE = re.compile(r"[0-9]{6}|[0-9][;,|][0-9]")


class Verdict(Enum):
    DATA = auto()
    DECORATION = auto()
    FOOTER_IF_LAST = auto()


def is_labelled(cell: Cell) -> bool:
    """Whether a row that starts with this cell calls itself a total."""
    return isinstance(cell, str) and cell[:1] > "9" and bool(TOTAL.match(fold(cell)))


def judge(cells: Sequence[Cell], understood: Mapping[int, Family]) -> Verdict:
    """What a row is that could not be read. `understood` has the place and family of each cell that was accepted."""
    filled = {at: text for at, cell in enumerate(cells) if (text := fold(as_text(tidy(cell))))}
    texts = list(filled.values())
    if all(RULE.fullmatch(text) or units.unit(text.strip("()[]")) in units.KNOWN for text in texts):
        return Verdict.DECORATION
    first = min(filled)
    families = {family for at, family in understood.items() if at != first}
    if total := TOTAL.match(texts[0]):
        could_be_a_name = first in understood and any(map(str.isalpha, total["more"]))
        if not could_be_a_name and all(map(_is_sum, texts[1:])) and not families & {Family.DATE, Family.IDENTIFIER}:
            return Verdict.DECORATION
    elif NOTE.match(texts[0]) and len(texts) <= 3 and families <= {Family.TEXT, Family.DATE}:
        return Verdict.DECORATION
    return Verdict.FOOTER_IF_LAST if not understood and _is_prose(texts) else Verdict.DATA


def _is_sum(text: str) -> bool:
    return bool(possible_marks(text) or NOTE.match(text) or text == "-" or text.startswith(("=sum", "=subtotal")))


def _is_prose(texts: Sequence[str]) -> bool:
    """One sentence, perhaps split at a comma."""
    return len(texts) <= 2 and bool(PROSE.fullmatch(texts[0])) and not any(map(DATA_IN_PROSE.search, texts))
