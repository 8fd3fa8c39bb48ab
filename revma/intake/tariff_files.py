"""Tariff files, with what they do to the bills already issued."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from revma.billing.impact import impact_since
from revma.contracts.catalogue import current_catalogue
from revma.contracts.tariffs import load_tariffs
from revma.core.clock import today
from revma.core.importing import Report


def load_versions(paths: Sequence[Path], report: Report, *, cause: str = "", on: date | None = None) -> None:
    before = current_catalogue()
    load_tariffs(paths, report, cause=cause, on=on)
    if not report.problems and (impact := impact_since(before, on or today())):
        report.note(str(impact))
