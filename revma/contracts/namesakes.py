"""The accounts whose customer's name is among the words of a text, for many texts in two queries.

`finding` wants every word to fit. A payer's name comes with a father's name, a spouse's, or the rest of a sentence.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db import connection

from revma.contracts.spelling import keys_of, name_words, readings
from revma.core.bulk import chunks

_MOST_WORDS = 12
_MOST_READ = 8000
"""Holders of a text's words. Even at a million accounts, few surnames have more."""
_MOST_FOUND = 200
_TABLE = "contracts_accountword"
_NO_NAMES = keys_of("από του της και για ΑΒΕΕ ΕΠΕ ΙΚΕ ΣΙΑ the and for from ltd")

_Word = tuple[str, ...]
"""The keys that it can be stored under."""


class Namesakes(NamedTuple):
    account_ids: list[int]
    shared: int
    """How many words of the text their names have. No other name has more."""
    words: int


def namesakes(texts: Sequence[str]) -> list[Namesakes]:
    words = [_words(text) for text in texts]
    holders = _counted({key for own in words for word in own for key in word})
    searches = [(place, *search) for place, own in enumerate(words) for search in _searches(own, holders)]
    found: list[dict[int, int]] = [{} for _ in texts]
    for some in chunks(searches, 300):
        for place, account_id, shared in _holders(some):
            found[place][account_id] = shared
    best = [max(own.values(), default=0) for own in found]
    return [
        Namesakes([pk for pk, shared in own.items() if shared == most], most, len(typed))
        for own, most, typed in zip(found, best, words, strict=True)
    ]


def _words(text: str) -> list[_Word]:
    words = (tuple(readings(word)) for word in name_words(text) if len(word) > 2 and word.isalpha())
    return [word for word in words if word[0] not in _NO_NAMES][:_MOST_WORDS]


def _searches(words: list[_Word], holders: dict[str, int]) -> Iterator[tuple[_Word, list[str]]]:
    """The words whose holders are read, the rarest first. The rarest of all may be no part of the name."""
    known = {keys: sum(holders[key] for key in keys) for word in words if (keys := tuple(filter(holders.get, word)))}
    read = 0
    for rank, word in enumerate(sorted(known, key=known.__getitem__)[:3], 1):
        # Whoever has the commonest word and another has been found by the other.
        if (read := read + known[word]) > _MOST_READ or (rank == len(known) and known[word] > _MOST_FOUND):
            return
        yield word, [key for each in known for key in each]


def _counted(keys: set[str]) -> dict[str, int]:
    holders = f"SELECT 1 FROM {_TABLE} WHERE word = typed.column1 LIMIT {_MOST_READ + 1}"
    count = f"SELECT count(*) FROM ({holders}) AS counted"
    found: dict[str, int] = {}
    for some in chunks(keys, 20_000):
        with connection.cursor() as cursor:
            cursor.execute(f"SELECT column1, ({count}) FROM (VALUES {', '.join(['(%s)'] * len(some))}) AS typed", some)
            found |= dict(cursor.fetchall())
    return found


def _holders(searches: list[tuple[int, _Word, list[str]]]) -> list[tuple[int, int, int]]:
    """Of those who have one word, the ones who have most of the others."""
    selects, values = [], []
    for place, word, keys in searches:
        shared = f"SELECT count(*) FROM {_TABLE} WHERE account_id = rare.account_id AND word IN ({_marks(keys)})"
        rare = f"SELECT account_id FROM {_TABLE} WHERE word IN ({_marks(word)})"
        best = f"SELECT account_id, ({shared}) AS shared FROM ({rare}) AS rare ORDER BY 2 DESC, 1 LIMIT {_MOST_FOUND}"
        selects.append(f"SELECT {place}, account_id, shared FROM ({best}) AS best")
        values += [*keys, *word]
    with connection.cursor() as cursor:
        cursor.execute(" UNION ALL ".join(selects), values)
        return list(cursor.fetchall())


def _marks(values: Sequence[str]) -> str:
    return ", ".join(["%s"] * len(values))
