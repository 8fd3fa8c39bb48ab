"""Signing in, for the staff pages and the admin alike."""

from typing import Any

import django_otp
from django import forms
from django.conf import settings
from django.contrib.auth import user_login_failed
from django.contrib.auth.base_user import AbstractBaseUser
from django.contrib.auth.forms import AuthenticationForm
from django.contrib.auth.views import LoginView
from django.db import transaction
from django.http import HttpRequest, HttpResponse
from django.utils.translation import gettext_lazy as _

from revma.access.addresses import client_address
from revma.access.errors import too_many_requests
from revma.access.limits import seconds_to_wait
from revma.access.roles import role_of


class CodeField(forms.CharField):
    widget = forms.TextInput(attrs={"inputmode": "numeric", "autocomplete": "one-time-code"})

    def to_python(self, value: Any) -> str:
        """Authenticator apps show the code as “123 456”."""
        return "".join((super().to_python(value) or "").split())


@transaction.atomic
def _device_that_gave(user: AbstractBaseUser, code: str) -> Any:
    """A user has one authenticator. It is locked while it checks, so a code works only once."""
    device = next(django_otp.devices_for_user(user, for_verify=True))
    return device if device.verify_token(code) else None


class SignInForm(AuthenticationForm):
    """The code comes with the password, so there is no half-signed-in state to guard."""

    code = CodeField(label=_("Authenticator code"), required=False, help_text=_("Only if you have set one up."))
    error_messages = {
        "invalid_login": _("The user name, password or code is wrong."),
        "inactive": _("You have no role yet. Ask an administrator for one."),
    }
    device: Any = None

    def confirm_login_allowed(self, user: AbstractBaseUser) -> None:
        if django_otp.user_has_device(user):
            self.device = _device_that_gave(user, self.cleaned_data.get("code", ""))
            if self.device is None:
                # A wrong code counts towards the lock-out, and does not reveal that the password was right.
                user_login_failed.send(__name__, credentials={"username": user.get_username()}, request=self.request)
                raise self.get_invalid_login_error()
        if role_of(user) is None:
            raise forms.ValidationError(self.error_messages["inactive"], code="inactive")


class SignIn(LoginView):
    form_class = SignInForm
    template_name = "access/sign_in.html"

    def post(self, request: HttpRequest, *args: Any, **kwargs: Any) -> HttpResponse:
        if wait := seconds_to_wait(f"sign-in {client_address(request)}", limit=settings.REVMA_SIGN_INS_A_MINUTE):
            return too_many_requests(wait)
        return super().post(request, *args, **kwargs)

    def form_valid(self, form: Any) -> HttpResponse:
        response = super().form_valid(form)
        django_otp.login(self.request, form.device)
        return response


def attempted_name(request: HttpRequest, credentials: dict[str, Any] | None) -> str:
    """One spelling of a name, so that its failures are counted together."""
    typed = (credentials or {}).get("username") or getattr(request, "POST", {}).get("username", "")
    return AbstractBaseUser.normalize_username(str(typed)).replace("\0", "").strip().lower()[:150]
