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
_FONTS = Path(__file__).resolve().parent / "fonts"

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
    """Kept, because it remembers fonts, parsed templates and laid-out parts."""
    return typst.Compiler(root=ROOT, font_paths=fonts())


@cache
def fonts() -> typst.Fonts:
    """Revma's own and Typst's. The host's are left out, so that every host prints the same."""
    return typst.Fonts(include_system_fonts=False, font_paths=[_FONTS])


def _as_text(value: object) -> str:
    if isinstance(value, Promise):
        return str(value)
    raise TypeError(f"a template cannot be given {type(value).__name__}")


_encode = msgspec.json.Encoder(enc_hook=_as_text).encode
