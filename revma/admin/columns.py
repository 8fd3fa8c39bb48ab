"""Stored values as people read them: euros and not cents, kWh and not Wh."""

from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from typing import Any

from django.template.loader import render_to_string
from django.utils.formats import number_format
from django.utils.html import format_html

from revma.pricing.money import euros, kwh, plain

Column = Callable[[Any, Any], Any]


def number(value: Decimal | int | None, unit: str = "") -> str:
    if value is None:
        return "–"
    return format_html('<span class="figure">{}</span>', f"{number_format(value, force_grouping=True)} {unit}".strip())


def in_euros(cents: int | None) -> str:
    return number(None if cents is None else euros(cents), "€")


def column(field: str, label: Any, show: Callable[[Any], Any]) -> Column:
    """A method for a model's admin. On a record's own page it takes the place of the field."""

    def method(_admin: Any, row: Any) -> Any:
        return show(getattr(row, field))

    method.__dict__.update(short_description=label, replaces=field)
    return method


def money(field: str, label: Any) -> Column:
    return column(field, label, in_euros)


def energy(field: str, label: Any, unit: str = "kWh") -> Column:
    return column(field, label, lambda wh: number(None if wh is None else Decimal(plain(kwh(wh))), unit))


def table(headings: Sequence[Any], rows: Iterable[Sequence[Any]]) -> str:
    return render_to_string("revma_admin/table.html", {"headings": headings, "rows": rows})
