"""Importing bank files of any kind, each recognised by what it holds."""

from collections import Counter
from collections.abc import Sequence
from contextlib import closing
from pathlib import Path

from django.utils.translation import gettext as _

from revma.core.importing import Report
from revma.payments.bank.advices import tell_apart
from revma.payments.bank.camt import read_camt
from revma.payments.bank.exports import bank_of, read_export
from revma.payments.bank.gaps import missing_statements
from revma.payments.bank.iso import STATUS_REPORT, is_xml, message_in
from revma.payments.bank.known import Known
from revma.payments.bank.overlaps import find_batches, post_refuted
from revma.payments.bank.returns import settle_returns
from revma.payments.bank.statements import list_holders, store_statement
from revma.payments.bank.statuses import load_statuses
from revma.payments.bank.storing import Store
from revma.payments.bank.summary import Summary, notes_on, sum_up
from revma.payments.models import BankFile, BankLine
from revma.payments.models.bank import EURO
from revma.payments.refunds.settling import settle_refunds
from revma.tables import BadFile


def load_bank(paths: Sequence[Path], report: Report) -> None:
    import_files(paths, report)


def import_files(paths: Sequence[Path], report: Report) -> list[Summary]:
    """The loader, with an account of each file."""
    loaded = []
    for path in paths:
        before = Counter(added=report.added, changed=report.changed, unchanged=report.unchanged)
        try:
            summary, file = _load(path, report)
        except BadFile as error:
            report.problems.add(path.name, None, "", error.message, **error.facts)
            continue
        summary.counts = {name: getattr(report, name) - count for name, count in before.items()}
        loaded.append((summary, file))
    settle_refunds()
    settle_returns()
    if days := {day for summary, _file in loaded for day in summary.figures.days}:
        list_holders(days)
    for summary, file in loaded:
        if file:
            sum_up(summary, file)
            if not (file.lines.exists() or file.entries.exists() or file.statements.exists()):
                file.delete()
        for note in notes_on(summary):
            report.note(_("%(file)s: %(note)s") % {"file": summary.name, "note": note})
    if any(file for _summary, file in loaded):
        for gap in missing_statements():
            report.note(str(gap))
    return [summary for summary, _file in loaded]


def _load(path: Path, report: Report) -> tuple[Summary, BankFile | None]:
    xml = is_xml(path)
    summary = Summary(path.name.encode(errors="replace").decode(), message_in(path) if xml else bank_of(path))
    if summary.format == STATUS_REPORT:
        summary.statuses = load_statuses(path, summary.figures, report)
        report.problems.rows_read += summary.figures.transactions
        for line in BankLine.objects.waiting().filter(why=BankLine.Why.NO_DETAILS).exclude(entry__block=""):
            with closing(Known(line.file)) as known:
                Store(line.file, known, report).try_block_again(line.entry)
        return summary, None
    figures = summary.figures
    bookings = read_camt(path, figures) if xml else read_export(path, summary.format, figures, report.problems)
    file = BankFile.objects.create(name=summary.name[:255], format=summary.format)
    with closing(Known(file, figures.statements)) as known:
        Store(file, known, report).add(bookings)
        for number, stated in figures.statements.items():
            summary.statements += store_statement(file, stated, known.listed(number), report.problems)
        if known.any_stored:
            tell_apart(known.days)
            post_refuted()
            find_batches(known.days)
    if xml:
        report.problems.rows_read += figures.entries
    net = figures.booked_credit[EURO] - figures.booked_debit[EURO]
    report.read.add(figures.days, cents=net if EURO in figures.credit | figures.debit else None)
    return summary, file
