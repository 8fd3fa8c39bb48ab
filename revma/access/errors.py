"""The pages that say why a request got no answer."""

from django.http import HttpRequest, HttpResponse
from django.template.loader import render_to_string
from django.utils.translation import gettext as _

from revma.access.roles import RoleTooLow


def _page(status: int, title: str, text: str, request: HttpRequest | None = None) -> HttpResponse:
    """Without the request, the page needs neither the session nor the database, either of which may be the fault."""
    context = {"status": status, "title": title, "text": text}
    return HttpResponse(render_to_string("access/error.html", context, request), status=status)


def bad_request(request: HttpRequest, exception: Exception) -> HttpResponse:
    text = _("It is malformed or too large, or names a host that this server does not answer to.")
    return _page(400, _("The request could not be understood"), text)


def forbidden(request: HttpRequest, exception: Exception) -> HttpResponse:
    reason = str(exception) if isinstance(exception, RoleTooLow) else _("Your role does not allow this.")
    return _page(403, _("Not allowed"), reason, request)


def not_found(request: HttpRequest, exception: Exception) -> HttpResponse:
    return _page(404, _("Not found"), _("There is nothing at this address."))


def server_error(request: HttpRequest) -> HttpResponse:
    text = _("The fault is in the server's log. If you were saving something, check whether it was saved.")
    return _page(500, _("Something went wrong"), text)


def csrf_failure(request: HttpRequest, reason: str = "") -> HttpResponse:
    text = _("Nothing was changed. Go back, reload the page and send it again. Cookies must be allowed.")
    return _page(403, _("The form has expired"), text)


def too_many_requests(seconds: int) -> HttpResponse:
    response = _page(429, _("Too many requests"), _("Wait a minute, then try again."))
    response["Retry-After"] = seconds
    return response


def locked_out(request: HttpRequest, *_response_and_credentials: object) -> HttpResponse:
    text = _("There were too many failed sign-ins. Try again later, or ask an administrator to lift the lock.")
    return _page(429, _("Sign-in is locked"), text)
