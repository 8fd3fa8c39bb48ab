"""What a request may hold. Each field takes exactly what the schema says, and gives what the domain counts in."""

import re
from collections.abc import Callable, Iterable, Mapping
from datetime import date
from decimal import Decimal
from typing import Any

from django.db.models import Model
from django.utils.translation import gettext as _
from rest_framework import serializers
from rest_framework.exceptions import ValidationError
from rest_framework.fields import empty

from revma.core.arguments import LARGEST_ID, File, days_of
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.pricing.money import watt_hours

YEARS = "(20[0-9]{2}|2100)"


def _from_text(field: "serializers.Field[Any, Any, Any, Any]") -> bool:
    """A query string or a form has only text, while JSON must use its own numbers and booleans."""
    return bool(field.context.get("text"))


class Input(serializers.Serializer[Any]):
    """A field's `source` is the name of the action's argument."""

    def to_internal_value(self, data: Any) -> Any:
        # A misspelt field or filter that was ignored would do something other than what was meant.
        names = data if isinstance(data, Mapping) else ()
        unknown: dict[str, Any] = {name: [_("There is no such field.")] for name in names if name not in self.fields}
        try:
            values = super().to_internal_value(data)
        except ValidationError as error:
            raise ValidationError(unknown | serializers.as_serializer_error(error)) from None
        if unknown:
            raise ValidationError(unknown)
        return values


class Text(serializers.CharField):
    def __init__(self, max_length: int, **options: Any) -> None:
        super().__init__(max_length=max_length, trim_whitespace=False, **options)

    def run_validation(self, data: Any = empty) -> Any:
        if data is not empty and data is not None and not isinstance(data, str):
            self.fail("invalid")
        if isinstance(data, str) and "\0" in data and len(data) <= (self.max_length or 0):
            raise ValidationError(_("Text cannot hold a null character."), "refused")
        text = super().run_validation(data)
        if data is empty or text is None:
            return text
        if not (text.strip() or self.allow_blank):
            raise ValidationError(self.error_messages["blank"], "refused")
        return text.strip()


class Patterned(serializers.Field[Any, str, Any, Any]):
    """A string of a fixed form, which `read` turns into a value."""

    def __init__(self, pattern: str, example: str, read: Callable[[str], Any] = str, **options: Any) -> None:
        super().__init__(**options)
        self.pattern, self.example, self.read = re.compile(pattern), example, read

    @property
    def schema(self) -> dict[str, Any]:
        return {"type": "string", "pattern": f"^{self.pattern.pattern}$", "example": self.example}

    def explain(self) -> str:
        return _("Give a string like “%(example)s”.") % {"example": self.example}

    def to_internal_value(self, data: Any) -> Any:
        try:
            if isinstance(data, str) and self.pattern.fullmatch(data):
                return self.read(data)
        except ValueError:
            pass
        raise ValidationError(self.explain())

    def to_representation(self, value: Any) -> str:
        return str(value)


class Number(Patterned):
    """Never a JSON number, which the sender may already have rounded in binary."""

    def __init__(
        self,
        digits: int,
        places: int,
        example: str,
        convert: Callable[[Decimal], Any] = Decimal,
        signed: bool = False,
        **options: Any,
    ) -> None:
        pattern = rf"{'-?' * signed}[0-9]{{1,{digits}}}(\.[0-9]{{1,{places}}})?"
        super().__init__(pattern, example, lambda text: convert(Decimal(text)), **options)
        self.facts = {"example": example, "digits": digits, "places": places}

    def explain(self) -> str:
        message = _("Give a string like “%(example)s”, with up to %(digits)s digits and %(places)s decimals.")
        return message % self.facts


class Energy(Number):
    """kWh, as Wh."""

    def __init__(self, **options: Any) -> None:
        super().__init__(9, 3, "3650", watt_hours, **options)


class SupplyNumber(Patterned):
    def __init__(self, **options: Any) -> None:
        super().__init__("[0-9]{9}([0-9]{2,3})?", "100000001", lambda digits: digits[:9], **options)


