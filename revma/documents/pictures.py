"""Turning an uploaded picture into a small PNG that holds nothing but its pixels."""

import re
import struct
from base64 import b64encode
from pathlib import Path
from tempfile import TemporaryDirectory

import typst
from django.utils.translation import gettext as _
from lxml import etree

from revma.documents.typesetting import fonts

_PPI = 300
_MOST_PIXELS = 25_000_000
"""A file of a few kB can unpack to gigabytes."""
_NOT_DRAWING = {"script", "foreignObject", "image", "feImage"}
_PAGE = """
#set page(width: auto, height: auto, margin: 0pt, fill: white)
#let picture = image.with("picture", format: sys.inputs.format)
#context {
  let natural = measure(picture())
  let ratio = calc.min(float(sys.inputs.width) * 1mm / natural.width, float(sys.inputs.height) * 1mm / natural.height)
  let fitted = picture(width: natural.width * ratio, height: natural.height * ratio)
  page(fitted)
  page(hide(fitted))
}
"""


def fitted_png(content: bytes, width_mm: int, height_mm: int) -> bytes:
    """On white, and as large as fits. Raises ValueError with the reason."""
    if content.startswith((b"\x89PNG\r\n\x1a\n", b"\xff\xd8\xff")):
        kind = "png" if content[1:4] == b"PNG" else "jpg"
        width, height = _png_size(content) if kind == "png" else _jpeg_size(content)
        if width * height > _MOST_PIXELS:
            message = _("It is %(width)s × %(height)s pixels. Make it smaller than 5000 × 5000.")
            raise ValueError(message % {"width": width, "height": height})
    else:
        kind, content = "svg", _drawing_in(content)
    inputs = {"format": kind, "width": str(width_mm), "height": str(height_mm)}
    # Typst can read only what lies in this folder.
    with TemporaryDirectory() as folder:
        Path(folder, "picture").write_bytes(content)
        (page := Path(folder, "page.typ")).write_text(_PAGE, "utf-8")
        try:
            pages = typst.Compiler(page, font_paths=fonts(), sys_inputs=inputs).compile(format="png", ppi=_PPI)
        except typst.TypstError as error:
            raise ValueError(_("It cannot be drawn: %(reason)s.") % {"reason": error.message}) from None
    assert isinstance(pages, list)
    drawn, blank = pages
    if drawn == blank:
        raise ValueError(_("Nothing of it shows on white paper."))
    return drawn


def as_svg(png: bytes) -> str:
    """Text, which is all that a template's data can carry."""
    width, height = _png_size(png)
    size = f'width="{width}" height="{height}"'
    image = f'<image {size} href="data:image/png;base64,{b64encode(png).decode()}"/>'
    return f'<svg xmlns="http://www.w3.org/2000/svg" {size}>{image}</svg>'


def _png_size(content: bytes) -> tuple[int, int]:
    return int.from_bytes(content[16:20]), int.from_bytes(content[20:24])


def _jpeg_size(content: bytes) -> tuple[int, int]:
    at = 2
    while marker := re.compile(rb"\xff+([^\xff])(..)(.{5})", re.DOTALL).match(content, at):
        if 0xC0 <= marker[1][0] <= 0xC2:  # the start of a frame
            height, width = struct.unpack(">xHH", marker[3])
            return width, height
        at = marker.start(2) + max(int.from_bytes(marker[2]), 2)
    raise ValueError(_("It is damaged, or a kind of JPEG that cannot be printed."))


def _drawing_in(content: bytes) -> bytes:
    try:
        root = etree.fromstring(content, etree.XMLParser(resolve_entities=False, no_network=True))
    except etree.XMLSyntaxError:
        root = None
    if root is None or root.tag != "{http://www.w3.org/2000/svg}svg":
        raise ValueError(_("It is not a PNG, JPEG or SVG picture."))
    elements = list(root.iter(etree.Element))
    links = (str(link) for each in elements for name, link in each.items() if etree.QName(name).localname == "href")
    if (
        any(etree.QName(each).localname in _NOT_DRAWING for each in elements)
        or any(not link.startswith("#") for link in links)
        or b"<!ENTITY" in content
    ):
        raise ValueError(_("An SVG must be a plain drawing, with no script, entity, link or picture inside it."))
    return etree.tostring(root)
