"""A billing run against the same run in the first release."""

from collections.abc import Iterator
from statistics import median

from benchmarks.bench import WORKERS, Bench
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import bill
from tests.releases import FIRST, unpack_release

ROUNDS = 3


def release(bench: Bench) -> Iterator[Row]:
    """Each makes its own book and bills it, turn about."""
    if not (source := unpack_release(bench.folder / "release")):
        raise Unmeasured(f"Commit {FIRST} is not in this checkout's history.")
    first = bench.of_checkout(source)
    books = [(each, each.book(bench.accounts)) for each in (first, bench)]
    seconds: list[list[float]] = [[], []]
    for _round in range(ROUNDS):
        for taken, (each, book) in zip(seconds, books, strict=True):
            run = bill(each, book)
            taken.append(run.seconds)
            bench.drop(run.database)
    then, now = (", ".join(f"{each:.1f}" for each in taken) for taken in seconds)
    measure = f"Billing {bench.accounts:,} accounts with {WORKERS} workers, against {FIRST}"
    yield Row(measure, median(seconds[1]) / median(seconds[0]), at_most=1.1, detail=f"{now} s against {then} s")
