"""What an answer is made of. Every field is always there, with null where it has no value."""

from decimal import Decimal
from typing import Any

from django.db import models
from drf_spectacular.utils import extend_schema_field
from rest_framework import serializers

from revma.pricing.money import euros, kwh

NUMBER = r"^-?[0-9]+(\.[0-9]+)?$"


class Shown(serializers.Field[Any, Any, str, Any]):
    pass


@extend_schema_field({"type": "string", "pattern": r"^-?[0-9]+\.[0-9]{2}$", "example": "47.15"})
class Euros(Shown):
    def to_representation(self, value: int) -> str:
        return f"{euros(value):f}"


@extend_schema_field({"type": "string", "pattern": NUMBER, "example": "312"})
class Kwh(Shown):
    def to_representation(self, value: int) -> str:
        return f"{kwh(value):f}"


@extend_schema_field({"type": "string", "pattern": NUMBER, "example": "0.15112"})
class Figure(Shown):
    """A decimal with the digits that it was stored with. Empty text is null."""

    def get_attribute(self, instance: Any) -> Any:
        value = super().get_attribute(instance)
        return None if value == "" else value

    def to_representation(self, value: Decimal | str) -> str:
        return f"{Decimal(value):f}"


class Output(serializers.Serializer[Any]):
    pass


class Record(serializers.ModelSerializer[Any]):
    """A model's fields, without the rules for writing them or the help that the site's forms give."""

    serializer_field_mapping = serializers.ModelSerializer.serializer_field_mapping | {
        models.EmailField: serializers.CharField,
        models.BigIntegerField: serializers.IntegerField,
        models.BigAutoField: serializers.IntegerField,
    }

    def build_field(self, *args: Any) -> tuple[Any, dict[str, Any]]:
        kind, options = super().build_field(*args)
        if kind is serializers.DecimalField:
            return Figure, {}
        if kind is serializers.PrimaryKeyRelatedField:
            return kind, {"read_only": True, "allow_null": options.get("allow_null", False)}
        kept: dict[str, Any] = {
            name: options[name] for name in ("choices", "allow_null", "allow_blank") if name in options
        }
        return kind, kept

    def get_uniqueness_extra_kwargs(self, *args: Any) -> tuple[dict[str, Any], dict[str, Any]]:
        return {}, {}

    def get_validators(self) -> list[Any]:
        return []


def counts(help_text: str) -> serializers.DictField:
    return serializers.DictField(child=serializers.IntegerField(), help_text=help_text)


def results_of(row: type[serializers.BaseSerializer[Any]], plural: str = "") -> type[Output]:
    """A list that comes whole."""
    return type(plural or f"{row.__name__.removesuffix('Out')}ListOut", (Output,), {"results": row(many=True)})
