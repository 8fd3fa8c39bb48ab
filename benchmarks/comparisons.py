"""Revma against other programs, each installed on first use in an environment of its own."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from benchmarks.bench import WORKERS, Bench, probe
from benchmarks.report import Row, Unmeasured
from benchmarks.runs import first_run

PROGRAMS = Path(__file__).parent / "peers"
HALF_A_CENT = 0.005


def tryton(bench: Bench) -> Iterator[Row]:
    largest = max(bench.accounts // 1000, 12)
    sizes = (2, largest // 4, largest)
    password = bench.folder / "tryton-password"
    password.write_text("made-up words for a benchmark")
    with bench.copy_of("template1") as database:
        server = bench.postgres.url("").replace("postgres:", "postgresql:")
        answer = _run(bench, "tryton_invoices", database, *sizes, TRYTOND_DATABASE__URI=server, TRYTONPASSFILE=password)
    if answer["posted"] != sum(sizes):
        raise Unmeasured(f"Tryton posted {answer['posted']} of {sum(sizes)} invoices.")
    best = max(rate for _size, rate in answer["rates"])
    batches = ", ".join(f"{rate:.2f} in a batch of {size}" for size, rate in answer["rates"])
    yield Row("Tryton creating and posting invoices of 14 lines, in one process", best, "bills/s", detail=batches)
    run = first_run(bench, bench.accounts)
    ratio = 1 / run.per_bill / best
    detail = (
        f"{run}\n{ratio / WORKERS:,.0f} × if Tryton lost nothing by sharing its numbering among {WORKERS} processes"
    )
    yield Row("Billing's rate against Tryton's", ratio, at_least=300, detail=detail)


def rating(bench: Bench) -> Iterator[Row]:
    curves, file = max(bench.accounts // 2000, 3), bench.folder / "curves.json"
    with bench.copy_of(bench.empty()) as database, bench.installed(database) as revma:
        ours = probe(revma, "rating", curves, file)
    theirs = _run(bench, "pysam_rates", file)
    gap = max(abs(one - other) for one, other in zip(ours["amounts"], theirs["amounts"], strict=True))
    if not gap < HALF_A_CENT:
        raise Unmeasured(f"The amounts differ from PySAM's by up to {gap:.4f} €.")
    detail = (
        f"a year of quarter-hours: {1000 * ours['seconds']:.2f} ms as twelve bills, unpacking included, against "
        f"{1000 * theirs['seconds']:.2f} ms\nmedians of {curves} curves; the amounts differ by at most {gap:.1e} €"
    )
    yield Row("Rating curves, against PySAM's rate", theirs["seconds"] / ours["seconds"], at_least=10, detail=detail)


def _run(bench: Bench, name: str, *arguments: object, **variables: object) -> Any:
    command = [_python(bench.peers / name, PROGRAMS / f"{name}.txt"), "-I", PROGRAMS / f"{name}.py", *arguments]
    return json.loads(_output(f"{name} failed", *command, **variables).splitlines()[-1])


def _python(folder: Path, requirements: Path) -> Path:
    python, stamp = folder / "bin" / "python", folder / "requirements.txt"
    if not (python.exists() and stamp.exists() and stamp.read_text() == requirements.read_text()):
        print(f"Installing {requirements.name} into {folder} …", file=sys.stderr)
        failure = f"{requirements.name} could not be installed"
        _output(failure, sys.executable, "-m", "venv", "--clear", folder)
        _output(failure, python, "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "-r", requirements)
        stamp.write_text(requirements.read_text())
    return python


def _output(failure: str, *command: object, **variables: object) -> str:
    environment = os.environ | {name: str(value) for name, value in variables.items()}
    done = subprocess.run(
        list(map(str, command)), env=environment, stdin=subprocess.DEVNULL, capture_output=True, text=True
    )
    if done.returncode:
        raise Unmeasured("\n".join([f"{failure}:", *done.stderr.splitlines()[-12:]]))
    return done.stdout
