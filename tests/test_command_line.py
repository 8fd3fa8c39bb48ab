import os
import subprocess
import sys
from pathlib import Path

import pytest

MANAGE = Path(__file__).resolve().parents[1] / "manage.py"


@pytest.mark.parametrize(
    ("words", "status", "message"),
    [
        (["nonsense"], 2, "Unknown command"),
        (["run_billing", "--through", "31/01/2026"], 2, "usage:"),
        (["run_daily"], 1, "CommandError: The database is missing or out of date. Run the migrate command first."),
    ],
)
def test_wrong_usage_exits_with_two_and_a_failure_with_one(tmp_path, words, status, message):
    environment = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    done = subprocess.run(
        [sys.executable, MANAGE, *words],
        env=environment | {"REVMA_DATA": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stdout, done.stderr[: len(message)]) == (status, "", message)
