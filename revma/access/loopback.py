"""Plain http for a browser on the server's own machine, while the settings stay those of production.

It holds only until the installation is given a host name or a proxy. The two middlewares stand on either side of
Django's SecurityMiddleware, which has no other way to spare a request its redirect.
"""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponseBase

from revma.access.addresses import is_loopback

Handler = Callable[[HttpRequest], HttpResponseBase]


def waive_https(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        local = is_loopback(request.META.get("REMOTE_ADDR", "")) and "HTTP_X_FORWARDED_FOR" not in request.META
        if not (settings.REVMA_LOCAL and local) or request.is_secure():
            return get_response(request)
        request.__dict__["is_secure"] = lambda: True
        response = get_response(request)
        for cookie in response.cookies.values():
            cookie["secure"] = ""
        return response

    return middleware


def restore_scheme(get_response: Handler) -> Handler:
    def middleware(request: HttpRequest) -> HttpResponseBase:
        request.__dict__.pop("is_secure", None)
        return get_response(request)

    return middleware
