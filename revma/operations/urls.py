"""The route that Prometheus reads. It cannot sign in, so it shows a secret instead."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse
from django.urls import path
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe


@login_not_required
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    expected = settings.REVMA_METRICS_TOKEN
    if not (expected and scheme.lower() == "bearer" and constant_time_compare(secret.strip(), expected)):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    from revma.operations.metrics import metrics_text  # most processes are never asked

    return HttpResponse(metrics_text(timezone.now()), content_type="text/plain; version=0.0.4; charset=utf-8")


urlpatterns = [path("metrics", metrics, name="metrics")]
