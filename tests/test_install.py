"""Revma away from its checkout. Building and installing need the network, so `.ci/try_install.py` does those."""

import os
import shutil
import subprocess
import sys
import tomllib

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from tests.faults.harness import CHECKOUT, NOT_INHERITED


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    """Runs a command from a copy of the package that has nothing beside it."""
    packages = tmp_path_factory.mktemp("site-packages")
    shutil.copytree(CHECKOUT / "revma", packages / "revma")
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(NOT_INHERITED)}

    def run(home, *words):
        command = [sys.executable, "-c", "from revma.config.cli import main; main()", *words]
        environment = inherited | {"HOME": str(home), "PYTHONPATH": str(packages)}
        return subprocess.run(command, cwd=home, env=environment, capture_output=True, text=True)

    return run


@pytest.mark.parametrize("command", ["test", "lint", "benchmark", "soak"])
def test_a_command_that_needs_the_checkout_says_so_in_a_line(installed, tmp_path, command):
    done = installed(tmp_path, command)
    assert (done.returncode, done.stdout) == (1, "")
    [line] = done.stderr.splitlines()
    assert "comes with a checkout of Revma" in line


def test_the_data_goes_to_a_private_folder_in_the_users_home(installed, tmp_path):
    assert "Run the migrate command first" in installed(tmp_path, "export_holds").stderr
    assert (tmp_path / ".revma" / "secret-key").exists()
    assert (tmp_path / ".revma").stat().st_mode & 0o777 == 0o700


def test_every_dependency_is_pinned_to_a_version_that_it_allows():
    project = tomllib.loads((CHECKOUT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    pins = [Requirement(line) for line in (CHECKOUT / "requirements.txt").read_text(encoding="utf-8").splitlines()]
    for needed in map(Requirement, project["dependencies"]):
        pinned = [str(pin.specifier) for pin in pins if canonicalize_name(pin.name) == canonicalize_name(needed.name)]
        assert pinned, needed
        assert all(pin.startswith("==") and pin[2:] in needed.specifier for pin in pinned), needed
