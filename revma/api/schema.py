"""The OpenAPI description, from the same declarations that serve the routes."""

import inspect
from functools import cache
from typing import Any

from django.utils import translation
from drf_spectacular.generators import SchemaGenerator
from drf_spectacular.openapi import AutoSchema
from drf_spectacular.plumbing import append_meta
from drf_spectacular.types import OpenApiTypes
from drf_spectacular.utils import OpenApiParameter, OpenApiResponse
from rest_framework import serializers

from revma.api import idempotency
from revma.api.acting import ActOut, RemarksOut
from revma.api.errors import STATUSES
from revma.api.fields import Input, Patterned
from revma.api.operations import JSON, Operation
from revma.api.showing import Output

BEARER = {"type": "http", "scheme": "bearer", "description": "A token made by `create_token`, or in the admin."}
ALWAYS = {
    400: "The request departs from this description.",
    401: "The token is missing, unknown, expired or revoked.",
    403: "The token lacks the scope.",
    404: "There is no such record.",
    406: "`Accept` rules out the answer's type.",
    422: "The rules do not allow it. Nothing was changed.",
    429: "Too many requests; see `Retry-After`.",
    503: "The database is busy or out of reach.",
}
WITH_BODY = {411: "The body has no length.", 413: "The body is too large.", 415: "The body is of another type."}
WRITING = {409: "The `Idempotency-Key` was used for a different request."}


class FaultOut(Output):
    field = serializers.CharField(allow_null=True, help_text="Such as `readings[3].day_kwh`; for a file, the column.")
    message = serializers.CharField()
    file = serializers.CharField(required=False)
    row = serializers.IntegerField(required=False, allow_null=True, help_text="As a spreadsheet numbers it.")


class ErrorOut(Output):
    code = serializers.ChoiceField(list(STATUSES))
    message = serializers.CharField(help_text="For people, in the language of `Accept-Language`.")

    def get_fields(self) -> dict[str, Any]:
        # Not declared above, where it would hide a serializer's own `errors`.
        return super().get_fields() | {"errors": FaultOut(many=True)}


class Described(AutoSchema):
    @property
    def operation(self) -> Operation:
        operation: Operation = self.view.operations[self.method]  # type: ignore[attr-defined]
        return operation

    def get_operation_id(self) -> str:
        return self.operation.name

    def get_tags(self) -> list[str]:
        return [self.operation.tag]

    def get_summary(self) -> str:
        return (inspect.getdoc(self.operation.action) or "").partition("\n")[0].removesuffix(".")

    def get_description(self) -> str:  # type: ignore[override]
        scope = f"Scope: `{self.operation.scope}`." if self.operation.scope else "Any token may call this."
        details = (inspect.getdoc(self.operation.action) or "").partition("\n")[2]
        return f"{' '.join(details.split())}\n\n{scope}".strip()

    def get_auth(self) -> list[dict[str, Any]]:
        return [{"token": []}]

    def get_extensions(self) -> dict[str, Any]:
        return {"x-scope": self.operation.scope.value} if self.operation.scope else {}

    def get_override_parameters(self) -> list[Any]:
        parameters: list[Any] = [
            OpenApiParameter(name, self._key(converter), "path")
            for name, (_model, converter) in self.operation.parameters.items()
        ]
        parameters += [OpenApiParameter(name, str, "path", enum=each) for name, each in self.operation.choices.items()]
        if self.method == "GET" and self.operation.takes is not Input:
            parameters.append(self.operation.takes)
        if self.operation.writes:
            key = {"type": "string", "pattern": f"^{idempotency.KEY}$"}
            once = "A value of your own, such as a UUID. The same request with the same key acts only once."
            again = "`true` if this is the stored answer to an earlier request."
            parameters += [
                OpenApiParameter(idempotency.HEADER, key, "header", description=once),
                OpenApiParameter(idempotency.REPLAYED, str, "header", description=again, response=[self._status]),
            ]
        return parameters

    @property
    def _status(self) -> int:
        return self.operation.status

    @staticmethod
    def _key(converter: str) -> dict[str, Any]:
        return {"type": "integer", "minimum": 1} if converter == "int" else {"type": "string", "pattern": r"^[\w-]+$"}

    def get_request_serializer(self) -> Any:
        return None if self.operation.takes is Input else {self.operation.consumes: self.operation.takes}

    def get_response_serializers(self) -> Any:
        operation = self.operation
        errors = ALWAYS | (WITH_BODY if self.method != "GET" else {}) | (WRITING if operation.writes else {})
        done = OpenApiResponse(operation.gives or OpenApiTypes.BINARY, "Accepted." if self._status == 202 else "Done.")
        found = {(self._status, operation.produces): done}
        if declared := operation.declared:
            shapes: list[Any] = [operation.gives, RemarksOut]
            parts = [self.resolve_serializer(each, "response").ref for each in shapes]
            found = {(200, JSON): OpenApiResponse({"allOf": parts}, "A dry run.")}
            found[self._status, JSON] = OpenApiResponse({"allOf": parts}, done.description)
            if declared.limit or declared.second_person:
                found[202, JSON] = OpenApiResponse(ActOut, "It waits for a second person's approval.")
        return found | {(status, JSON): OpenApiResponse(ErrorOut, text) for status, text in sorted(errors.items())}

    def get_serializer_name(self, serializer: Any, direction: Any) -> str:
        return str(type(serializer).__name__.removesuffix("Out").removesuffix("In"))

    def _is_list_view(self, serializer: Any = None) -> bool:
        return False  # a page is an object of its own

    def _map_serializer_field(self, field: Any, direction: Any, bypass_extensions: bool = False) -> Any:
        if isinstance(field, Patterned):
            return append_meta(field.schema, self._get_serializer_field_meta(field, direction))
        schema = super()._map_serializer_field(field, direction, bypass_extensions)
        return schema and {key: value for key, value in schema.items() if key != "x-spec-enum-id"}

    def _map_basic_serializer(self, serializer: Any, direction: Any) -> Any:
        schema = super()._map_basic_serializer(serializer, direction)
        schema.pop("description", None)  # docstrings of shapes are for those who read the code
        return schema | {"additionalProperties": False} if isinstance(serializer, Input) else schema


def name_the_tags(result: dict[str, Any], **_arguments: Any) -> dict[str, Any]:
    from revma.api.routes import ALL

    result["components"]["securitySchemes"] = {"token": BEARER}
    return result | {"tags": [{"name": routes.tag, "description": routes.description} for routes in ALL]}


@cache
def openapi() -> dict[str, Any]:
    with translation.override("en"):
        return dict(SchemaGenerator().get_schema(public=True))
