"""The references that refunds and their files carry, and finding them again in what a bank writes."""

import re
from datetime import date

from revma.contracts.identifiers import in_latin
from revma.core.counters import take_numbers

_BREAKS = re.compile(r"[\s|/.-]+")
_MARK = re.compile(r"(?:RE|CT)20[0-9]{12}")


def new_reference(on: date) -> str:
    return _new("RE", "refunds", on)


def new_message_id(on: date) -> str:
    return _new("CT", "refund files", on)


def _new(letters: str, counter: str, on: date) -> str:
    (number,) = take_numbers(counter, 1)
    return f"{letters}{on:%Y%m%d}{number % 10**6:06}"


def marks_in(*texts: str) -> set[str]:
    """Though the bank has broken one over lines, or a person has typed it with Greek letters."""
    return set(_MARK.findall(_BREAKS.sub("", in_latin("*".join(texts)))))
