"""A request's query, JSON or form, as plain data."""

import codecs
from typing import Any

import msgspec
from django.conf import settings
from django.http import HttpRequest, QueryDict
from django.http.multipartparser import MultiPartParserError
from django.utils.translation import gettext as _
from rest_framework.exceptions import ValidationError

from revma.api.errors import Failure
from revma.api.operations import FORM, Operation

MEGABYTE = 1_000_000


def data_of(request: HttpRequest, operation: Operation) -> Any:
    if operation.method == "GET":
        return _once_each(request.GET)
    if request.GET:
        # `?dry_run=true` must never be ignored.
        raise ValidationError({name: [_("Give this in the body, not in the address.")] for name in request.GET})
    if not (length := _length(request)):
        return {}
    if request.content_type != operation.consumes:
        raise Failure("unsupported_media_type", _("Send the body as %(type)s.") % {"type": operation.consumes})
    most = settings.REVMA_API_UPLOAD_MB if operation.consumes == FORM else settings.REVMA_API_JSON_MB
    if length > most * MEGABYTE:
        raise Failure("too_large", _("The body is larger than %(size)s MB.") % {"size": most})
    return _form(request) if operation.consumes == FORM else _json(request.read())


def _length(request: HttpRequest) -> int:
    length = request.headers.get("Content-Length", "")
    if not length and "Transfer-Encoding" in request.headers:
        # Django would see no body, and the action would run on its defaults.
        raise Failure("length_required", _("Send the body with a Content-Length, not in chunks."))
    return int(length) if length.isdecimal() else 0


def _once_each(values: QueryDict) -> dict[str, Any]:
    if repeated := [name for name, given in values.lists() if len(given) > 1]:
        raise ValidationError({name: [_("Give this only once.")] for name in repeated})
    return values.dict()


def _json(body: bytes) -> Any:
    try:
        return msgspec.json.decode(body.removeprefix(codecs.BOM_UTF8))
    except (ValueError, RecursionError, msgspec.DecodeError) as error:
        raise Failure("malformed", _("The body is not JSON in UTF-8: %(reason)s") % {"reason": error}) from None


def _form(request: HttpRequest) -> dict[str, Any]:
    try:
        return _once_each(request.POST) | dict(request.FILES.lists())
    except MultiPartParserError as error:
        raise Failure("malformed", _("The form cannot be read: %(reason)s") % {"reason": error}) from None
