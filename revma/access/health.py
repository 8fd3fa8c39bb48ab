"""What a load balancer or a monitor asks. `health` is open to all, so it says only whether each part works."""

from django.contrib.auth.decorators import login_not_required
from django.http import HttpRequest, HttpResponse, JsonResponse
from django.views.decorators.http import require_safe

from revma.access.roles import Role, requires
from revma.operations.health import serving_checks
from revma.operations.scraping import metrics_response


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    checks = {check.name: check.ok for check in serving_checks()}
    well = all(checks.values())
    return JsonResponse({"status": "ok" if well else "failing", "checks": checks}, status=200 if well else 503)


@requires(Role.OPERATOR)
@require_safe
def metrics(request: HttpRequest) -> HttpResponse:
    return metrics_response()
