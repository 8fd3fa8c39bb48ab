"""The units that people write beside a number or a header, and how one turns into another."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache

from revma.tables.folding import LOOKALIKES, fold

RATIO = "ratio"
"""The unit of a plain factor, in which 5% is 0.05."""
BARE = "bare"
"""For a column whose unit depends on the row, so that none can be converted to it."""
_MONEY = "eur"
_UNSURE = "?"


@dataclass(frozen=True, slots=True)
class Unit:
    measure: str
    """Units convert only within one measure. It is empty for a bare multiplier, such as “thousands”."""
    size: Decimal
    text: str = field(default="", compare=False)

    def factor(self, wanted: "Unit") -> Decimal | None:
        """What turns a number in this unit into the wanted one, if anything does."""
        # The rate of a municipal charge is in €/m² a year, and people head it `€`.
        implied = [wanted.measure.replace(each, "") for each in ("/year", "/m2", "/m2/year")]
        return self.size / wanted.size if self.measure in (wanted.measure, *implied) else None

    def among(self, choices: Iterable["Unit"]) -> "Unit | None":
        """The first of these that it converts to."""
        return next((each for each in choices if self.factor(each)), None)

    def is_currency_of(self, rate: "Unit") -> bool:
        """A price is often headed with its currency alone."""
        return self.is_euros and rate.measure.startswith(f"{_MONEY}/")

    @property
    def is_foreign(self) -> bool:
        return self.measure.partition("/")[0] in _CURRENCIES

    @property
    def is_euros(self) -> bool:
        return self.measure == _MONEY and self.size == 1


def _plain(text: str) -> str:
    return fold(text).translate(LOOKALIKES)


def _table(entries: dict[str, tuple[str, int]]) -> dict[str, tuple[str, int]]:
    return {_plain(word): entry for words, entry in entries.items() for word in words.split()}


_CURRENCIES = _plain(
    "$ £ ¥ usd gbp chf bgn ron try jpy cad aud sek nok dkk pln czk huf cny rub rsd grd dollar dollars pounds "
    "δολάρια δολάριο λίρες δρχ δραχμές λέβα λέι λεκ φράγκα ρούβλια δηνάρια κορώνες γιεν leva francs sterling"
).split()
_OTHER_MEASURES = _plain(
    "j kj mj gj kcal btu therm therms m3 nm3 hp ίπποι amp amps ampere αμπέρ volt volts kv ft2 sqft km2 ha στρέμματα "
    "στρ kg bp bps"
).split()
_WORDS = _table(
    {
        **{
            prefix + base: (base, power)
            for base in ("wh", "w", "va", "vah", "var", "varh")
            for prefix, power in (("", 0), ("k", 3), ("m", 6), ("g", 9))
        },
        "βατώρες": ("wh", 0),
        "κιλοβατώρα κιλοβατώρες ωχβ kwhs": ("wh", 3),
        "μεγαβατώρα μεγαβατώρες": ("wh", 6),
        "watt watts βατ": ("w", 0),
        "kilowatt kilowatts κιλοβάτ": ("w", 3),
        "megawatt megawatts μεγαβάτ": ("w", 6),
        "€ eur euro euros ευρώ": (_MONEY, 0),
        "¢ ct cts cent cents eurocent eurocents λεπτά λεπτό ευρωλεπτά σεντ σεντς": (_MONEY, -2),
        "keur": (_MONEY, 3),
        "meur": (_MONEY, 6),
        "m2 τμ sqm": ("m2", 0),
        RATIO: (RATIO, 0),
        BARE: (BARE, 0),
        "% percent pct": (RATIO, -2),
        "‰ permille": (RATIO, -3),
        "χιλ χιλιάδες thousand thousands 000 000s 1000 1000s": ("", 3),
        "εκ εκατ εκατομμύρια million millions mn": ("", 6),
        **{word: (word, 0) for word in (*_CURRENCIES, *_OTHER_MEASURES)},
    }
)
"""Each word's measure, and its size as a power of ten."""
_PREFIXES = _table({"k": ("", 3), "c": (_MONEY, -2)})
_PERIODS = _table(
    {
        "year yr y annum έτος χρόνο": ("year", 0),
        "month μήνα": ("month", 0),
        "day ημέρα": ("day", 0),
        "h hour ώρα": ("hour", 0),
    }
)
_PHRASES = [
    (re.compile(_plain(pattern)), replacement)
    for pattern, replacement in {
        r"τ\.μ\b": "τμ".translate(LOOKALIKES),
        r"(επι )?τοις εκατο|per cent\b": "%",
        r"(επι )?τοις χιλιοις|per mille": "‰",
        r"\b(us|u\.s\.) dollars?|δολαρι[αο] (ηπα|η\.π\.α|αμερικης)": "usd",
        r"λιρες (αγγλιας|στερλινες)|pounds sterling": "gbp",
        r"[x×*] ?1[.,]?000\b": " 1000 ",
        r"[._'’]": " ",
        r"\b(per|ανα)\b": "/",
        r"/ ?(15 ?(min|λεπτα|λεπτο)?|interval|τεταρτο|διαστημα)\b|\b(in|σε|of|του)\b": " ",
    }.items()
]
_TOKEN = re.compile(r"[^\W\d]+[23]?|[0-9]+s?|\S")
_MILLI = re.compile(r"\bm(?:W|VA)")
_LONGEST = 40


