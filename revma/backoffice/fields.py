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
from revma.core.arguments import Day, File, Month, Number, Pairs, Type, Upload
from revma.core.refusals import Refused
from revma.tables import BadCell, Kind, cells
from revma.tables.numbers import possible_marks


def _read(kind: Kind[Any], text: str, mark: str = "") -> Any:
    try:
        return kind.parse(text, decimal_mark=mark)
    except BadCell as bad:
        raise ValidationError(_(bad.message) % bad.facts) from None


class DayField(forms.Field):
    """A text box, because a browser's own date box follows the browser's language and may put the month first."""

    def __init__(self, label: Text, **options: Any) -> None:
        attrs = {"placeholder": gettext_lazy("dd/mm/yyyy"), "autocomplete": "off", "class": "short"}
        super().__init__(label=label, widget=forms.TextInput(attrs), **options)

    def prepare_value(self, value: Any) -> Any:
        return formats.day(value) if isinstance(value, date) else value

    def to_python(self, value: Any) -> date | None:
        if not (text := (value or "").strip()):
            return None
        day: date = _read(cells.day(), text)
        if fault := Day(self.label or "").fault(day):
            raise ValidationError(fault)
        return day


class TypedField(forms.CharField):
    """An argument as it is typed on the command line."""

    def __init__(self, kind: Type, **options: Any) -> None:
        short = {} if isinstance(kind, Pairs) else {"class": "short"}
        super().__init__(widget=forms.TextInput({"autocomplete": "off"} | short), **options)
        self.kind = kind

    def prepare_value(self, value: Any) -> Any:
        return value if isinstance(value, str | None) else self.kind.write(value)

    def to_python(self, value: Any) -> Any:
        try:
            return self.kind.read(text) if (text := (value or "").strip()) else None
        except (ValueError, Refused) as error:
            raise ValidationError(str(error)) from None


class MonthField(TypedField):
    """For a form that is no action's, so that nothing else checks its year."""

    def __init__(self, **options: Any) -> None:
        super().__init__(Month(""), label=gettext_lazy("Month"), **options)

    def validate(self, value: Any) -> None:
        super().validate(value)
        if value and (fault := self.kind.fault(value)):
            raise ValidationError(fault)


class NumberField(forms.Field):
    """Takes `1.234,56` and `1,234.56` in either language, and asks again rather than guess at `1.234`."""

    def __init__(self, number: Number, *, empty: Any = None, **options: Any) -> None:
        attrs = {"autocomplete": "off", "class": "short"} | ({} if number.least < 0 else {"inputmode": "decimal"})
        options.setdefault("label", number.label)
        super().__init__(widget=forms.TextInput(attrs), **options)
        self.kind, self.number = cells.number(number.least, number.most, number.places), number
        self.unit, self.empty = number.unit, empty

    def prepare_value(self, value: Any) -> Any:
        if not isinstance(value, int | Decimal):
            return value
        text = self.number.write(value)
        # A fourth decimal keeps 1.125 from reading two ways when it comes back.
        return (f"{text}0" if text[-4:-3] == "." else text).replace(".", formats.decimal_mark())

    def to_python(self, value: Any) -> Any:
        if not (text := (value or "").strip()):
            return self.empty
        return self.number.of(self._figure(text))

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


class UploadField(forms.FileField):
    def __init__(self, kind: File, **options: Any) -> None:
        super().__init__(allow_empty_file=True, **options)  # the argument itself refuses one, at every door
        self.kind = kind

    def clean(self, data: Any, initial: Any = None) -> Upload | None:
        return self.kind.take(file.name, file) if (file := super().clean(data, initial)) else None


class FilesInput(forms.FileInput):
    allow_multiple_selected = True


class FilesField(forms.FileField):
    widget = FilesInput

    def clean(self, data: Any, initial: Any = None) -> list[Any]:
        clean_one = super().clean
        return [file for each in data or [None] if (file := clean_one(each, initial))]
