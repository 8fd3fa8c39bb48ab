"""Answers that are files."""

from collections.abc import Callable, Iterable, Sequence
from io import BytesIO, TextIOWrapper
from tempfile import TemporaryFile
from typing import IO

from django.http import FileResponse

from revma.tables import write_table

PDF = "application/pdf"
CSV = "text/csv"
XML = "application/xml"
XLSX = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"


def pdf_download(name: str, content: bytes) -> FileResponse:
    return FileResponse(BytesIO(content), as_attachment=True, filename=f"{name}.pdf", content_type=PDF)


def csv_download(name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> FileResponse:
    return text_download(f"{name}.csv", CSV, lambda text: write_table(text, header, rows))


def text_download(filename: str, media_type: str, write: Callable[[TextIOWrapper], None]) -> FileResponse:
    def encode(file: IO[bytes]) -> None:
        text = TextIOWrapper(file, encoding="utf-8", newline="")
        write(text)
        text.detach()

    return written_download(filename, f"{media_type}; charset=utf-8", encode)


def written_download(filename: str, media_type: str, write: Callable[[IO[bytes]], None]) -> FileResponse:
    """Written to disk first: memory stays bounded, and a failure cannot pass for a short file."""
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    write(file)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=filename, content_type=media_type)
