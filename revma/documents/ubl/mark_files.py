"""A provider's answers as a table. No provider's layout was seen, so this one is Revma's own."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.billing.numbering import format_number
from revma.billing.search import find_bill
from revma.contracts.columns import NUMBER, doubt, refuse, rows_of
from revma.core.bulk import among, chunks
from revma.core.clock import today
from revma.core.counters import take_turn
from revma.core.importing import Report
from revma.core.refusals import Refused
from revma.documents.channels import Channel
from revma.documents.figures import one_line
from revma.documents.models import Mark, Registration
from revma.documents.mydata.allowed import CORRELATED_CREDIT, UNCORRELATED_CREDIT
from revma.documents.mydata.claims import record_for
from revma.documents.mydata.documents import Document, documents_of, forget_sent, record_sent
from revma.documents.mydata.marks import keep_marks, read_mark, safe_link
from revma.documents.ubl.exporting import CREDIT_SUFFIX, registrations_of
from revma.documents.ubl.invoice import PLACEHOLDER, identity
from revma.tables import BadCell, Column, Row, cells
from revma.tables.kinds import Cell, Clues, Family, Kind, shown
from revma.tables.wording import Wording

_SPREADSHEET_DIGITS = _MARK_DIGITS = 15
_ROUNDED = 10**7
"""A spreadsheet shows 400001234567890 as 4.00001E+14, and may save that in full, as 400001000000000."""
_CREDITS = (CORRELATED_CREDIT, UNCORRELATED_CREDIT)
_DIGITS = cells.digits()
_State = Registration.State


def _mark(cell: Cell, clues: Clues) -> int:
    if isinstance(cell, int | float) and cell >= 10**_SPREADSHEET_DIGITS:
        raise BadCell(cells.DIGITS_LOST, value=shown(cell))
    if not (mark := read_mark(_DIGITS.read(cell, clues))):
        raise ValueError(_("A MARK is a positive number of at most 19 digits."))
    if mark == PLACEHOLDER:
        raise ValueError(_("This is the placeholder of a file that was exported with no MARK."))
    return mark


def _type(text: str) -> str:
    """Its name may follow it."""
    if not (found := re.match(r"([0-9]{1,2})[.,]([0-9])(?![0-9.,/])", text)):
        raise ValueError(_("Give myDATA's type of document, like 1.1 or 5.1."))
    return f"{found[1]}.{found[2]}"


def _link(text: str) -> str:
    if not safe_link(text):
        raise ValueError(_("Give a plain web address that begins with https:// or http://."))
    return text


_DOCUMENT = "λογαριασμ- παραστατικ- τιμολογ- bill invoice document"
COLUMNS = (
    Column(
        "bill",
        cells.text(100),
        required=True,
        aliases=("number", "id", "file", "aa", "Α/Α", "αριθμός", "λογαριασμός", "παραστατικό", "αρχείο"),
        wording=Wording(f"{_DOCUMENT} ubl", may=f"{NUMBER} id αα"),
    ),
    Column("series", cells.text(10), default="", aliases=("σειρά",)),
    Column(
        "mark",
        Kind(Family.IDENTIFIER, _mark),
        aliases=("ΜΑΡΚ", "Μ.ΑΡ.Κ.", "μοναδικός αριθμός καταχώρισης"),
        wording=Wording("mark μαρκ", may=f"{_DOCUMENT} {NUMBER} mydata ΑΑΔΕ"),
    ),
    Column("uid", cells.text(100).then(str.upper), default="", wording=Wording("uid", may=f"{_DOCUMENT} mydata")),
    Column(
        "qr_url",
        cells.text(1000).then(_link),
        default="",
        aliases=("url", "link", "σύνδεσμος"),
        wording=Wording("qr", may="url link code σύνδεσμος κωδικός"),
    ),
    Column(
        "type",
        cells.text().then(_type),
        default="",
        aliases=("τύπος", "είδος"),
        wording=Wording("τύπος είδος type", may=f"{_DOCUMENT} mydata"),
    ),
    Column(
        "cause",
        cells.text(2000).then(one_line),
        default="",
        aliases=("reason", "error", "refusal", "αιτία", "σφάλμα"),
        wording=Wording("αιτία αιτιολογία σφάλμα- cause reason error-", may="απόρριψης μήνυμα refusal message"),
    ),
)

_Causes = dict[int, dict[bool, str]]
"""By bill, and whether it is the credit note that was refused."""


def load_marks(paths: Sequence[Path], report: Report, on: date | None = None) -> None:
    take_turn("marks")
    on = on or today()
    causes: _Causes = defaultdict(dict)
    for path in paths:
        for rows in rows_of(path, COLUMNS, report.problems):
            _enter(rows, causes, on, report)
    # Last, since a provider's log may hold both a document's refusal and the MARK that it got when it was mended.
    for ids in chunks(causes, 1000):
        _keep_refusals({pk: causes[pk] for pk in ids}, on, report)


def _enter(rows: Sequence[Row], causes: _Causes, on: date, report: Report) -> None:
    named = _with_bills(rows)
    ids = {pk for _row, pk in named}
    documents, own_keys = (
        documents_of(ids),
        {pk for pk, each in registrations_of(ids).items() if each.channel == Channel.OWN},
    )
    kept = set(Mark.objects.filter(among("bill_id", ids)).values_list("bill_id", "credit"))
    given: list[tuple[Row, Document]] = []
    for row, pk in named:
        try:
            if isinstance(own := documents[pk], Refused):
                raise own
            document = _meant(row, own, settled=kept)
            if not (row["mark"] or row["cause"]):
                raise Refused(_("Give the MARK, or the cause of a refusal."), field="mark")
            if pk in own_keys and not row["mark"]:
                raise Refused(_("This bill goes by the supplier's own keys, so no provider refused it."), field="bill")
        except Refused as refusal:
            refuse(row, refusal)
            continue
        report.read.add([document.issued_on])
        if not row["mark"]:
            causes[pk][document.credit] = row["cause"]
            continue
        given.append((row, document))
        if (pk, document.credit) not in kept:
            doubt(row, _doubts(row, by_own_keys=pk in own_keys))
    _keep(given, {pk: len(own) for pk, own in documents.items() if isinstance(own, list)}, kept, on, report)


def _keep(
    given: Sequence[tuple[Row, Document]],
    expected: dict[int, int],
    kept: set[tuple[int, bool]],
    on: date,
    report: Report,
) -> None:
    new = {(each.bill_id, each.credit): each for _row, each in given if (each.bill_id, each.credit) not in kept}
    # What was registered takes the place of what was exported.
    forget_sent([pk for pk, credit in new if credit])
    record_sent(new.values())
    marks = [
        Mark(
            bill_id=each.bill_id,
            credit=each.credit,
            type=each.type,
            mark=row["mark"],
            uid=each.uid,
            qr_url=row["qr_url"],
        )
        for row, each in given
    ]
    # A clash is told by document, so only what is now stored tells which of a document's rows it was.
    refused = keep_marks(marks, expected=expected, on=on)
    stored = set(
        Mark.objects.filter(among("bill_id", {pk for pk, _credit in refused})).values_list("bill_id", "credit", "mark")
    )
    for row, each in given:
        if (cause := refused.get((each.bill_id, each.credit))) and (
            each.bill_id,
            each.credit,
            row["mark"],
        ) not in stored:
            refuse(row, Refused(cause, field="mark"))
    report.added += len(new)
    report.unchanged += len(given) - len(new)


def _with_bills(rows: Sequence[Row]) -> list[tuple[Row, int]]:
    """One query finds all whose numbers are written as Revma writes them."""
    numbers = [_number(row) for row in rows]
    ids, found = dict(Bill.objects.filter(number__in=numbers).values_list("number", "pk")), []
    for row, number in zip(rows, numbers, strict=True):
        try:
            found.append((row, ids.get(number) or find_bill(number).pk))
        except Refused as refusal:
            refuse(row, refusal)
    return found


def _number(row: Row) -> str:
    text = _name(row).removesuffix(CREDIT_SUFFIX)
    series, aa = text.split("|")[-2:] if "|" in text else (row["series"], text)
    return format_number(series, int(aa)) if series and aa.isdecimal() else text


def _name(row: Row) -> str:
    return re.sub(r"\s*\|\s*", "|", row["bill"]).removesuffix(".xml")


def _meant(row: Row, documents: Sequence[Document], settled: set[tuple[int, bool]]) -> Document:
    """The one that agrees with all that the row says. Until it has a MARK, a credit note may be of either type."""
    fitting = [*documents]
    for each in documents:
        if each.type in _CREDITS and each.credits and not (row["mark"] and (each.bill_id, True) in settled):
            other = UNCORRELATED_CREDIT if each.type == CORRELATED_CREDIT else CORRELATED_CREDIT
            fitting.append(replace(each, type=other, credited_mark=None))
    if (name := _name(row)).endswith(CREDIT_SUFFIX) or (documents[1:] and row["bill"].endswith(".xml")):
        fitting = [each for each in fitting if each.credit == name.endswith(CREDIT_SUFFIX)]
    if not fitting:
        raise Refused(_("This bill has no such document."), field="bill")
    for column, said, own in (
        ("bill", name if "|" in name else "", identity),
        ("type", row["type"], lambda each: each.type),
        ("uid", row["uid"], lambda each: each.uid),
    ):
        if not (left := [each for each in fitting if said in ("", own(each))]):
            facts = {
                "value": said,
                "own": ", ".join(own(each) for each in fitting if each in documents) or own(fitting[0]),
            }
            raise Refused(_("“%(value)s” does not agree with the bill, which has %(own)s.") % facts, field=column)
        fitting = left
    if len({each.credit for each in fitting}) > 1:
        raise Refused(
            _("This bill is an invoice and a credit note. Give the type, the UID or the UBL's ID."), field="bill"
        )
    return fitting[0]


def _doubts(row: Row, *, by_own_keys: bool) -> list[tuple[str, str]]:
    """A MARK that is kept cannot be changed."""
    mark = row["mark"]
    possible = [
        (len(str(mark)) < _MARK_DIGITS, "mark", _("A MARK usually has 15 digits.")),
        (not mark % _ROUNDED, "mark", _("It ends in many zeros, as if a spreadsheet had rounded it.")),
        (row["cause"], "cause", _("The row has a MARK, so this is not taken for a refusal.")),
        (by_own_keys, "bill", _("This bill goes by the supplier's own keys, not through a provider.")),
    ]
    return [(column, text) for holds, column, text in possible if holds]


def _keep_refusals(causes: _Causes, on: date, report: Report) -> None:
    marked = set(Mark.objects.filter(among("bill_id", causes)).values_list("bill_id", "credit"))
    changed = []
    for pk, registration in registrations_of(set(causes)).items():
        cause = " ".join(text for credit, text in sorted(causes[pk].items()) if (pk, credit) not in marked)
        if (
            not cause
            or registration.state == _State.VOID
            or (registration.state, registration.cause) == (_State.REFUSED, cause)
        ):
            report.unchanged += len(causes[pk])
            continue
        registration.state, registration.code, registration.cause = _State.REFUSED, Channel.PROVIDER.value, cause
        changed.append(registration)
        report.added += len(causes[pk])
    Registration.objects.bulk_create(
        changed, update_conflicts=True, unique_fields=["bill"], update_fields=["state", "code", "cause"]
    )
    forget_sent(ids := [each.pk for each in changed])
    record_for("bill.registration_refused", ids, on)
