"""Sorts more rows than should be held in memory."""

import heapq
import pickle
from collections.abc import Iterator
from os import SEEK_END
from typing import IO, Any, Generic, TypeVar

from revma.core.bulk import chunks

T = TypeVar("T", bound=tuple[Any, ...])

ROWS_IN_MEMORY = 50_000
ROWS_IN_BLOCK = 250


class Sorter(Generic[T]):
    """Writes sorted runs to a scratch file, and merges them while holding one block of each."""

    def __init__(self, scratch: IO[bytes]) -> None:
        self.scratch = scratch
        self.rows: list[T] = []
        self.runs: list[list[int]] = []
        """Where each run's blocks begin in the file."""

    def add(self, row: T) -> None:
        self.rows.append(row)
        if len(self.rows) >= ROWS_IN_MEMORY:
            self.runs.append([self._write(block) for block in chunks(sorted(self.rows), ROWS_IN_BLOCK)])
            self.rows.clear()

    def __iter__(self) -> Iterator[T]:
        return iter(heapq.merge(*map(self._read, self.runs), sorted(self.rows)))

    def _write(self, block: list[T]) -> int:
        place = self.scratch.seek(0, SEEK_END)
        pickle.dump(block, self.scratch)
        return place

    def _read(self, places: list[int]) -> Iterator[T]:
        for place in places:
            self.scratch.seek(place)
            yield from pickle.load(self.scratch)
