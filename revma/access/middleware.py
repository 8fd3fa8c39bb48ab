"""The gate before every view: signed in, with a role, past the second step, and not too fast."""

from collections.abc import Callable
from typing import Any

from django.conf import settings
from django.contrib.auth import logout
from django.contrib.auth.models import User
from django.contrib.auth.views import redirect_to_login
from django.http import HttpRequest, HttpResponseBase
from django.utils.cache import add_never_cache_headers
from django_otp import user_has_device

from revma.access.errors import too_many_requests
from revma.access.limits import seconds_to_wait
from revma.access.roles import Role, RoleTooLow, role_of
from revma.core.events import acting_as


class Gate:
    def __init__(self, get_response: Callable[[HttpRequest], HttpResponseBase]) -> None:
        self.get_response = get_response

    def __call__(self, request: HttpRequest) -> HttpResponseBase:
        with acting_as(request.user.get_username()):
            response = self.get_response(request)
        if not response.has_header("Cache-Control"):
            # Customers' details must not stay in a shared computer's cache after signing out.
            add_never_cache_headers(response)
        return response

    def process_view(self, request: HttpRequest, view: Callable[..., Any], *_arguments: Any) -> HttpResponseBase | None:
        if not getattr(view, "login_required", True):
            return None
        user = request.user
        if not isinstance(user, User):
            return redirect_to_login(request.get_full_path())
        if not getattr(user, "otp_device", None) and user_has_device(user):
            # A session from before the user enrolled.
            logout(request)
            return redirect_to_login(request.get_full_path())
        if wait := seconds_to_wait(f"user {user.pk} {user.date_joined}", limit=settings.REVMA_REQUESTS_A_MINUTE):
            return too_many_requests(wait)
        if role_of(user) is None:
            raise RoleTooLow(Role.VIEWER)
        return None
