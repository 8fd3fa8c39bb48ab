"""A paper of titled sections, each with named values, a table and notes."""

from collections.abc import Sequence
from pathlib import Path

from django.forms.models import model_to_dict
from django.utils.translation import get_language
from msgspec import Struct

from revma.contracts.models import Supplier
from revma.documents.letterhead import letterhead
from revma.documents.typesetting import render


class Section(Struct, frozen=True):
    title: str
    facts: Sequence[tuple[str, str]] = ()
    header: Sequence[str] = ()
    rows: Sequence[Sequence[str]] = ()
    notes: Sequence[str] = ()
    colour: str = ""
    numbers_from: int = 0
    abreast: int = 1
    """Into how many tables, side by side, the rows are cut."""


def typeset(title: str, subtitle: str, sections: Sequence[Section], colour: str = "") -> bytes:
    data = {"title": title, "subtitle": subtitle, "sections": sections, "colour": colour}
    supplier = letterhead(model_to_dict(Supplier.get()))
    return render(Path(__file__).with_name("paper.typ"), data | {"supplier": supplier, "language": get_language()[:2]})
