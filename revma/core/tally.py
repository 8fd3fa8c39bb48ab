"""Counting how often each key has come up in a file, in bounded memory."""

import sqlite3


class Tally:
    """Keeps its counts in a private temporary database, which spills to disk and vanishes on closing."""

    def __init__(self) -> None:
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE seen (key TEXT PRIMARY KEY, times INTEGER) WITHOUT ROWID")

    def add(self, key: str) -> int:
        """Count the key once more, and say how many times that makes."""
        query = "INSERT INTO seen VALUES (?, 1) ON CONFLICT DO UPDATE SET times = times + 1 RETURNING times"
        return int(self._store.execute(query, (key,)).fetchone()[0])

    def close(self) -> None:
        self._store.close()
