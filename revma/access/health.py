"""What a load balancer or a monitor asks. It is open to all, so it says only whether each part works."""

from django.contrib.auth.decorators import login_not_required
from django.db import Error, connection
from django.http import HttpRequest, JsonResponse
from django.views.decorators.http import require_safe


def database_answers() -> bool:
    try:
        with connection.cursor() as cursor:
            cursor.execute("SELECT 1")
    except Error:
        return False
    return True


@login_not_required
@require_safe
def health(request: HttpRequest) -> JsonResponse:
    checks = {"database": database_answers()}
    well = all(checks.values())
    return JsonResponse({"status": "ok" if well else "failing", "checks": checks}, status=200 if well else 503)
