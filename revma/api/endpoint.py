"""The one view behind every route: who, may they, what did they send, act, answer."""

from collections.abc import Mapping
from typing import Any

from django.db import transaction
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils.translation import gettext as _
from rest_framework.renderers import JSONRenderer
from rest_framework.request import Request
from rest_framework.views import APIView

from revma.api import idempotency
from revma.api.authentication import authenticate
from revma.api.errors import Failure, failure_for, refused
from revma.api.fields import argument_names
from revma.api.models import Token
from revma.api.operations import FORM, JSON, Operation, Reply
from revma.api.paging import PAGING, page_of
from revma.api.reading import data_of
from revma.core.clock import check_business_date
from revma.core.events import acting_as
from revma.core.importing import BadFiles
from revma.core.refusals import Refused


class Endpoint(APIView):
    operations: Mapping[str, Operation] = {}
    """Of one path, by method."""
    authentication_classes = permission_classes = ()
    token: Token
    operation: Operation

    def initial(self, request: Request, *args: Any, **kwargs: Any) -> None:
        self.token = authenticate(request._request)
        method = "GET" if request.method == "HEAD" else request.method or ""
        if method not in self.operations:
            allowed = {"methods": ", ".join(self.operations)}
            raise Failure("method_not_allowed", _("This address takes only: %(methods)s.") % allowed)
        self.operation = operation = self.operations[method]
        if operation.scope and operation.scope not in self.token.scopes:
            raise Failure("forbidden", _("This needs a token with the scope “%(scope)s”.") % {"scope": operation.scope})
        if not _accepts(request._request, operation.produces):
            raise Failure("not_acceptable", _("The answer can only be %(type)s.") % {"type": operation.produces})

    def get(self, request: Request, **path: int | str) -> HttpResponseBase:
        operation, data = self.operation, data_of(request._request, self.operation)
        if not operation.gives:
            response: HttpResponseBase = self._act(self._find(path), data)
            return response
        key, replayed = request.headers.get(idempotency.HEADER), False
        with acting_as(self.token.actor):
            if not operation.writes:
                reply = self._answer(path, data)
            elif key is None:
                reply = transaction.atomic(self._answer)(path, data)
            else:
                fingerprint = idempotency.fingerprint_of(operation.method, request.path, data)
                reply, replayed = idempotency.once(self.token, key, fingerprint, lambda: self._answer(path, data))
        headers = {idempotency.REPLAYED: "true"} if replayed else {}
        return HttpResponse(reply.data, JSON, reply.status or operation.status, headers=headers)

    post = patch = get

    def _answer(self, path: Mapping[str, int | str], data: Any) -> Reply:
        """With its data as JSON."""
        assert self.operation.gives
        if not isinstance(reply := self._act(self._find(path), data), Reply):
            reply = Reply(self.operation.gives(reply).data, self.operation.status)
        return reply._replace(data=JSONRenderer().render(reply.data).decode())

    def _find(self, path: Mapping[str, int | str]) -> dict[str, Any]:
        records = {name: self.operation.find(name, value) for name, value in path.items()}
        return records | {"caller": self.token} if self.operation.wants_caller else records

    def _act(self, records: Mapping[str, Any], data: Any) -> Any:
        operation = self.operation
        given = operation.takes(data=data, context={"text": operation.method == "GET" or operation.consumes == FORM})
        given.is_valid(raise_exception=True)
        values = dict(given.validated_data)
        paging = {name: values.pop(name) for name in PAGING if operation.paged and name in values}
        try:
            if on := values.get("on"):
                check_business_date(on)
            result = operation.action(**records, **values)
        except BadFiles:
            raise
        except Refused as refusal:
            raise refused(refusal, argument_names(given).get(refusal.field or "")) from None
        return page_of(result, self.request.build_absolute_uri(), **paging) if operation.paged else result

    def handle_exception(self, exc: Exception) -> Any:
        return failure_for(exc).response()


def _accepts(request: HttpRequest, media_type: str) -> bool:
    """Parameters are ignored: many clients ask for `application/json; charset=utf-8`."""
    main, _slash, sub = media_type.partition("/")
    wanted = request.accepted_types
    return not wanted or any(each.main_type in ("*", main) and each.sub_type in ("*", sub) for each in wanted)
