"""A user's own password and authenticator."""

from base64 import b32encode
from textwrap import wrap
from typing import Any, cast

import django_otp
import segno
from django import forms
from django.conf import settings
from django.contrib import messages
from django.contrib.auth import update_session_auth_hash
from django.contrib.auth.forms import PasswordChangeForm
from django.contrib.auth.models import User
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice

from revma.access.errors import too_many_requests
from revma.access.limits import seconds_to_wait
from revma.access.models import UserChange
from revma.access.roles import Role, requires
from revma.access.signing_in import CodeField
from revma.access.users import note_change, remove_authenticator


class ProofForm(forms.Form):
    """An unattended desk must not be enough to add or remove an authenticator."""

    password = forms.CharField(
        label=_("Password"), strip=False, widget=forms.PasswordInput(attrs={"autocomplete": "current-password"})
    )
    code = CodeField(label=_("Authenticator code"))

    def __init__(self, device: TOTPDevice, data: Any) -> None:
        super().__init__(data)
        self.device = device

    def clean(self) -> None:
        if self.errors:
            return
        if not self.device.user.check_password(self.cleaned_data["password"]):
            self.add_error("password", _("The password is wrong."))
        elif not self.device.verify_token(self.cleaned_data["code"]):
            self.add_error("code", _("The code is wrong or already used. Wait for the next one."))


@requires(Role.VIEWER)
@sensitive_post_parameters()
def account_security(request: HttpRequest) -> HttpResponse:
    user, action = cast("User", request.user), request.POST.get("action")
    subject = f"security {user.pk} {user.date_joined}"
    if action and (wait := seconds_to_wait(subject, limit=settings.REVMA_SIGN_INS_A_MINUTE)):
        return too_many_requests(wait)
    device = TOTPDevice.objects.filter(user=user).order_by("-confirmed").first()
    if action == "start" and not (device and device.confirmed):
        TOTPDevice.objects.filter(user=user).delete()
        TOTPDevice.objects.create(user=user, name="authenticator", confirmed=False)
        return redirect("account-security")

    password = PasswordChangeForm(user, request.POST if action == "password" else None)
    password.fields["old_password"].widget.attrs.pop("autofocus")
    if password.is_valid():
        update_session_auth_hash(request, password.save())
        note_change(user, UserChange.Kind.PASSWORD)
        messages.success(request, _("Your password is changed, and your other sessions are signed out."))
        return redirect("account-security")

    context: dict[str, Any] = {"password": password, "device": device}
    if device:
        switch = "disable" if device.confirmed else "enable"
        context["proof"] = proof = ProofForm(device, request.POST if action == switch else None)
        if proof.is_valid():
            _switch(request, device)
            return redirect("account-security")
        if not device.confirmed:
            context["qr"] = segno.make(device.config_url).svg_data_uri(scale=4, light="#fff")
            context["key"] = " ".join(wrap(b32encode(device.bin_key).decode(), 4))
    return render(request, "access/security.html", context)


def _switch(request: HttpRequest, device: TOTPDevice) -> None:
    if device.confirmed:
        remove_authenticator(user=device.user)
        messages.success(request, _("Signing in no longer asks for a code."))
    else:
        device.confirmed = True
        device.save()
        note_change(device.user, UserChange.Kind.ENROLLED)
        django_otp.login(request, device)
        messages.success(request, _("From now on, signing in asks for a code."))
