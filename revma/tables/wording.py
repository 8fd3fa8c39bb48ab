"""Knows a column by the words of its title, in whatever order, case and company an office has put them."""

import re
from collections.abc import Mapping
from difflib import get_close_matches
from functools import cached_property, lru_cache

from revma.tables.folding import LOOKALIKES, fold
from revma.tables.titles import BRACKETS, Title

_FILLERS = "ο η το του της των για σε με από the of a ναι όχι ν yes no y n"
_INITIALS = re.compile(r"(?<!\w)(?:[^\W\d_]\.)+[^\W\d_](?!\w)")
_SHORTEST_MISSPELT, _ONE_SLIP = 6, 0.82


@lru_cache(maxsize=4096)
def _words(text: str) -> str:
    """Folded, each with a space before it. `Κ.Ο.Τ.` is one word, and `openingDay` is two."""
    joined = _INITIALS.sub(lambda initials: initials[0].replace(".", ""), text)
    apart = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])", " ", joined)
    return "".join(f" {word}" for word in re.findall(r"[^\W_]+", fold(apart).translate(LOOKALIKES)))


def _any_of(words: str) -> str:
    spelt = (_words(word) + (r"\w*" if word.endswith("-") else r"\b") for word in words.split())
    return f"(?:{'|'.join(spelt)})"


def _has_nearly(words: str, wanted: str) -> bool:
    stems = [stem for stem in _words(wanted).split() if len(stem) >= _SHORTEST_MISSPELT]
    return bool(wanted and re.search(_any_of(wanted), words)) or any(
        get_close_matches(stem, [word[: len(stem)] for word in words.split()], 1, _ONE_SLIP) for stem in stems
    )


class Wording:
    """Each text is a list of words, of which one that ends in a hyphen takes any ending.

    A title names the column if it has a word from each of `needs`, and besides those only words of `may`. It resembles
    the column if it has other words too, or a misspelt one, or a word of `hints`.
    """

    def __init__(self, *needs: str, may: str = "", hints: str = "") -> None:
        self._needs, self._may, self._hints = needs, may, hints

    def also(self, words: str) -> "Wording":
        return Wording(*self._needs, may=f"{self._may} {words}", hints=self._hints)

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        needed = "".join(f"(?=.*{_any_of(each)})" for each in self._needs)
        return re.compile(rf"{needed}(?>{_any_of(' '.join([*self._needs, self._may, _FILLERS]))})+")

    def names(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(_words(text)))

    def resembles(self, text: str) -> bool:
        words = _words(text)
        return all(_has_nearly(words, each) for each in self._needs) or _has_nearly(words, self._hints)


def named_by(title: Title, wordings: Mapping[str, Wording]) -> str:
    """The one column that a title names, if any. A remark in brackets counts if it can, as in `Ένδειξη (νύχτα)`."""
    text = title.text.replace(title.measured_in.text, " ") if title.measured_in else title.text
    without_remark = match[1] if (match := BRACKETS.fullmatch(text)) else text
    for each in dict.fromkeys((text, without_remark, title.text)):
        if found := [name for name, wording in wordings.items() if wording.names(each)]:
            return "" if found[1:] else found[0]
    return ""
