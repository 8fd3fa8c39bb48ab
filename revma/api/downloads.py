"""Answers that are files."""

from collections.abc import Iterable, Sequence
from io import BytesIO, TextIOWrapper
from tempfile import TemporaryFile

from django.http import FileResponse

from revma.tables import write_table

PDF = "application/pdf"
CSV = "text/csv"


def pdf_download(name: str, content: bytes) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=f"{name}.pdf", content_type=PDF)


def csv_download(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> FileResponse:
    """Written to disk first: memory stays bounded, and a failure cannot pass for a short file."""
    text = TextIOWrapper(TemporaryFile(), encoding="utf-8", newline="")  # noqa: SIM115 - the response closes it
    write_table(text, header, rows)
    file = text.detach()
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.csv", content_type=f"{CSV}; charset=utf-8")
