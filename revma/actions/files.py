"""A bulk file of one action: a column for each argument, and a row for each time. It is an import like any other."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from revma.actions.models import Act
from revma.actions.performing import Caller, perform, read_values
from revma.contracts.columns import refuse
from revma.core.arguments import Day, Month, Number, Type
from revma.core.declaring import Action
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.tables import Column, Kind, cells, read_table


def _kind(kind: Type) -> Kind[str]:
    """The table reads dates and numbers, since it sees how the whole file writes them."""
    if isinstance(kind, Number):
        return cells.number(places=kind.places).then(lambda figure: f"{figure:f}")
    return cells.day().then(str) if isinstance(kind, Day) and not isinstance(kind, Month) else cells.text(32_767)


def load_rows(action: Action, by: Caller, paths: Sequence[Path], report: Report) -> None:
    keys = {name: each.key for name, each in action.arguments.items()}
    columns = [Column(each.key, _kind(each.type), required=each.required) for each in action.arguments.values()]
    for path in paths:
        file = b""
        for row in read_table(path, [*columns, Column("why", cells.text(500))], report.problems):
            file = file or hashlib.sha256(path.read_bytes()).digest()
            source = hashlib.sha256(file + f"{action.name} {row.file} {row.number}".encode()).hexdigest()
            if Act.objects.filter(source=source).exclude(source="").exists():
                report.unchanged += 1
                continue
            try:
                values = read_values(action, {name: row[key] for name, key in keys.items() if row[key] is not None})
                done = perform(action, values, by._replace(door=Act.Door.FILE, why=row["why"] or by.why, source=source))
            except Refused as refusal:
                refuse(row, refusal, keys)
                continue
            report.added += 1
            for text in (*done.doubts, *done.warnings, *[done.message] * done.waits):
                report.note(f"{row.file}, {row.number}: {text}")
