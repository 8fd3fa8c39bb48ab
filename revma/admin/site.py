"""The admin site itself. It has no sign-in of its own, and lets in billing operators and administrators."""

from collections.abc import Callable
from functools import wraps
from typing import Any

from csp.decorators import csp_update
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect
from django.urls import URLPattern, URLResolver, include, path, reverse
from unfold.sites import UnfoldAdminSite

from revma.access.backends import role_for_app
from revma.access.roles import Role, has_role, requires
from revma.admin import assumed
from revma.payments.models import InstalmentPlan

# Some of Unfold's templates have an inline style. Scripts are as strictly limited as on any other page.
UNFOLD_NEEDS = {"style-src": ["'self'", "'unsafe-inline'"]}


class OperatorsSite(UnfoldAdminSite):
    index_template = "revma_admin/index.html"

    def has_permission(self, request: HttpRequest) -> bool:
        return has_role(request.user, Role.OPERATOR)

    def admin_view(self, view: Callable[..., HttpResponse], cacheable: bool = False) -> Any:
        page = csp_update(UNFOLD_NEEDS)(super().admin_view(view, cacheable))

        @wraps(page)
        def guarded(request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
            # Before Django looks a row up, which would tell an operator whether it exists.
            app = request.path.removeprefix(reverse("admin:index")).partition("/")[0]
            return requires(role_for_app(app))(page)(request, *args, **kwargs)

        return guarded

    def extra_urls(self) -> list[URLPattern | URLResolver]:
        return [
            path("assumed/", self.admin_view(assumed.page), name="assumed"),
            path("payments/plan/", include(self.get_model_admin(InstalmentPlan).urls)),  # as released
        ]

    def login(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        """Only someone who is signed in gets this far."""
        return self.admin_view(lambda _request: redirect("admin:index"))(request)  # type: ignore[no-any-return]

    def password_change(self, request: HttpRequest, extra_context: Any = None) -> HttpResponse:
        return redirect("account-security")
