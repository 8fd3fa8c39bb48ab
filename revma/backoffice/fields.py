"""Form fields that read dates and numbers as people type them, with the readers that the imports use."""

from datetime import date
from decimal import Decimal
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.backoffice import formats
from revma.backoffice.formats import Text
from revma.core.clock import today
from revma.pricing.money import plain
from revma.tables import BadCell, Kind, cells
from revma.tables.numbers import possible_marks


def _read(kind: Kind[Any], text: str, mark: str = "") -> Any:
    try:
        return kind.parse(text, decimal_mark=mark)
    except BadCell as bad:
        raise ValidationError(_(bad.message) % bad.facts) from None


class DayField(forms.Field):
    """A text box, because a browser's own date box follows the browser's language and may put the month first."""

    def __init__(self, label: Text, *, future: bool = True, **options: Any) -> None:
        attrs = {"placeholder": gettext_lazy("dd/mm/yyyy"), "autocomplete": "off", "class": "short"}
        super().__init__(label=label, widget=forms.TextInput(attrs), **options)
        self.future = future

    def prepare_value(self, value: Any) -> Any:
        return formats.day(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        if not (text := (value or "").strip()):
            return None
        day: date = _read(cells.day(), text)
        if not 2000 <= day.year <= 2100:
            raise ValidationError(_("Give a date between the years 2000 and 2100."))
        if day > today() and not self.future:
            raise ValidationError(_("This day has not come yet."))
        return day


class NumberField(forms.Field):
    """Takes `1.234,56` and `1,234.56` in either language, and asks again rather than guess at `1.234`."""

    scale = 0
    """The value is a whole number of a unit with so many more digits, such as cents."""

    def __init__(
        self, label: Text, *, places: int, most: int, least: int = 0, unit: Text = "", empty: Any = None, **options: Any
    ) -> None:
        attrs = {"autocomplete": "off", "class": "short"} | ({} if least < 0 else {"inputmode": "decimal"})
        super().__init__(label=label, widget=forms.TextInput(attrs), **options)
        self.kind, self.unit, self.empty = cells.number(least, most, places), unit, empty

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | Decimal):
            return value
        figure = Decimal(value).scaleb(-self.scale)
        text = f"{figure:f}" if self.scale == 2 else plain(figure)
        # A fourth decimal keeps 1.125 from reading two ways when it comes back.
        return (f"{text}0" if text[-4:-3] == "." else text).replace(".", formats.decimal_mark())

    def to_python(self, value: Any) -> Any:
        if not (text := (value or "").strip()):
            return self.empty
        figure = self._figure(text)
        return int(figure.scaleb(self.scale)) if self.scale else figure

    def _figure(self, text: str) -> Decimal:
        own = formats.decimal_mark()
        if len(possible_marks(text)) == 2:
            readings = self._readings(text)
            # Even the only reading that fits is not taken if it goes against the language: it may be a slip.
            if len(set(readings.values())) > 1 or (readings and own not in readings):
                fraction, whole = sorted((cells.number().parse(text, decimal_mark=mark) for mark in ".,"), key=abs)
                spelling = f"{fraction:f}".replace(".", own)
                spelling = spelling.rstrip("0").rstrip(own) if spelling.endswith("0") else f"{spelling}0"
                message = _("“%(value)s” could mean %(whole)s or %(fraction)s. Write it in one of those two ways.")
                raise ValidationError(message % {"value": text, "whole": whole, "fraction": spelling})
        figure: Decimal = _read(self.kind, text, own)
        return figure

    def _readings(self, text: str) -> dict[str, Decimal]:
        """What the text means with each decimal mark, where that fits the field."""
        found = {}
        for mark in ".,":
            try:
                found[mark] = self.kind.parse(text, decimal_mark=mark)
            except BadCell:
                continue
        return found


class EuroField(NumberField):
    """Its value is in cents."""

    scale = 2

    def __init__(self, label: Text, **options: Any) -> None:
        super().__init__(label, places=2, most=10**8, unit="€", **options)


class KwhField(NumberField):
    """Its value is in Wh."""

    scale = 3

    def __init__(self, label: Text, *, unit: str = "kWh", **options: Any) -> None:
        super().__init__(label, places=3, most=999_999_999, unit=unit, **options)


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for each in data or [None] if (file := clean_one(each, initial))]
