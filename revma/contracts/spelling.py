"""Words by their sound, so that a Greek name is found however it is typed in Latin letters.

Παπαδόπουλος, Papadopoulos and Papadopulos all have the key `papadopulos`. The keys are stored, so a change to these
rules needs a migration that indexes every account again.
"""

import re
from functools import lru_cache
from itertools import islice, product

from revma.tables import fold

LONGEST = 40
ELSEWHERE = "@"
"""Begins the stored keys that are not of the customer's own name."""
_MOST_READINGS = 16

_SOUNDS = dict(zip("αβγδεζηθικλμνοπρστυφχω", "avgdeziqiklmnoprstifxo", strict=True)) | {
    "ξ": "ks",
    "ψ": "ps",
    "ου": "u",
    "αυ": "av",
    "ευ": "ev",
    "ηυ": "iv",
    "ou": "u",
    "oy": "u oi",
    "au": "av au",
    "ay": "av ai",
    "eu": "ev eu",
    "ey": "ev ei",
    "dj": "tz",
    "ch": "x",
    "kh": "x ki",
    "th": "q ti",
    "ph": "f pi",
    "dh": "d di",
    "gh": "g gi",
    "b": "b v",
    "c": "k",
    "h": "x i",
    "j": "tz i",
    "q": "k q",
    "u": "u i",
    "w": "o v",
    "x": "ks x",
    "y": "i gi g",
    "3": "ks",
    "4": "ps",
    "8": "q",
    "9": "q",
}
"""What letters can stand for, the likeliest first. In a key, q is θ and x is χ."""
_LETTERS = re.compile("|".join([*(each for each in _SOUNDS if len(each) == 2), "."]))
_ALIKE = [
    (re.compile(spelling), sound)
    for spelling, sound in {
        "ai": "e",
        "[eo]i": "i",
        "m[pb]": "b",
        "n[td]": "d",
        "[gn][gk]": "g",
        "dz": "tz",
        "(?<=[aei])f": "v",
        r"(\D)\1+": r"\1",
    }.items()
]


def name_words(name: str) -> list[str]:
    """Without case or accents."""
    return list(dict.fromkeys(word[:LONGEST] for word in re.findall(r"[^\W_]+", fold(name))))


def readings(word: str) -> list[str]:
    """The keys that one of `name_words` can mean, the likeliest first. A house number loses its letter."""
    if number := re.fullmatch(r"([0-9]+)\D?", word):
        return [number[1]]
    choices = (_SOUNDS.get(letters, letters).split() for letters in _LETTERS.findall(word))
    return list(dict.fromkeys(_key("".join(sounds)) for sounds in islice(product(*choices), _MOST_READINGS)))


def _key(sounds: str) -> str:
    for spelling, sound in _ALIKE:
        sounds = spelling.sub(sound, sounds)
    return sounds[: LONGEST - len(ELSEWHERE)]


@lru_cache(maxsize=16_384)
def _keys_of(written: str) -> tuple[str, ...]:
    return tuple(readings(word)[0] for word in name_words(written))


def keys_of(name: str, *others: str) -> set[str]:
    """What is stored for a name, and for the addresses and further names that go with it."""
    own = {key for written in name.split() for key in _keys_of(written)}
    return own | {ELSEWHERE + key for text in others for written in text.split() for key in _keys_of(written)}