@lru_cache(maxsize=1024)
def read_unit(text: str) -> Unit | None:
    """The unit that is the whole of this text, such as `MWh`, `χιλ. €` or `λεπτά ανά kWh`."""
    text = text.strip("()[] ")
    if len(text) > _LONGEST:
        return None
    above, *below = (_TOKEN.findall(part) for part in _spelt(text).split("/"))
    words = _WORDS | _PREFIXES if len(above) > 1 or (below and above == ["c"]) else _WORDS
    parts = [_product(above, words), *(_product(each, _WORDS | _PERIODS) for each in below)]
    known = [part for part in parts if part]
    if len(known) < len(parts):
        return None
    # `mWh` is a thousandth of a Wh, and more often a slip for a million.
    measure = _UNSURE if _MILLI.search(text) else "/".join(measure for measure, _ in known)
    return Unit(measure, Decimal(10) ** (known[0][1] - sum(power for _, power in known[1:])), text)


def declared(text: str) -> Unit:
    """A unit that the code names."""
    if not (found := read_unit(text)):
        raise LookupError(f"{text!r} is not a unit")
    return found


def unit_among_words(text: str) -> Unit | None:
    """The unit in a remark such as `€ με ΦΠΑ`. With a figure or a second unit beside it, it converts to nothing."""
    if whole := read_unit(text):
        return whole
    words = re.split(r"[\s,;:]+", text)
    spans = [(start, end) for start in range(len(words)) for end in range(min(len(words), start + 4), start, -1)]
    for start, end in spans:
        if found := read_unit(" ".join(words[start:end])):
            rest = " ".join(words[:start] + words[end:])
            return Unit(_UNSURE, found.size, text) if _hints_at_unit(rest) else found
    return Unit(_UNSURE, Decimal(1), text) if _hints_at_unit(text) else None


def _hints_at_unit(text: str) -> bool:
    spelt = _spelt(text)
    return bool(re.search(r"\w ?/ ?\w|[x×*^] ?[0-9]", spelt)) or any(map(_WORDS.get, _TOKEN.findall(spelt)))


def _spelt(text: str) -> str:
    text = _plain(text)
    for pattern, replacement in _PHRASES:
        text = pattern.sub(replacement, text)
    return text


def _product(tokens: list[str], words: dict[str, tuple[str, int]]) -> tuple[str, int] | None:
    if not tokens or not all(token in words for token in tokens):
        return None
    named = [words[token] for token in tokens if words[token][0]]
    if len(named) > 1 and sorted(named) != [(_MONEY, -2), (_MONEY, 0)]:  # but for “euro cents”
        return None
    return named[0][0] if named else "", sum(words[token][1] for token in tokens)


# What follows is for a column that declares no unit, where an everyday one is dropped and any other refused.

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
