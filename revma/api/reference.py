"""The views beside the routes: the description, its page, and the answer for an unknown address."""

from collections.abc import Callable
from functools import wraps

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, HttpResponseBase, JsonResponse
from django.shortcuts import render
from django.urls import resolve
from django.utils.translation import gettext as _
from django.views.decorators.csrf import csrf_exempt

from revma.access.middleware import Gate
from revma.access.roles import RoleTooLow
from revma.api.authentication import authenticate, too_fast
from revma.api.errors import Failure, failure_for
from revma.api.schema import openapi

View = Callable[[HttpRequest], HttpResponseBase]


def _failing_as_the_api(view: View) -> View:
    @wraps(view)
    def guarded(request: HttpRequest) -> HttpResponseBase:
        try:
            return view(request)
        except RoleTooLow as error:
            return Failure("forbidden", str(error)).response()
        except Exception as error:
            return failure_for(error).response()

    return login_not_required(csrf_exempt(guarded))


def _stopped_at_the_gate(request: HttpRequest) -> HttpResponseBase | None:
    """What the site would answer this browser instead of an ordinary page, if anything."""
    return Gate(HttpResponse).process_view(request, HttpResponse)


def _admit(request: HttpRequest) -> None:
    """A token, or a signed-in user, who may only read."""
    if "Authorization" in request.headers:
        authenticate(request)
    elif stopped := _stopped_at_the_gate(request):
        if wait := stopped.get("Retry-After"):
            raise too_fast(int(wait))
        authenticate(request)
    if request.method not in ("GET", "HEAD"):
        message = _("This address takes only: %(methods)s.") % {"methods": "GET"}
        raise Failure("method_not_allowed", message, headers={"Allow": "GET, HEAD"})


@_failing_as_the_api
def description(request: HttpRequest) -> HttpResponseBase:
    _admit(request)
    return JsonResponse(openapi(), json_dumps_params={"ensure_ascii": False})


@_failing_as_the_api
def page(request: HttpRequest) -> HttpResponseBase:
    if "Authorization" in request.headers or request.method != "GET":
        _admit(request)
    elif stopped := _stopped_at_the_gate(request):
        return stopped  # a person is sent to sign in
    return render(request, "api/reference.html", {"description": openapi()})


@_failing_as_the_api
def unknown(request: HttpRequest) -> HttpResponseBase:
    authenticate(request)
    if request.path_info.endswith("/") and resolve(request.path_info[:-1]).func is not unknown:
        raise Failure("not_found", _("Leave out the slash at the end of the address."))
    raise Failure("not_found", _("There is nothing at this address. /api/v1/docs lists the routes."))
