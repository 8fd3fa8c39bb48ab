"""Answering with a file."""

from collections.abc import Callable, Iterable, Sequence
from io import BytesIO, TextIOWrapper
from tempfile import TemporaryFile
from typing import Any

from django.http import FileResponse, HttpRequest

from revma.tables import write_table


def table_download(
    request: HttpRequest, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]
) -> FileResponse:
    return written_download(request, name, lambda stream, format: write_table(stream, header, rows, format))


def written_download(request: HttpRequest, name: str, write: Callable[[Any, str], None]) -> FileResponse:
    """A workbook, or CSV if `?format=csv` asks. It goes through a scratch file, so its size costs no memory."""
    format = "csv" if request.GET.get("format") == "csv" else "xlsx"
    file = TemporaryFile()  # noqa: SIM115 - the response closes it
    if format == "csv":
        text = TextIOWrapper(file, "utf-8-sig", newline="")  # Excel reads Greek only after the byte order mark
        write(text, format)
        text.detach()
    else:
        write(file, format)
    file.seek(0)
    return FileResponse(file, as_attachment=True, filename=f"{name}.{format}")


def pdf_download(name: str, content: bytes) -> FileResponse:
    return FileResponse(BytesIO(content), filename=f"{name}.pdf")
