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
from revma.contracts.changes import change_details
from revma.contracts.columns import DATE, SUPPLY, refuse, rows_of, with_accounts
from revma.contracts.details import SITE_COLUMNS
from revma.contracts.history import cleaned
from revma.contracts.models import Account, DetailChange
from revma.core.clock import today
from revma.core.importing import Report
from revma.core.limits import Subject, needs_approval
from revma.core.refusals import Refused
from revma.intake import contract_files
from revma.pricing.holds import gettext_noop
from revma.pricing.money import kwh
from revma.tables import Row

COLUMN_OF = {name: contract_files.COLUMN_OF.get(name, name) for name in SITE_COLUMNS}
DETAIL_COLUMNS = tuple(
    replace(column, required=False, default=None)
    for column in contract_files.COLUMNS
    if column.name in (*COLUMN_OF.values(), "tariff")
)
COLUMNS = (SUPPLY, replace(DATE, aliases=(*DATE.aliases, "holds from", "ισχύει από")), *DETAIL_COLUMNS)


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
        file = ""
        for rows in rows_of(path, COLUMNS, report.problems):
            file = file or _identity(path)
            # In order of date, so that each row is checked against what holds by then.
            for row, accounts in with_accounts(sorted(rows, key=lambda row: row["date"])):
                try:
                    _enter(row, account_on(accounts, row["date"]), file, on or today(), report)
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
        done = change_details(
            account=account, holds_from=row["date"], details=details, on=on, tariff=tariff, source=source
        )
        replaces = any(name in standing for name in details)
        report.added, report.changed = report.added + (not replaces), report.changed + replaces
        for warning in done.warnings:
            report.note(warning)
