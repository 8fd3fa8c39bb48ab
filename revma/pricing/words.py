"""Text that keeps its parts, so that it can be worded again in another language.

    say("{} × {} days / 30", charge, 31) + "; " + say("provisional price")

reads as English, like any string. Figures, dates, operators and bills' numbers need no message and stay plain strings.
Join with `+` or `listed`: an f-string keeps only the English.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import Any

import msgspec

Parts = Sequence[Any]
"""Each is plain text, or a message followed by its facts. A fact is a plain value, or parts of its own."""


class Words(str):
    __slots__ = ("parts",)
    parts: Parts

    def __add__(self, other: str) -> "Words":
        return _words(str.__add__(self, other), (*self.parts, *_parts(other)))

    def __radd__(self, other: str) -> "Words":
        return _words(str.__add__(other, self), (*_parts(other), *self.parts))


def _words(english: str, parts: Parts) -> Words:
    words = Words(english)
    words.parts = parts
    return words


def _parts(text: str) -> Parts:
    return text.parts if isinstance(text, Words) else (text,) if text else ()


def say(message: str, *facts: object) -> Words:
    """`./run translate` asks for the message's Greek. Bills store the message, so one that was used is kept."""
    kept = [fact.parts if type(fact) is Words else fact for fact in facts]
    return _words(message.format(*facts), ((message, *kept),))


def listed(separator: str, texts: Iterable[str]) -> str:
    """Like `separator.join(texts)`."""
    first, *others = [*texts] or [""]
    for text in others:
        first = first + separator + text
    return first


def pieces(explanation: str) -> list[str]:
    """The formula, then each remark."""
    if not isinstance(explanation, Words):
        return explanation.split("; ")
    found = [""]
    for part in explanation.parts:
        first, *more = part.split("; ") if isinstance(part, str) else [_words(worded([part]), [part])]
        found[-1:] = [found[-1] + first, *more]
    return found


def negated(explanation: str, *remarks: str) -> str:
    """The same sum taken off, with any further remarks."""
    formula, *own = pieces(explanation)
    return listed("; ", ["−(" + formula + ")", *own, *remarks])


def worded(parts: Parts, translate: Callable[[str], str] = str) -> str:
    def one(message: str, *facts: object) -> str:
        shown = (worded(fact, translate) if isinstance(fact, list | tuple) else fact for fact in facts)
        return translate(message).format(*shown)

    return "".join(part if isinstance(part, str) else one(*part) for part in parts)


_encode = msgspec.json.Encoder().encode


def write_parts(text: str) -> str:
    return _encode(_parts(text)).decode()


def read_parts(stored: str) -> Words:
    parts = msgspec.json.decode(stored)
    return _words(worded(parts), parts)
