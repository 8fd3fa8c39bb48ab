"""Counting how often each key has come up in a file, in bounded memory."""

import sqlite3


class Tally:
    """Keeps its counts in a private temporary database, which spills to disk and vanishes on closing."""

    def __init__(self) -> None:
        self._store = sqlite3.connect("")
        self._store.execute("CREATE TABLE seen (key TEXT PRIMARY KEY, times INTEGER) WITHOUT ROWID")

    def add(self, key: str) -> int:
        """Count the key once more, and say how many times that makes."""
        if self._store.execute("INSERT OR IGNORE INTO seen VALUES (?, 1)", (key,)).rowcount:
            return 1  # most keys are new, and RETURNING takes several times as long
        query = "UPDATE seen SET times = times + 1 WHERE key = ? RETURNING times"
        return int(self._store.execute(query, (key,)).fetchone()[0])

    def close(self) -> None:
        self._store.close()
