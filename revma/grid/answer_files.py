"""The grid operator's answers as a table. No layout of ΔΕΔΔΗΕ's was found, so this one is Revma's own."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path

from django.utils.translation import gettext as _

from revma.contracts.columns import DATE, SUPPLY, refuse
from revma.core.clock import doubt_about, today
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.grid.answers import READING, answer_grid_request, as_stored, reading_in
from revma.grid.models import ANSWERS, GridRequest, Kind, State
from revma.grid.queue import lock_queue
from revma.metering import reading_files
from revma.tables import Column, Row, cells, read_table

_KINDS = {
    **{each.value: each for each in Kind},
    **dict.fromkeys(("εκπροσώπηση", "δήλωση εκπροσώπησης"), Kind.REPRESENTATION),
    **dict.fromkeys(("παύση", "παύση εκπροσώπησης"), Kind.CESSATION),
    **dict.fromkeys(("αποκοπή", "αποσύνδεση", "απενεργοποίηση"), Kind.DISCONNECTION),
    **dict.fromkeys(("επανασύνδεση", "επανενεργοποίηση"), Kind.RECONNECTION),
}
_OUTCOMES = {
    **{each.value: each for each in ANSWERS},
    **dict.fromkeys(("completed", "εκτελέστηκε", "ολοκληρώθηκε"), State.DONE),
    **dict.fromkeys(("rejected", "απορρίφθηκε"), State.REFUSED),
    "έπαυσε να ισχύει": State.LAPSED,
}
_REGISTERS = dict(zip(READING, reading_files.COLUMNS[2:], strict=True))
COLUMNS = (
    Column("request", cells.integer(1, 2**53), aliases=("αίτημα", "αριθμός αιτήματος")),
    SUPPLY,
    Column("kind", cells.choice(_KINDS), required=True, aliases=("είδος", "είδος αιτήματος")),
    Column("outcome", cells.choice(_OUTCOMES), required=True, aliases=("result", "answer", "έκβαση", "αποτέλεσμα")),
    DATE,
    Column("cause", cells.text(500), default="", aliases=("reason", "αιτία", "αιτιολογία")),
    *(Column(each.name, each.kind, aliases=each.aliases, unit=each.unit) for each in _REGISTERS.values()),
)
_COLUMN_OF = {"day": "date"} | {field: column.name for field, column in _REGISTERS.items()}


def load_answers(paths: Sequence[Path], report: Report, on: date | None = None) -> None:
    lock_queue()
    for path in paths:
        for row in read_table(path, COLUMNS, report.problems):
            try:
                _enter(row, on or today(), report)
            except Refused as refusal:
                refuse(row, refusal, _COLUMN_OF)


def _enter(row: Row, on: date, report: Report) -> None:
    reading = reading_in(**{field: row[column.name] for field, column in _REGISTERS.items()})
    answer = (row["outcome"], row["date"], row["cause"], as_stored(reading))
    sent = GridRequest.objects.filter(account__supply__number=row["supply"], kind=row["kind"], sent_in__isnull=False)
    meant = list((sent.filter(pk=row["request"]) if row["request"] else sent).order_by("pk"))
    if not meant:
        message = _("No such request was sent for supply %(supply)s.") % {"supply": row["supply"]}
        raise Refused(message, field="request" if row["request"] else "supply")
    if any((each.state, each.closed_on, each.cause, each.counts) == answer for each in meant):
        report.unchanged += 1
        return
    if len(open_ones := [each for each in meant if each.is_open]) > 1:
        raise Refused(_("Several such requests are open for this supply. Give the request's number."), field="request")
    if far := doubt_about(row["date"]):
        raise Refused(far, field="day")
    warnings = answer_grid_request(
        grid_request=(open_ones or meant)[-1],
        outcome=row["outcome"],
        day=row["date"],
        cause=row["cause"],
        reading=reading,
        on=on,
    )
    report.added += 1
    for warning in warnings:
        report.note(warning)
