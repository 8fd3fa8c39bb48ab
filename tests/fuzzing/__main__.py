"""`./run fuzz`: atheris changes each reader's seeds, keeps what reaches new code, and changes that again."""

import os
import re
import sys
import time
import traceback
from argparse import ArgumentParser
from contextlib import nullcontext, redirect_stderr
from io import StringIO
from multiprocessing import get_context
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import atheris
import django

FOLDER = Path(__file__).resolve().parents[2] / "var" / "fuzz"
SECONDS_A_FILE = 20
MEGABYTES = 1024
LONGEST = 16_384


def prepare():
    """The targets, on a database of their own."""
    os.environ["DJANGO_SETTINGS_MODULE"] = "tests.settings"
    os.environ.pop("REVMA_TEST_DATABASE", None)
    django.setup()
    from django.core.management import call_command
    from django.db import connection

    from tests.fuzzing.targets import make_targets

    call_command("migrate", verbosity=0)
    targets = make_targets()
    connection.close()  # each forked process opens its own
    return targets


def search(trial, folder, seconds):
    """In a process of its own, which libFuzzer ends."""
    from tests.fuzzing.shapes import damaged

    def mutator(data, most, seed):
        return damaged(data, Random(seed), lambda part: atheris.Mutate(part, min(len(part) + 64, most)))[:most]

    os.dup2(os.open(folder / "log", os.O_WRONLY | os.O_CREAT | os.O_TRUNC), 2)
    os.dup2(2, 1)
    limits = {"max_total_time": seconds, "timeout": SECONDS_A_FILE, "rss_limit_mb": MEGABYTES, "max_len": LONGEST}
    limits["report_slow_units"] = SECONDS_A_FILE
    options = limits | {"artifact_prefix": f"{trial.path.parent}/stopped-", "print_final_stats": 1}
    arguments = ["fuzz", str(folder / "corpus"), *(f"-{name}={value}" for name, value in options.items())]
    atheris.Setup(arguments, lambda data: trial(data), custom_mutator=mutator)
    atheris.Fuzz()


def fuzz(name, target, seconds):
    """Say how many files were tried, and give the findings. The corpus is kept, so a later run goes on from it."""
    from tests.fuzzing.trying import Trial

    folder = FOLDER / name
    (folder / "corpus").mkdir(parents=True, exist_ok=True)
    for number, seed in enumerate(target.seeds):
        (folder / "corpus" / f"seed-{number}").write_bytes(seed)
    with TemporaryDirectory() as scratch:
        trial = Trial(target, Path(scratch), folder / time.strftime("%Y%m%d-%H%M%S"))
        process = get_context("fork").Process(target=search, args=(trial, folder, seconds))
        process.start()
        process.join()
        for stopped in Path(scratch).glob("stopped-*"):  # a hang, too much memory, or a crash outside Python
            trial.keep(stopped.name.removeprefix("stopped-")[:20], target.wrap(stopped.read_bytes()))
    findings = sorted(trial.findings.glob("*"))
    if process.exitcode and not findings:
        sys.exit(f"The fuzzer itself failed. See {folder / 'log'}")
    tried = re.search(r"executed_units: (\d+)", (folder / "log").read_text(errors="replace"))
    print(f"{name:10} {int(tried[1]) if tried else 0:9,} files tried, {len(findings)} findings", flush=True)
    return findings


def replay(path, targets):
    """Whether the finding still stands. The folder above its own names its target."""
    from tests.fuzzing.trying import REFUSALS

    try:
        targets[path.resolve().parents[1].name].read(path)
    except REFUSALS as refusal:
        print(f"{path} is refused: {refusal}")
    except Exception:
        traceback.print_exc()
        return True
    else:
        print(f"{path} is read.")
    return False


def main():
    parser = ArgumentParser("revma fuzz", description="Feed the readers damaged files.")
    parser.add_argument("targets", nargs="*", metavar="TARGET", help="only these, such as csv or camt")
    parser.add_argument("--seconds", type=int, default=30, metavar="N", help="for each target (30)")
    parser.add_argument("--replay", nargs="+", type=Path, metavar="FILE", help="read these findings again")
    asked = parser.parse_args()
    if asked.seconds < 1:
        parser.error("--seconds must be at least 1")
    # atheris names each of some hundred modules as it instruments it.
    with nullcontext() if asked.replay else atheris.instrument_imports(include=["revma"]), redirect_stderr(StringIO()):
        targets = prepare()
    named = [path.resolve().parent.parent.name for path in asked.replay or ()]
    if unknown := {*asked.targets, *named} - targets.keys():
        parser.error(f"no target is called {min(unknown)!r}; there are {', '.join(targets)}")
    if asked.replay:
        sys.exit(any([replay(path, targets) for path in asked.replay]))  # noqa: C419 - each is shown
    findings = [path for name in asked.targets or targets for path in fuzz(name, targets[name], asked.seconds)]
    for path in findings:
        print(f"./run fuzz --replay {path}")
    sys.exit(bool(findings))


main()
