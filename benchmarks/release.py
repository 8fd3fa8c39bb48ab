"""A billing run, and each import, against the same in the first release."""

import shutil
from collections.abc import Iterator
from pathlib import Path
from statistics import mean

from benchmarks.bench import Bench
from benchmarks.imports import Import, afresh
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import Run, bill
from tests.releases import FIRST, unpack_release

ORDER = (0, 1, 1, 0, 1, 0, 0, 1)
"""Neither always goes first, since a machine's speed drifts."""
NAMES = (FIRST, "now")


def _first(bench: Bench) -> Bench:
    def unpack() -> Bench:
        if not (source := unpack_release(bench.folder / "release")):
            raise Unmeasured(f"Commit {FIRST} is not in this checkout's history.")
        for name in ("files.py", "command.py"):  # so that both import the same files, and are timed alike
            shutil.copy(Path(__file__).parent / "probes" / name, source / "benchmarks" / "probes")
        return bench.of_checkout(source)

    return bench.once("first release", unpack)


def release(bench: Bench) -> Iterator[Row]:
    """Each makes its own book and bills it, turn about."""
    sides = [(each, each.book(bench.accounts)) for each in (_first(bench), bench)]
    runs: tuple[list[Run], list[Run]] = ([], [])
    for side in ORDER:
        runs[side].append(run := bill(*sides[side]))
        bench.drop(run.database)
    then, now = (mean(run.seconds for run in own) for own in runs)
    detail = "\n".join(f"{name}: {run}" for name, own in zip(NAMES, runs, strict=True) for run in own)
    yield Row(f"Billing {bench.accounts:,} accounts, against {FIRST}", now / then, at_most=1.1, detail=detail)


def imports(kind: str, bench: Bench) -> Iterator[Row]:
    """In processor time, which other work on the machine disturbs less than the clock's."""
    rows = {"intervals": bench.large, "prices": bench.large, "events": bench.small // 5}.get(kind, bench.accounts)
    sides = (_first(bench), bench)
    runs: tuple[list[Import], list[Import]] = ([], [])
    for side in ORDER[:4]:
        runs[side].append(afresh(sides[side], kind, rows, bench.accounts))
    then, now = (mean(run.cpu for run in own) for own in runs)
    detail = "\n".join(
        f"{name}: " + "; ".join(f"{run.cpu:.1f} s of processor in {run.seconds:.1f} s, {run.mb:.0f} MB" for run in own)
        for name, own in zip(NAMES, runs, strict=True)
    )
    yield Row(f"Importing {rows:,} rows of {kind}, against {FIRST}", now / then, at_most=1.2, detail=detail)
