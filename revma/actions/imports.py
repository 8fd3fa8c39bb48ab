"""An import is one row of the history, however many rows its files have."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from django.dispatch import receiver

from revma.actions.models import Act
from revma.core.command import as_shell_user
from revma.core.events import current_actor
from revma.core.importing import Report, imported

_MOST_NAMED = 20


@receiver(imported)
def _note(paths: Sequence[Path], report: Report, **_signal: Any) -> None:
    # A name that is not valid Unicode could not be stored.
    names = [Path(path).name.encode(errors="replace").decode() for path in paths[:_MOST_NAMED]]
    files = ", ".join(names + ["…"] * (len(paths) > _MOST_NAMED))
    facts = {"files": files, **{name: str(getattr(report, name)) for name in ("added", "changed", "unchanged")}}
    with as_shell_user():
        by = current_actor()
    Act.objects.create(action=Act.IMPORT, arguments=facts, by=by, door=Act.Door.FILE, state=Act.State.DONE)