class Day(Patterned):
    def __init__(self, **options: Any) -> None:
        super().__init__(f"{YEARS}-[0-9]{{2}}-[0-9]{{2}}", "2026-01-31", date.fromisoformat, **options)

    @property
    def schema(self) -> dict[str, Any]:
        return super().schema | {"format": "date"}

    def explain(self) -> str:
        return _("Give a date like 2026-01-31, between the years 2000 and 2100.")


class Month(Patterned):
    def __init__(self, **options: Any) -> None:
        pattern = f"{YEARS}-(0[1-9]|1[0-2])"
        super().__init__(pattern, "2026-01", lambda text: date.fromisoformat(f"{text}-01"), **options)


class Whole(serializers.IntegerField):
    def __init__(self, min_value: int = 1, max_value: int = LARGEST_ID, **options: Any) -> None:
        super().__init__(min_value=min_value, max_value=max_value, **options)

    def to_internal_value(self, data: Any) -> int:
        if isinstance(data, str) and not (_from_text(self) and re.fullmatch("-?[0-9]+", data)):
            self.fail("invalid")
        return super().to_internal_value(data)


class Existing(Whole):
    """An id, as its record."""

    def __init__(self, model: type[Model], **options: Any) -> None:
        super().__init__(**options)
        self.model = model

    def run_validation(self, data: Any = empty) -> Any:
        pk = super().run_validation(data)
        if not (found := self.model._default_manager.filter(pk=pk).first()):
            facts = {"what": self.model._meta.verbose_name, "key": pk}
            raise ValidationError(_("Not found: %(what)s %(key)s.") % facts, "refused")
        return found


class Uploaded(serializers.FileField):
    def __init__(self, kind: File, **options: Any) -> None:
        super().__init__(allow_empty_file=True, **options)
        self.kind = kind

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, list) and len(data) > 1:
            raise ValidationError(_("Give this only once."))
        file = super().to_internal_value(data[0] if isinstance(data, list) else data)
        file.seek(0)  # an Idempotency-Key has had it read
        return self.kind.take(file.name or "", file)


class Flag(serializers.BooleanField):
    def to_internal_value(self, data: Any) -> bool:
        value = {"true": True, "false": False}.get(str(data).lower()) if _from_text(self) else data
        if not isinstance(value, bool):
            raise ValidationError(_("Give true or false."))
        return value


class OneOf(serializers.ChoiceField):
    def __init__(self, choices: Iterable[Any], also: Mapping[str, Any] | None = None, **options: Any) -> None:
        self.also = also or {}
        values = [getattr(choice, "value", choice) for choice in choices]
        super().__init__(values, allow_blank="" in values, **options)

    def to_internal_value(self, data: Any) -> Any:
        if isinstance(data, bool) or data not in list(self.choices):
            raise ValidationError(_("Give one of: %(choices)s.") % {"choices": ", ".join(map(repr, self.choices))})
        return self.also.get(data, next(choice for choice in self.choices if choice == data))


class DatedIn(Input):
    on = Day(default=today, help_text="The business date; today in Athens unless given.")


class Span(Input):
    """Two days, which the action gets as one `period`."""

    most_days = 366
    first_day = Day()
    last_day = Day()

    def validate(self, attrs: dict[str, Any]) -> dict[str, Any]:
        try:
            period = days_of(past=False, most=self.most_days).make(attrs.pop("first_day"), attrs.pop("last_day"))
        except Refused as refusal:
            raise ValidationError({"last_day": str(refusal)}, "refused") from None
        return attrs | {"period": period}


class Pair(Input):
    def validate(self, attrs: dict[str, Any]) -> tuple[Any, ...]:
        return tuple(attrs.values())


class Filter(Input):
    """A list's conditions, all optional. A field's `source` is its lookup, such as `issued_on__gte`."""

    def get_fields(self) -> dict[str, Any]:
        fields = super().get_fields()
        for field in fields.values():
            field.required = False
        return fields


def argument_names(serializer: serializers.BaseSerializer[Any]) -> dict[str, str]:
    """From an action's arguments back to the fields that they came from."""
    fields = getattr(serializer, "fields", {})
    spans = {"period": "last_day"} if isinstance(serializer, Span) else {}
    return spans | {field.source: name for name, field in fields.items()}
