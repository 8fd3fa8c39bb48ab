"""The grid operator's answers as a table. No layout of ΔΕΔΔΗΕ's was found, so this one is Revma's own."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from django.utils.translation import gettext as _

from revma.contracts.columns import NUMBER, SUPPLY, date_of, refuse
from revma.contracts.details import history_of
from revma.contracts.two_ways import Marks, both_ways
from revma.core.clock import doubt_about, today
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.grid.answers import READING, answer_grid_request, as_stored, reading_in
from revma.grid.models import ANSWERS, GridRequest, Kind, State
from revma.grid.queue import lock_queue
from revma.metering import reading_files
from revma.metering.reading_checks import REGISTERS, Placed, weigh
from revma.tables import Column, Row, cells, read_table
from revma.tables.wording import Wording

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
_REQUEST = "αίτημα αιτήματος αίτησης request"
COLUMNS = (
    Column(
        "request",
        cells.integer(1, 2**53),
        aliases=("αίτημα", "αριθμός αιτήματος"),
        wording=Wording(_REQUEST, f"{NUMBER} κωδικός id"),
    ),
    SUPPLY,
    Column(
        "kind",
        cells.choice(_KINDS),
        required=True,
        aliases=("είδος", "είδος αιτήματος"),
        wording=Wording("είδος τύπος kind type", may=f"{_REQUEST} εργασίας"),
    ),
    Column(
        "outcome",
        cells.choice(_OUTCOMES),
        required=True,
        aliases=("result", "answer", "έκβαση", "αποτέλεσμα"),
        wording=Wording("έκβαση αποτέλεσμα απάντηση κατάσταση outcome status", may=f"{_REQUEST} ΔΕΔΔΗΕ"),
    ),
    date_of("εκτέλεσης ολοκλήρωσης απάντησης answer completion"),
    Column(
        "cause",
        cells.text(500),
        default="",
        aliases=("reason", "αιτία", "αιτιολογία"),
        wording=Wording("αιτία αιτιολογία λόγος cause reason", may="απόρριψης άρνησης refusal rejection"),
    ),
    *(replace(each, required=False) for each in _REGISTERS.values()),
)
_COLUMN_OF = {"day": "date"} | {field: column.name for field, column in _REGISTERS.items()}


def load_answers(paths: Sequence[Path], report: Report, on: date | None = None) -> None:
    lock_queue()
    report.read.wh_are = _("on the registers")
    for path in paths:
        marks = Marks()
        for row in read_table(path, both_ways(COLUMNS, REGISTERS), report.problems):
            report.read.add([row["date"]])
            try:
                _enter(row, marks, on or today(), report)
            except Refused as refusal:
                refuse(row, refusal, _COLUMN_OF)


def _enter(row: Row, marks: Marks, on: date, report: Report) -> None:
    sent = GridRequest.objects.filter(account__supply__number=row["supply"], kind=row["kind"], sent_in__isnull=False)
    meant = list((sent.filter(pk=row["request"]) if row["request"] else sent).order_by("pk"))
    if not meant:
        message = _("No such request was sent for supply %(supply)s.") % {"supply": row["supply"]}
        raise Refused(message, field="request" if row["request"] else "supply")
    if row["day"] is not None:
        account = meant[-1].account
        if not weigh([Placed(row, account, history_of(account))], marks):
            return
        report.read.add(wh=row["day"] + (row["night"] or 0))
    reading = reading_in(**{field: row[column.name] for field, column in _REGISTERS.items()})
    answer = (row["outcome"], row["date"], row["cause"], as_stored(reading))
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
