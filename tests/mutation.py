"""`./run mutate`: mutmut plants small bugs, one at a time, in a copy of the source, and the tests must fail."""

import ast
import json
import shutil
import subprocess
import sys
from argparse import ArgumentParser
from collections import Counter, defaultdict
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
FOLDER = CHECKOUT / "var" / "mutation"
SUITES = {"tests/pricing": ["revma/pricing/*.py"], "tests/ledger": ["revma/ledger/*.py", "revma/billing/books.py"]}
"""Each part is tried against its own tests alone."""
TARGET = 90
ALIVE = (0, 5, 33)
"""mutmut's exit codes for tests that pass, and for none that reach the mutant."""

CONFIGURATION = """
[tool.mutmut]
source_paths = ["revma"]
only_mutate = {mutated}
pytest_add_cli_args_test_selection = ["{tests}"]
pytest_add_cli_args = ["--reuse-db", "-o", "django_find_project=false", "-p", "no:xdist", "-p", "no:schemathesis"]
use_git_change_detection = false
"""


class Undecorated(ast.NodeTransformer):
    """mutmut passes over decorated functions, so decorators become calls. Caches go: they would hide a mutant."""

    def visit_FunctionDef(self, function):
        decorators = [ast.unparse(each) for each in reversed(function.decorator_list)]
        if decorators in (["staticmethod"], ["classmethod"]):
            return function
        function.decorator_list = []
        kept = [each for each in decorators if not each.startswith(("cache", "lru_cache")) or each == "cached_property"]
        return [function, *(ast.parse(f"{function.name} = {each}({function.name})").body[0] for each in kept)]


def copy_source(folder, tests):
    """There is no `shared` beside the copy, so the tests that read it skip."""
    shutil.rmtree(folder, ignore_errors=True)
    for name in ("revma", "tests"):
        shutil.copytree(CHECKOUT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    configuration = CONFIGURATION.format(mutated=json.dumps(SUITES[tests]), tests=tests)
    (folder / "pyproject.toml").write_text((CHECKOUT / "pyproject.toml").read_text("utf-8") + configuration, "utf-8")
    for path in (path for pattern in SUITES[tests] for path in folder.glob(pattern)):
        path.write_text(ast.unparse(Undecorated().visit(ast.parse(path.read_text("utf-8")))), "utf-8")


def mutate(tests, modules):
    """For each file, how many mutants were killed and how many are alive. One that no test reaches is alive."""
    copy_source(folder := FOLDER / Path(tests).name, tests)
    command = [Path(sys.executable).with_name("mutmut"), "run", *(f"revma.{each}.*" for each in modules)]
    if subprocess.run(command, cwd=folder, stdout=sys.stderr).returncode:
        sys.exit("mutmut failed; its message is above.")
    found = defaultdict(Counter)
    for path in sorted((folder / "mutants").rglob("*.py.meta")):
        for status in json.loads(path.read_text())["exit_code_by_key"].values():
            if status is not None:
                found[f"{path.parent.name}/{path.stem}"]["alive" if status in ALIVE else "killed"] += 1
    return found


def main():
    parser = ArgumentParser("revma mutate", description="Plant small bugs in pricing, the ledger and the postings.")
    parser.add_argument("modules", nargs="*", metavar="MODULE", help="only these, such as pricing.netting or ledger")
    asked, found = parser.parse_args().modules, {}
    for tests, patterns in SUITES.items():
        packages = {Path(pattern).parent.name for pattern in patterns}
        if (modules := [each for each in asked if each.partition(".")[0] in packages]) or not asked:
            found |= mutate(tests, modules)
    if not found:
        parser.error("no such module is mutated")
    for name, counts in (found | {"In all": (total := sum(found.values(), Counter()))}).items():
        print(f"{name:28} {counts['killed']:5} of {counts.total():5} killed  {counts['killed'] / counts.total():6.1%}")
    print(f"In a folder of {FOLDER}, `mutmut results` lists the survivors and `mutmut show NAME` shows one.")
    sys.exit(100 * total["killed"] < TARGET * total.total())


if __name__ == "__main__":
    main()
