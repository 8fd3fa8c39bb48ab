"""Payment codes and the numbers of bills, as people type them into a bank's free text or a search box."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from revma.contracts.identifiers import LATIN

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
_ATTEMPT = re.compile(rf"(?:{_RF}{_GAP})?{_DIGIT}(?:{_GAP}{_DIGIT}){{9,40}}")

_KEYBOARD = LATIN | str.maketrans("ΆΣΔ", "ASD")
_ZEROS = str.maketrans("OI", "01")
_NUMBER = re.compile(
    rf"(?:(?P<series>[A-Z]{{1,5}}){_GAP}|(?<![0-9]))(?P<year>2[0O][0-9O]{{2}})(?P<gap>{_GAP})"
    r"(?P<sequence>(?:[0-9OI](?:\s|\s\|\s)?){6}[0-9](?![0-9])|[0-9OI]{0,8}[0-9](?![0-9]))"
    rf"(?:{_GAP}D(?P<attempt>[0-9]{{1,3}})(?![0-9]))?"
)


def rf_codes(text: str) -> list[str]:
    """The codes in a text. One that is not written as it is printed is a code only if its check digits say so."""
    codes = []
    for typed in _TYPED.findall(text):
        if typed[2:].isascii() and typed[2:].isdecimal() and typed[:2] == "RF":
            codes.append(typed)
        elif is_proved(digits := _digits(typed)) or RF_CODE.fullmatch(typed):
            codes.append(f"RF{digits}")
    return codes


def without_codes(text: str) -> str:
    return _TYPED.sub("¦", text)


def is_proved(digits: str) -> bool:
    """Whether these are the 23 digits of a code, by ISO 11649, in which RF counts as 2715."""
    return len(digits) == 23 and int(f"{digits[2:]}2715{digits[:2]}") % 97 == 1


def long_numbers(text: str) -> list[str]:
    """The digits of whatever may have been meant as a code, with or without its letters."""
    return [_digits(typed) for typed in _ATTEMPT.findall(text)]


def _digits(typed: str) -> str:
    digits = re.sub(r"\D", "", typed.translate(_AS_DIGITS))
    return digits if digits.isascii() else "".join(str(int(each)) for each in digits)


class TypedNumber(NamedTuple):
    """What may be the number of a bill or of a group's statement."""

    letters: str
    """Those before the year. The series is their end, if it was run together with a word."""
    year: str
    sequence: str
    attempt: str
    """Of the direct debit whose id this is, if it is one."""
    set_off: bool
    """Whether anything shows that it is not just eleven digits after a word."""

    @property
    def series(self) -> list[str]:
        """The longest first."""
        return [self.letters[start:] for start in range(len(self.letters))]


def typed_numbers(text: str) -> Iterator[TypedNumber]:
    for found in _NUMBER.finditer(latin := text.upper().translate(_KEYBOARD)):
        letters, start = found["series"] or "", found.start()
        sequence = re.sub(r"\D", "", found["sequence"].translate(_ZEROS))
        touches = found.end("series") == found.start("year")
        alone = len(letters) <= 2 and not latin[start - 1 : start].isalpha()
        set_off = bool(found["gap"]) or touches or alone
        yield TypedNumber(letters, found["year"].translate(_ZEROS), sequence, found["attempt"] or "", set_off)
