"""The one shape in which the API says no."""

import logging
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NotRequired, TypedDict

from django.core.exceptions import SuspiciousOperation
from django.db import InterfaceError, OperationalError
from django.http import JsonResponse
from django.utils.translation import gettext as _
from rest_framework import exceptions

from revma.core.importing import BadFiles
from revma.core.refusals import Refused

logger = logging.getLogger(__name__)

MOST_LISTED = 1000
STATUSES = {
    "malformed": 400,
    "invalid": 400,
    "unauthenticated": 401,
    "forbidden": 403,
    "not_found": 404,
    "method_not_allowed": 405,
    "not_acceptable": 406,
    "key_reused": 409,
    "length_required": 411,
    "too_large": 413,
    "unsupported_media_type": 415,
    "refused": 422,
    "too_many_requests": 429,
    "server_error": 500,
    "unavailable": 503,
}


class Fault(TypedDict):
    field: str | None
    message: str
    file: NotRequired[str]
    row: NotRequired[int | None]


class Failure(Exception):
    def __init__(
        self, code: str, message: str, faults: Sequence[Fault] = (), headers: Mapping[str, str] | None = None
    ) -> None:
        super().__init__(message)
        self.code, self.faults, self.headers = code, faults, headers

    def response(self) -> JsonResponse:
        body = {"code": self.code, "message": str(self), "errors": self.faults[:MOST_LISTED]}
        options = {"ensure_ascii": False}
        return JsonResponse(body, status=STATUSES[self.code], headers=self.headers, json_dumps_params=options)


def failure_for(error: Exception) -> Failure:
    match error:
        case Failure():
            return error
        case BadFiles():
            faults = [
                Fault(field=each.column or None, message=each.cause(_), file=each.file, row=each.row)
                for each in error.problems[:MOST_LISTED]
            ]
            return nothing_stored(error.count, faults)
        case Refused():
            return refused(error, None)
        case exceptions.ValidationError():
            return _invalid(list(_flattened(error.detail, "")))
        case exceptions.ParseError():
            return Failure("malformed", str(error.detail))
        case SuspiciousOperation():
            return Failure("malformed", _("The request has too many parts, or one that is too large."))
        case OperationalError() | InterfaceError():
            logger.error("The database failed an API request", exc_info=error)
            message = _("The database is busy or out of reach. Send the request again, with the same key.")
            return Failure("unavailable", message, headers={"Retry-After": "5"})
    logger.error("An API request failed", exc_info=error)
    return Failure("server_error", _("Something went wrong. The fault is in the server's log."))


def refused(refusal: Refused, field: str | None) -> Failure:
    return Failure("refused", str(refusal), [Fault(field=field, message=str(refusal))] if field else [])


def nothing_stored(count: int, faults: Sequence[Fault]) -> Failure:
    return Failure("refused", _("Nothing was stored. Problems found: %(count)s") % {"count": count}, faults)


def _invalid(details: list[tuple[str, exceptions.ErrorDetail]]) -> Failure:
    """`invalid` is kept for what departs from the schema; a value that the schema cannot rule out is `refused`."""
    code = "refused" if all(detail.code == "refused" for _field, detail in details) else "invalid"
    faults = [Fault(field=field or None, message=str(detail)) for field, detail in details]
    first = ": ".join(filter(None, details[0]))
    more = _("%(first)s (and %(count)s more)") % {"first": first, "count": len(details) - 1}
    return Failure(code, more if details[1:] else first, faults)


def _flattened(detail: Any, path: str) -> Iterator[tuple[str, exceptions.ErrorDetail]]:
    """Each message with its place, such as `readings[3].day_kwh`."""
    if isinstance(detail, exceptions.ErrorDetail):
        yield path, detail
        return
    for key, inner in detail.items() if isinstance(detail, dict) else enumerate(detail):
        if key == "non_field_errors" or isinstance(inner, str):
            yield from _flattened(inner, path)
        else:
            yield from _flattened(inner, f"{path}[{key}]" if isinstance(key, int) else f"{path}.{key}".lstrip("."))
