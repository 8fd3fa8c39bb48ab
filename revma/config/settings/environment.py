"""Where Revma is, and where it keeps its data."""

from pathlib import Path

import environ

env = environ.Env()

PACKAGE_DIR = Path(__file__).resolve().parents[2]
IN_CHECKOUT = (PACKAGE_DIR.parent / "manage.py").exists()

_default = PACKAGE_DIR.parent / "var" if IN_CHECKOUT else Path.home() / ".revma"
DATA_DIR = Path(env.str("REVMA_DATA", "") or _default).expanduser().resolve()
DATA_DIR.mkdir(mode=0o700, parents=True, exist_ok=True)
