"""Payment codes, the numbers of bills and other references, as people type them into a bank's free text."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from revma.contracts.identifiers import LATIN, is_proved

RF_CODE = re.compile(r"RF(?:[ -]{0,2}[0-9]){23}", re.IGNORECASE)
"""A code as it is printed."""

_GAP = r"[\W_]{0,5}"
_RF = rf"[RrPpΡρ]{_GAP}[FfΦφ]"
_LIKE_DIGITS = "OoΟοΌόIilΙιΊί"
_AS_DIGITS = str.maketrans(_LIKE_DIGITS, "0000001111111")
_DIGIT = rf"[\d{_LIKE_DIGITS}]"
# The first letter of the next word must not make up for a digit that was left out.
_LAST_DIGIT = rf"(?:\d|[{_LIKE_DIGITS}](?![^\W\d_]))"
_TYPED = re.compile(rf"{_RF}(?:[0-9]{{23}}|(?:{_GAP}{_DIGIT}){{22}}{_GAP}{_LAST_DIGIT})")
_BARE = re.compile(r"(?<![0-9])[0-9](?:[ .-]?[0-9]){22}(?![0-9])")
_ATTEMPT = re.compile(rf"{_DIGIT}(?:{_GAP}{_DIGIT}){{8,}}")

_KEYBOARD = LATIN | str.maketrans("ΆΣΔ", "ASD")
_ZEROS = str.maketrans("OI", "01")
_NUMBER = re.compile(
    rf"(?:(?P<letters>[A-Z]{{1,5}}){_GAP}|(?<![0-9]))(?P<year>2[0O][0-9O]{{2}}){_GAP}"
    r"(?P<sequence>0(?:(?: | \| )?[0-9OI]){6}(?![0-9]|[.,/][0-9])|[0-9OI]{0,8}[0-9](?![0-9]))"
    rf"(?:{_GAP}D(?P<attempt>[0-9]{{1,3}})(?![0-9]))?"
)
_YEAR = re.compile("2[0OoΟο]")
_WORD = re.compile(r"(?<![\w/.+-])(?=[\w/.+-]{4})[\w/.+-]*[0-9][\w/.+-]*")
_OWN_MANDATE = re.compile(r"[MΜG][0-9]{9}-[0-9]+", re.IGNORECASE)


def rf_codes(text: str) -> list[str]:
    """The codes in a text. One that is not written as it is printed is a code only if its check digits say so."""
    codes = []
    for typed in _TYPED.findall(text):
        if typed[2:].isascii() and typed[2:].isdecimal() and typed[:2] == "RF":
            codes.append(typed)
        elif is_proved(digits := _digits(typed)) or RF_CODE.fullmatch(typed):
            codes.append(f"RF{digits}")
    return codes


def bare_codes(text: str) -> list[str]:
    """The codes that were typed without their two letters."""
    return [f"RF{digits}" for digits in map(_digits, _BARE.findall(text)) if is_proved(digits)]


def without_codes(text: str) -> str:
    return _TYPED.sub("¦", text)


def long_numbers(text: str) -> list[str]:
    """The digits of whatever may have been meant as a code, with those of any numbers that stand beside it."""
    return [_digits(typed) for typed in _ATTEMPT.findall(text)]


def _digits(typed: str) -> str:
    digits = re.sub(r"\D", "", typed.translate(_AS_DIGITS))
    return digits if digits.isascii() else "".join(str(int(each)) for each in digits)


class TypedNumber(NamedTuple):
    """What may be the number of a bill, of a group's statement, or of a direct debit."""

    letters: str
    """Those before the year. The series is their end, if it was run together with a word."""
    year: str
    sequence: str
    attempt: str
    """What follows the D of a direct debit's id."""
    stands_alone: bool
    """Its letters do not end a longer word, and no space breaks its sequence."""

    def is_whole(self, digits: int) -> bool:
        """Whether the sequence has all its zeros, and no more."""
        return self.sequence == f"{int(self.sequence):0{digits}}"


def typed_numbers(text: str) -> Iterator[TypedNumber]:
    if not _YEAR.search(text):
        return
    for found in _NUMBER.finditer(latin := text.upper().translate(_KEYBOARD)):
        year, sequence = (found[name].translate(_ZEROS).replace(" | ", "") for name in ("year", "sequence"))
        alone = " " not in sequence and not latin[found.start() - 1 : found.start()].isalpha()
        yield TypedNumber(found["letters"] or "", year, sequence.replace(" ", ""), found["attempt"] or "", alone)


def references(text: str) -> set[str]:
    """What may be the reference of a mandate. One that was brought from another system can have any form."""
    found = set()
    for word in _WORD.findall(text):
        found.add(word)
        if not word.isalnum():
            found.update((word.strip("/.+-"), *re.split("[/.+]", word), *_OWN_MANDATE.findall(word)))
    found = {word for word in found if 4 <= len(word) <= 35 and not word.isalpha()}
    return found | {word.upper() if word.isascii() else word.upper().translate(_KEYBOARD) for word in found}
