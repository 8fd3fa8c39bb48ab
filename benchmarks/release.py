"""A billing run against the same run in the first release."""

from collections.abc import Iterator
from statistics import mean

from benchmarks.bench import Bench
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import Run, bill
from tests.releases import FIRST, unpack_release

ORDER = (0, 1, 1, 0, 1, 0, 0, 1)
"""Neither always goes first, since a machine's speed drifts."""


def release(bench: Bench) -> Iterator[Row]:
    """Each makes its own book and bills it, turn about."""
    if not (source := unpack_release(bench.folder / "release")):
        raise Unmeasured(f"Commit {FIRST} is not in this checkout's history.")
    sides = [(each, each.book(bench.accounts)) for each in (bench.of_checkout(source), bench)]
    runs: tuple[list[Run], list[Run]] = ([], [])
    for side in ORDER:
        runs[side].append(run := bill(*sides[side]))
        bench.drop(run.database)
    then, now = (mean(run.seconds for run in own) for own in runs)
    detail = "\n".join(f"{name}: {run}" for name, own in zip((FIRST, "now"), runs, strict=True) for run in own)
    yield Row(f"Billing {bench.accounts:,} accounts, against {FIRST}", now / then, at_most=1.1, detail=detail)
