"""Finding accounts by words, in SQL: Django takes longer to build these queries than the database to run them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from django.db import connection

from revma.contracts.spelling import ELSEWHERE, name_words, readings

MOST_WORDS = 6
COUNTED_UP_TO = 2000


class _Index(NamedTuple):
    table: str
    owner: str
    """Its column that says whose a word is."""
    of_account: str
    """The same on an account."""


_NAMES = _Index("contracts_nameword", "customer_id", "customer_id")
_SOUNDS = _Index("contracts_accountword", "account_id", "id")
_GROUPS = _Index("contracts_groupword", "group_id", "group_id")


class _Match(NamedTuple):
    sql: str
    values: list[str]


def by_words(text: str, most: int) -> Iterator[list[int]]:
    """The ids of the accounts that have a word beginning with each of these, in groups from the best match down.

    The name as it is spelt comes first, then as it sounds, then a group's name, and last the addresses and contacts.
    """
    if not (words := name_words(text)[:MOST_WORDS]):
        return
    yield _holders(_NAMES, [_whole([word]) for word in words], most)
    yield (named := _holders(_NAMES, [_begun([word]) for word in words], most))
    keys = [readings(word) for word in words]
    yield _holders(_SOUNDS, [_whole(each) for each in keys], most)
    # Typing may have stopped in the middle of an ου.
    keys = [[*each, *(f"{key[:-1]}u" for key in each if key.endswith("o") and len(key) > 3)] for each in keys]
    yield (sounding := _holders(_SOUNDS, [_sounding(each) for each in keys], most))
    yield _holders(_GROUPS, [_sounding(each) for each in keys], most)
    # Streets are called after people, so one word may be either. Several that make a name are taken for that.
    if len(words) == 1 or not (named or sounding):
        yield _holders(_SOUNDS, [_sounding(each, ("", ELSEWHERE)) for each in keys], most)


def _whole(words: list[str]) -> _Match:
    return _Match(f"word IN ({', '.join(['%s'] * len(words))})", words)


def _begun(words: list[str]) -> _Match:
    """SQLite's LIKE ignores the index; on PostgreSQL a range would follow the collation, and LIKE has its own index."""
    if connection.vendor == "postgresql":
        one, values = "word LIKE %s", [f"{word}%" for word in words]
    else:
        one, values = "word >= %s AND word < %s", [end for word in words for end in (word, word + chr(0x10FFFF))]
    return _Match(f"({' OR '.join([one] * len(words))})", values)


def _sounding(keys: list[str], marks: Sequence[str] = ("",)) -> _Match:
    """Number 1 of a street is not the beginning of number 12."""
    marked = [mark + key for mark in marks for key in keys]
    return _whole(marked) if keys[0].isdecimal() else _begun(marked)


def _holders(index: _Index, words: list[_Match], most: int) -> list[int]:
    """The rarest word is read from the index, and the others are checked only on those who have it."""
    table, owner, of_account = index
    with connection.cursor() as cursor:
        if len(words) > 1:
            count = f"(SELECT count(*) FROM (SELECT 1 FROM {table} WHERE {{}} LIMIT {COUNTED_UP_TO}) AS counted)"
            cursor.execute(f"SELECT {', '.join(count.format(each.sql) for each in words)}", _values(words))
            if 0 in (counts := cursor.fetchone()):
                return []
            words = [word for _count, word in sorted(zip(counts, words, strict=True))]
        also = f" AND EXISTS (SELECT 1 FROM {table} WHERE {owner} = rarest.{owner} AND {{}})"
        conditions = words[0].sql + "".join(also.format(each.sql) for each in words[1:])
        holders = f"SELECT {owner} FROM {table} AS rarest WHERE {conditions} LIMIT {2 * most}"
        cursor.execute(
            f"SELECT id FROM contracts_account WHERE {of_account} IN ({holders}) LIMIT {most}", _values(words)
        )
        return [pk for (pk,) in cursor.fetchall()]


def _values(words: list[_Match]) -> list[str]:
    return [value for each in words for value in each.values]
