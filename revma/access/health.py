"""What a load balancer or a monitor asks. `health` is open to all, so it says only whether each part works."""

from django.conf import settings
from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.utils import timezone
from django.utils.crypto import constant_time_compare
from django.views.decorators.http import require_safe
from django_otp import user_has_device

from revma.access.roles import Role, has_role
from revma.operations.health import serving_checks


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    checks = {check.name: check.ok for check in serving_checks()}
    well = all(checks.values())
    return JsonResponse({"status": "ok" if well else "failing", "checks": checks}, status=200 if well else 503)


@login_not_required
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    """Prometheus cannot sign in, so it shows a secret instead."""
    if not (_shows_secret(request) or _is_operator(request)):
        return HttpResponse(status=401, headers={"WWW-Authenticate": "Bearer"})
    from revma.operations.metrics import metrics_text  # most processes are never asked

    return HttpResponse(metrics_text(timezone.now()), content_type="text/plain; version=0.0.4; charset=utf-8")


def _shows_secret(request: HttpRequest) -> bool:
    scheme, _space, secret = request.headers.get("Authorization", "").partition(" ")
    expected = settings.REVMA_METRICS_TOKEN
    return bool(expected) and scheme.lower() == "bearer" and constant_time_compare(secret.strip(), expected)


def _is_operator(request: HttpRequest) -> bool:
    """The gate passes this route by, so the second step of signing in is checked here."""
    user = request.user
    return has_role(user, Role.OPERATOR) and bool(getattr(user, "otp_device", None) or not user_has_device(user))
