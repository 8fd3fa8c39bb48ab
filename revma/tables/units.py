"""The units that people write beside a number or a header. They are dropped, never converted."""

import re

from revma.tables.folding import fold

EURO = re.compile(r"€|euros?|ευρω")
FOREIGN_CURRENCIES = frozenset({"$", "£", "usd", "gbp", "chf", "bgn", "ron", "try", "jpy", "cad", "aud"})
MEASURES = frozenset({"wh", "kwh", "mwh", "gwh", "w", "kw", "mw", "kva", "mva"})
EVERYDAY = frozenset({"eur", "kwh", "kw", "kva", "m2", "τμ", "%", "eur/kwh", "eur/m2"})
KNOWN = EVERYDAY | MEASURES | {"eur/mwh"}


def unit(text: str) -> str:
    return EURO.sub("eur", fold(text)).replace(" ", "").replace(".", "")


def measures_in(text: str) -> frozenset[str]:
    return MEASURES.intersection(re.findall(r"[a-z]+", fold(text)))


def contradicts(written: str, name: str) -> bool:
    """Whether dropping this unit from the column of this name would change what the numbers mean."""
    if FOREIGN_CURRENCIES.intersection(re.findall(r"[a-z]+|[$£]", fold(written))):
        return True
    found, wanted = measures_in(written), measures_in(name)
    return bool(found and wanted and not found & wanted)


def fits(written: str, name: str) -> bool:
    """Whether this may follow a number. MWh and the like must be in the column's name."""
    if unit(written) not in KNOWN or contradicts(written, name):
        return False
    return unit(written) in EVERYDAY or bool(measures_in(name)) or unit(written) == "eur/mwh"
