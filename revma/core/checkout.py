"""Commands that only make sense in a checkout of the source."""

import os
import subprocess
import sys
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[2]


def require_checkout() -> None:
    if not (CHECKOUT / "tests" / "conftest.py").exists():
        sys.exit("This command comes with a checkout of Revma, not with the installed package.")


def run_in_checkout(*command: str, **environment: str) -> int:
    """Run a program of this Python environment at the top of the checkout, and give its exit status."""
    require_checkout()
    program = Path(sys.executable).with_name(command[0])
    inherited = {name: value for name, value in os.environ.items() if name != "DJANGO_SETTINGS_MODULE"}
    return subprocess.run([program, *command[1:]], cwd=CHECKOUT, env=inherited | environment).returncode
