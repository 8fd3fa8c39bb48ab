"""Measure Revma on servers of its own, and print each ratio beside its target. All data is made up."""

import argparse
import json
import os
import platform
import re
import shutil
import signal
import sys
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path

from benchmarks import billing, comparisons, corrections, imports, memory, reading, release
from benchmarks.bench import SERVER_SETTINGS, Bench
from benchmarks.report import Row, Unmeasured
from revma.config.settings.environment import DATA_DIR
from tests.servers import Postgres, Redis, postgres_programs

SECTIONS: dict[str, Callable[[Bench], Iterator[Row]]] = {
    "billing": billing.billing,
    "release": release.release,
    "tryton": comparisons.tryton,
    "scale": billing.scale,
    "history": billing.history,
    "memory": memory.memory,
    "rating": comparisons.rating,
    "corrections": corrections.corrections,
    "pdf": reading.pdf,
    "pages": reading.pages,
}
IMPORTS = {f"import-{kind}": partial(imports.scaling, kind) for kind in imports.STORED}
AGAINST_RELEASE = {f"release-{kind}": partial(release.imports, kind) for kind in imports.STORED}
SECTIONS |= {**AGAINST_RELEASE, **IMPORTS}
GROUPS = {"imports": [*AGAINST_RELEASE, *IMPORTS], "release-imports": [*AGAINST_RELEASE]}
FEWEST_ACCOUNTS, MOST_ACCOUNTS = 100, 900_000


def read_options() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="revma benchmark", description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join([*SECTIONS, *GROUPS]))
    parser.add_argument(
        "--accounts", type=int, default=100_000, metavar="N", help="(100000) other sizes are N × 10 and N ÷ 10"
    )
    parser.add_argument("--patience", type=float, default=10, metavar="MINUTES", help="(10) for any one import")
    parser.add_argument("--json", type=Path, metavar="FILE", help="also write the results here, after each section")
    options = parser.parse_intermixed_args()
    named = (each for name in options.sections for each in GROUPS.get(name, [name]))
    options.sections = list(dict.fromkeys(named) or SECTIONS)
    if unknown := [name for name in options.sections if name not in SECTIONS]:
        parser.error(f"there is no section “{unknown[0]}”; choose from {', '.join([*SECTIONS, *GROUPS])}")
    if not FEWEST_ACCOUNTS <= options.accounts <= MOST_ACCOUNTS:
        parser.error(f"--accounts must be from {FEWEST_ACCOUNTS} to {MOST_ACCOUNTS}")
    if options.json and (options.json.is_dir() or not options.json.parent.is_dir()):
        parser.error(f"{options.json} is not a file in a folder that exists")
    return options


def conditions(bench: Bench) -> dict[str, str]:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    cores = f"{len(os.sched_getaffinity(0))} cores of {processor[1] if processor else platform.machine()}"
    names = ("server_version", "fsync", "synchronous_commit", *SERVER_SETTINGS)
    return {
        "Machine": f"{cores}, {memory:.0f} GiB, load {os.getloadavg()[0]:.1f} at the start",
        "Python": platform.python_version(),
        "PostgreSQL": ", ".join(f"{name} {bench.sql(f'SHOW {name}')[0][0]}" for name in names),
    }


def rows_of(name: str, bench: Bench) -> Iterator[Row]:
    """A section that fails says so, and the others still run."""
    try:
        yield from SECTIONS[name](bench)
    except Unmeasured as reason:
        yield Row(name.capitalize(), None, detail=str(reason))
    except Exception:
        yield Row(name.capitalize(), None, detail=traceback.format_exc())


def measure(bench: Bench, sections: list[str], json_file: Path | None) -> list[Row]:
    about = conditions(bench)
    print(*(f"{name}: {value}" for name, value in about.items()), sep="\n", flush=True)
    results: dict[str, list[Row]] = {}
    for name in sections:
        print(f"\n{name}", flush=True)
        start, results[name] = time.monotonic(), []
        for row in rows_of(name, bench):
            results[name].append(row)
            print(row, flush=True)
        print(f"  ({time.monotonic() - start:.0f} s with its preparation)", flush=True)
        if json_file:
            done = {section: [row.as_json() for row in rows] for section, rows in results.items()}
            document = {"conditions": about, "accounts": bench.accounts, "sections": done}
            json_file.write_text(json.dumps(document, ensure_ascii=False, indent=2) + "\n", encoding="utf-8")
    return [row for rows in results.values() for row in rows]


def main() -> None:
    options = read_options()
    if sys.platform != "linux" or not (postgres_programs() and shutil.which("redis-server")):
        sys.exit("The benchmark needs Linux, with the PostgreSQL and Redis servers installed.")
    signal.signal(signal.SIGTERM, lambda *_signal: sys.exit("Stopped."))  # so that the servers are stopped too
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="revma-benchmark-")))
        postgres, redis = Postgres(**SERVER_SETTINGS), Redis()
        stack.callback(postgres.close)
        stack.callback(redis.start().close)
        bench = Bench(folder, postgres.start(), redis, DATA_DIR / "benchmark-peers", options.accounts, options.patience)
        rows = measure(bench, options.sections, options.json)
    verdicts = [row.verdict for row in rows]
    unmeasured = verdicts.count("NOT MEASURED")
    print(f"\nTargets met: {verdicts.count('met')}. Missed: {verdicts.count('MISSED')}. Not measured: {unmeasured}.")
    sys.exit(1 if unmeasured else 0)


if __name__ == "__main__":
    main()
