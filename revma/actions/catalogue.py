"""Every declared action. They are found in the source, so a new one is listed nowhere."""

from functools import cache
from importlib import import_module
from pathlib import Path

from revma.core.declaring import DECLARED, Action

_PACKAGE = Path(__file__).resolve().parents[1]


@cache
def all_actions() -> dict[str, Action]:
    for path in sorted(_PACKAGE.rglob("*.py")):
        if b"\n@action(" in path.read_bytes():
            import_module(".".join(path.relative_to(_PACKAGE.parent).with_suffix("").parts))
    return dict(sorted(DECLARED.items()))
