"""Changes to accounts' details from a table, in the contracts file's own columns."""

import hashlib
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path
from typing import Any

from django.utils.translation import gettext as _

from revma.contracts.accounts import account_on
from revma.contracts.arguments import vat_at_stake
from revma.contracts.changes import change_details, doubts_about_day
from revma.contracts.columns import DATE, SUPPLY, date_of, doubt, refuse, rows_of, with_accounts
from revma.contracts.details import SITE_COLUMNS, history_of
from revma.contracts.doubts import about_change
from revma.contracts.history import cleaned
from revma.contracts.models import Account, DetailChange
from revma.contracts.two_ways import Marks, both_ways, left_open
from revma.core.clock import today
from revma.core.importing import Report
from revma.core.limits import Subject, needs_approval
from revma.core.refusals import Refused
from revma.intake import contract_files
from revma.pricing.holds import gettext_noop
from revma.pricing.money import kwh
from revma.tables import Row

COLUMN_OF = {name: contract_files.COLUMN_OF.get(name, name) for name in SITE_COLUMNS}
_NEW = "νέος νέα νέο νέας νέου new"
DETAIL_COLUMNS = tuple(
    replace(column, required=False, default=None, wording=column.wording and column.wording.also(_NEW))
    for column in contract_files.COLUMNS
    if column.name in (*COLUMN_OF.values(), "tariff")
)
_DATE = date_of("αλλαγ- μεταβολ- ισχύος έναρξης εφαρμογής change effective from")
COLUMNS = (SUPPLY, replace(_DATE, aliases=(*DATE.aliases, "holds from", "ισχύει από")), *DETAIL_COLUMNS)


def details_in(values: Mapping[str, Any]) -> dict[str, Any]:
    """By their own names. An empty cell changes nothing."""
    return {name: values[column] for name, column in COLUMN_OF.items() if values.get(column) is not None}


def as_cell(name: str, value: Any) -> Any:
    """A stored detail as a file gives it."""
    if name == "interval_meter":
        return "interval" if value else "register"
    if name.endswith("_wh"):
        return kwh(value)
    return "yes" if value is True else "no" if value is False or value == "" else value


def load_changes(paths: Sequence[Path], report: Report, *, on: date | None = None) -> None:
    for path in paths:
        file, marks = "", Marks()
        for rows in rows_of(path, both_ways(COLUMNS, contract_files.ENERGY), report.problems):
            file = file or _identity(path)
            report.read.add(row["date"] for row in rows)
            # In order of date, so that each row is checked against what holds by then.
            in_order = with_accounts(sorted(rows, key=lambda row: row["date"]))
            found = [(row, account_on(accounts, row["date"])) for row, accounts in in_order]
            contract_files.settled([(row, row["kva"] or account.kva) for row, account in found], marks)
            for row, account in found:
                try:
                    if not left_open(row, contract_files.ENERGY):
                        _enter(row, account, file, on or today(), report)
                except Refused as refusal:
                    refuse(row, refusal, COLUMN_OF | {"holds_from": "date"})


def _identity(path: Path) -> str:
    with path.open("rb") as file:
        return f"{path.name} {hashlib.file_digest(file, 'sha256').hexdigest()}"


def _enter(row: Row, account: Account, file: str, on: date, report: Report) -> None:
    if not (details := details_in(row.values)):
        row.refuse("", gettext_noop("the row gives no detail to change"))
        return
    if needs_approval(Subject.VAT, vat_at_stake(account, holds_from=row["date"], **details)):
        raise Refused(
            _("A change of VAT needs a second person's approval, so a file cannot make it."), field="vat_percent"
        )
    source = hashlib.sha256(f"{file} {row.file} {row.number}".encode()).hexdigest()
    same_day = list(account.changes.filter(holds_from=row["date"], kind=DetailChange.Kind.DATED).order_by("pk"))
    standing = {name: value for each in same_day if not each.withdrawn_at for name, value in each.values.items()}
    tariff = row["tariff"] or ""
    if cleaned(details).items() <= standing.items() and (
        not tariff or account.contracts.filter(tariff=tariff, start=row["date"]).exists()
    ):
        report.unchanged += 1
    elif any(each.source == source for each in same_day):
        # An old file coming again must not undo what has put it right since.
        report.unchanged += 1
        message = _(
            "%(supply)s: the change from %(day)s was entered before, and has since been replaced or taken back."
        )
        report.note(message % {"supply": row["supply"], "day": row["date"]})
    else:
        before = history_of(account).on(row["date"])
        done = change_details(
            account=account, holds_from=row["date"], details=details, on=on, tariff=tariff, source=source
        )
        replaces = any(name in standing for name in details)
        report.added, report.changed = report.added + (not replaces), report.changed + replaces
        odd_day = list(doubts_about_day(account, row["date"], on))
        doubt(row, [*about_change(before, details), *(("date", text) for text in odd_day)], COLUMN_OF)
        for warning in done.warnings:
            if warning not in odd_day:
                report.note(warning)
