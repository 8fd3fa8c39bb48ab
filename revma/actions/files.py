"""A bulk file of one action: a column for each argument, and a row for each time. It is an import like any other."""

import hashlib
import re
from collections.abc import Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from pathlib import Path

from django.utils import translation
from django.utils.translation import gettext as _

from revma.actions.history import account_behind
from revma.actions.models import Act
from revma.actions.performing import Caller, perform, read_values
from revma.actions.preview import Preview, previewing
from revma.contracts.columns import DATE, SUPPLY, refuse
from revma.contracts.doubts import Unlikely
from revma.core.arguments import Cents, Choice, Day, Flag, Month, Number, WattHours
from revma.core.declaring import Action, Argument, Values
from revma.core.importing import Read, Report
from revma.core.refusals import Refused
from revma.pricing.money import cents, watt_hours
from revma.tables import Column, Row, cells, read_table
from revma.tables.kinds import Family
from revma.tables.units import BARE, read_unit
from revma.tables.wording import Wording

_OTHER_NAMES = {"account": (SUPPLY.name, *SUPPLY.aliases), "on": (DATE.name, *DATE.aliases), "amount": ("ποσό",)}


def _column(argument: Argument, keys: Sequence[str]) -> Column:
    """The table reads dates and numbers, since it sees how the whole file writes them."""
    kind, unit = cells.text(32_767), ""
    if isinstance(argument.type, Number):
        kind = cells.number(places=argument.type.places).then(lambda figure: f"{figure:f}")
        unit = str(argument.type.unit) if read_unit(str(argument.type.unit)) else BARE
    elif isinstance(argument.type, Day) and not isinstance(argument.type, Month):
        kind = cells.day().then(str)
    elif isinstance(argument.type, Choice | Flag):
        kind = replace(kind, family=Family.OTHER)  # or `3650,3` under use and phases would look like a split number
    elif argument.key == "account":
        kind = kind.then(lambda text: text if text.startswith("#") else SUPPLY.kind.parse(text))
    aliases = [name for name in _OTHER_NAMES.get(argument.key, ()) if name not in keys]
    wording = SUPPLY.wording if argument.key == "account" else _wording(argument)
    return Column(argument.key, kind, required=argument.required, aliases=aliases, unit=unit, wording=wording)


def _wording(argument: Argument) -> Wording:
    """A column may be titled as its field is on the Greek page."""
    with translation.override("el"):
        words = re.findall(r"\w{3,}", re.sub(r"\(.*\)", "", str(argument.type.label)))
    return Wording(*(f"{word[:-2]}-" if len(word) > 5 else word for word in words or [argument.key]))


@dataclass
class Bulk:
    action: Action
    by: Caller
    dry_run: bool
    confirmed: bool
    """Whether a row that its action doubts is left to the report. If not, it is refused: it may be paying twice."""
    waiting: int = 0
    folder: Path | None = None
    """Where the files that its cells name are."""

    def load(self, paths: Sequence[Path], report: Report) -> None:
        (path,), keys, self.waiting = paths, list(self._keys.values()), 0
        columns = [*(_column(each, keys) for each in self.action.arguments.values()), Column("why", cells.text(500))]
        if not (rows := list(read_table(path, columns, report.problems))):
            return
        read = [each.name for each in columns if any(row[each.name] is not None for row in rows)]
        report.note(_("Columns read: %(names)s.") % {"names": ", ".join(read)})
        file, settings = hashlib.sha256(path.read_bytes()).digest(), bool(self.action.changes)
        with previewing(set(self._accounts(rows)), settings) if self.dry_run else nullcontext(Preview()) as preview:
            for row in rows:
                place = f"{self.action.name} {row.file.removeprefix(path.name)} {row.number}"
                try:
                    self._take(row, hashlib.sha256(file + place.encode()).hexdigest(), report)
                except Refused as refusal:
                    refuse(row, refusal, self._keys)
        if self.waiting:
            report.notes.append(_("Rows that wait for approval: %(count)s.") % {"count": self.waiting})
        report.notes += preview.sentences

    @property
    def _keys(self) -> dict[str, str]:
        return {name: each.key for name, each in self.action.arguments.items()}

    def _values(self, row: Row) -> Values:
        texts = {name: row[key] for name, key in self._keys.items() if row[key] is not None}
        return read_values(self.action, texts, self.folder)

    def _accounts(self, rows: Sequence[Row]) -> Iterator[int | None]:
        for row in rows:
            with suppress(Refused):  # it is reported when its turn comes
                yield account_behind(self._values(row).values())

    def _count(self, row: Row, read: Read) -> None:
        for each in self.action.arguments.values():
            if (text := row[each.key]) is None:
                continue
            if isinstance(each.type, Cents):
                read.add(cents=cents(Decimal(text)))
            elif isinstance(each.type, WattHours) and each.type.unit == "kWh":
                read.add(wh=watt_hours(Decimal(text)))
            elif isinstance(each.type, Day) and not isinstance(each.type, Month):
                read.add([date.fromisoformat(text)])

    def _take(self, row: Row, source: str, report: Report) -> None:
        self._count(row, report.read)
        if Act.objects.filter(source=source).exclude(source="").exists():
            report.unchanged += 1
            return
        done = perform(self.action, self._values(row), self.by._replace(why=row["why"] or self.by.why, source=source))
        if not (self.confirmed or all(isinstance(each, Unlikely) for each in done.doubts)):
            raise Refused(" ".join([*done.doubts, _("If it is meant, add --confirmed.")]))
        self.waiting += done.waits
        report.added += not done.waits
        for text in done.doubts:
            row.doubt("", text)
        for text in done.warnings:
            report.note(f"{row.file}, {row.number}: {text}")
