"""UBL files in a folder or a ZIP archive."""

from collections.abc import Iterable, Iterator, Mapping
from pathlib import Path
from typing import IO
from uuid import uuid4
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from django.utils.translation import gettext as _

from revma.billing.models import Bill
from revma.core.refusals import Refused
from revma.documents.ubl.exporting import Outcome, Summary, ubl_of
from revma.pricing.period import Period

PART = 20_000
"""An archive is made while its reader waits, so it looks at no more of a month's bills than this."""


def into_folder(folder: Path, outcomes: Iterable[Outcome]) -> Iterator[Outcome]:
    """Gives each outcome back once its files are written, or as failed."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise Refused(_cannot_write(folder, error)) from None
    for outcome in outcomes:
        try:
            _write_all(folder, outcome.files)
        except OSError as error:
            yield Outcome(outcome.number, remark=_cannot_write(folder, error), failed=True)
        else:
            yield outcome


def _write_all(folder: Path, files: Mapping[str, bytes]) -> None:
    """No file has its name before all are whole."""
    drafts = {name: folder / f".{uuid4().hex}.part" for name in files}
    try:
        for name, content in files.items():
            drafts[name].write_bytes(content)
        for name, draft in drafts.items():
            draft.replace(folder / name)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _cannot_write(folder: Path, error: OSError) -> str:
    return _("Nothing could be written in %(folder)s: %(cause)s") % {"folder": folder, "cause": error.strerror}


def parts_in(month: Period) -> int:
    return max(1, -(-Bill.objects.issued_in(month).count() // PART))


def write_month(stream: IO[bytes], month: Period, part: int | None = None, *, only_without_mark: bool = False) -> None:
    """As a ZIP archive, whose `report.txt` says what the command would print. Only a small month needs no `part`."""
    parts = parts_in(month)
    if (part or 1) > parts or (not part and parts > 1):
        raise Refused(_("Ask for one part of this month, from 1 to %(last)s.") % {"last": parts}, field="part")
    start = ((part or 1) - 1) * PART
    ids = list(Bill.objects.issued_in(month).order_by("pk").values_list("pk", flat=True)[start : start + PART])
    bills = Bill.objects.issued_in(month).filter(pk__range=(ids[0], ids[-1])) if ids else Bill.objects.none()

    def files() -> Iterator[tuple[str, bytes]]:
        summary, remarks = Summary(), []
        for outcome in ubl_of(bills, only_without_mark=only_without_mark):
            summary.add(outcome)
            remarks += [f"{outcome.number}: {outcome.remark}\n"] if outcome.remark else []
            yield from outcome.files.items()
        which = _("Part %(part)s of %(parts)s.") % {"part": part or 1, "parts": parts}
        yield "report.txt", "".join([f"{which} {summary}\n", *remarks]).encode()

    write_zip(stream, files())


def write_zip(stream: IO[bytes], files: Iterable[tuple[str, bytes]]) -> None:
    """With no times in it, so that the same files give the same bytes."""
    with ZipFile(stream, "w") as archive:
        for name, content in files:
            archive.writestr(ZipInfo(name), content, ZIP_DEFLATED)
