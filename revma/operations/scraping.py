"""Serving the metrics to Prometheus, which cannot sign in and shows a secret instead."""

from collections.abc import Callable

from django.conf import settings
from django.http import HttpRequest, HttpResponse, HttpResponseBase
from django.utils import timezone
from django.utils.crypto import constant_time_compare

Handler = Callable[[HttpRequest], HttpResponseBase]


def metrics_response() -> HttpResponse:
    from revma.operations.metrics import metrics_text  # most processes are never asked

    text, headers = metrics_text(timezone.now()), {"Cache-Control": "no-store"}
    return HttpResponse(text, content_type="text/plain; version=0.0.4; charset=utf-8", headers=headers)


def answer_scraper(get_response: Handler) -> Handler:
    """Middleware. A request without a bearer secret goes on to the same route as a page, which needs an operator."""

    def middleware(request: HttpRequest) -> HttpResponseBase:
        scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
        if request.path_info != "/metrics" or scheme.lower() != "bearer":
            return get_response(request)
        if settings.REVMA_METRICS_TOKEN and constant_time_compare(secret.strip(), settings.REVMA_METRICS_TOKEN):
            return metrics_response()
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})

    return middleware
