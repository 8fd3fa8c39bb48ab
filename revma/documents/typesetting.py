"""Making PDFs with Typst. Data reaches a template as JSON, so nothing in it is ever read as markup."""

from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import msgspec
import typst
from django.utils.functional import Promise

ROOT = Path(__file__).resolve().parents[1]
LAYOUTS = Path(__file__).resolve().parent / "layouts"

_turn = Lock()


def render(template: Path, data: dict[str, Any]) -> bytes:
    """The same bytes for the same data. The template lies inside the package, and begins:

    #import "/documents/layouts/style.typ": *
    #let data = json(bytes(sys.inputs.data))
    """
    inputs = {"data": _encode(data).decode()}
    with _turn:
        pdf = _compiler().compile(template.resolve(), format="pdf", sys_inputs=inputs, timestamp=0)
    assert isinstance(pdf, bytes)
    return pdf


@cache
def _compiler() -> typst.Compiler:
    """Kept, because it remembers fonts, parsed templates and laid-out parts. The host's fonts are left out."""
    return typst.Compiler(root=ROOT, font_paths=typst.Fonts(include_system_fonts=False))


def _as_text(value: object) -> str:
    if isinstance(value, Promise):
        return str(value)
    raise TypeError(f"a template cannot be given {type(value).__name__}")


_encode = msgspec.json.Encoder(enc_hook=_as_text).encode
