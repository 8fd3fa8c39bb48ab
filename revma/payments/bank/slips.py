"""What a mistyped code or number may have been meant as."""

from collections.abc import Collection, Iterator
from string import digits as DIGITS

from revma.contracts.identifiers import RF_DEBTOR_DIGITS, is_proved
from revma.contracts.typed_codes import long_numbers

_MOST_DIGITS = 60
"""Of one run, so that a text of nothing but digits costs no more than any other."""


def slips(number: str, length: int) -> set[str]:
    """The numbers of this length that give this one if a digit is wrong, left out or added, or two change places."""
    cuts = [(number[:place], number[place:]) for place in range(len(number) + 1)]
    match len(number) - length:
        case -1:
            return {head + digit + tail for head, tail in cuts for digit in DIGITS}
        case 0:
            swapped = {head + tail[1::-1] + tail[2:] for head, tail in cuts}
            return (swapped | {head + digit + tail[1:] for head, tail in cuts[:-1] for digit in DIGITS}) - {number}
        case 1:
            return {head + tail[1:] for head, tail in cuts[:-1]}
    return set()


def codes_meant(text: str, prefixes: Collection[str]) -> set[str]:
    """The valid codes that are one slip from a number in this text, or differ from it only in how many zeros pad it."""
    found = set()
    for run in long_numbers(text):
        for typed in _beginnings(run[:_MOST_DIGITS], prefixes):
            found |= {f"RF{each}" for each in _mended(typed) if each[2:8] in prefixes and is_proved(each)}
    return found


def _beginnings(run: str, prefixes: Collection[str]) -> Iterator[str]:
    """Where a code may begin: with the run, or before an organisation's code."""
    yield run
    for prefix in prefixes:
        if (start := run.find(prefix)) > 2:
            yield run[start - 2 :]
        elif start == 0:
            yield f"00{run}"  # the check digits were left out


def _mended(typed: str) -> Iterator[str]:
    yield typed[:8] + typed[8:].lstrip("0").zfill(RF_DEBTOR_DIGITS)
    if typed.startswith("00"):
        yield from (f"{check:02}{typed[2:23]}" for check in range(2, 99))
    # Other numbers may follow it.
    for length in (len(typed),) if len(typed) <= 24 else (22, 23, 24):
        yield from slips(typed[:length], 23)
