"""Users, their roles and their sign-ins. Only administrators see these."""

from typing import Any

from axes.models import AccessAttempt, AccessLog
from django import forms
from django.contrib import admin, messages
from django.contrib.auth.models import Group, User
from django.db.models import Exists, OuterRef
from django.http import HttpRequest
from django.shortcuts import redirect
from django.urls import reverse
from django.utils.translation import gettext_lazy as _
from django.views.decorators.debug import sensitive_post_parameters
from django_otp.plugins.otp_totp.models import TOTPDevice
from unfold.widgets import UnfoldAdminPasswordWidget, UnfoldAdminSelectWidget

from revma.access import users
from revma.access.models import UserChange
from revma.access.roles import Role, give_role, granted_role
from revma.admin.base import Page, Record
from revma.admin.columns import column
from revma.core.refusals import Refused

# The groups are the four roles, and the page of an authenticator would show its secret.
admin.site.unregister([User, Group, TOTPDevice])

DETAILS = ("first_name", "last_name", "email")


def _password(label: Any, help_text: Any = "") -> forms.CharField:
    widget = UnfoldAdminPasswordWidget(attrs={"autocomplete": "new-password"})
    return forms.CharField(label=label, help_text=help_text, required=False, strip=False, widget=widget)


class UserForm(forms.ModelForm):  # type: ignore[type-arg]
    role = forms.TypedChoiceField(
        label=_("Role"),
        choices=lambda: [(role.value, role.label) for role in Role],
        coerce=lambda value: Role(int(value)),
        widget=UnfoldAdminSelectWidget,
    )
    new_password = _password(_("New password"), _("At least 12 characters."))
    again = _password(_("New password again"))

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        role = granted_role(self.instance) if self.instance.pk else None
        self.initial["role"] = role.value if role else None
        self.fields["new_password"].required = not self.instance.pk

    def clean_username(self) -> str:
        name = User.normalize_username(self.cleaned_data["username"])
        if User.objects.filter(username__iexact=name).exists():
            raise forms.ValidationError(_("There is already a user named “%(name)s”.") % {"name": name})
        return str(name)

    def clean_again(self) -> None:
        if self.cleaned_data["again"] != self.data.get("new_password", ""):
            raise forms.ValidationError(_("The two passwords differ."))

    def clean_new_password(self) -> str:
        password: str = self.cleaned_data["new_password"]
        try:
            if password:
                users.check_strength(username=self.data.get("username", self.instance.username), password=password)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal)) from None
        return password


@admin.register(User)
class UserAdmin(Page):
    """A user is deactivated and never deleted, because histories name them."""

    form = UserForm
    fields = ("username", *DETAILS, "role", "is_active", "new_password", "again")
    list_display = ("username", "first_name", "last_name", "its_role", "is_active", "authenticator", "last_login")
    list_filter = ("is_active",)
    search_fields = ("username", *DETAILS)
    ordering = ("username",)
    actions = ("unlock", "remove_authenticators")
    authenticator = column("enrolled", _("authenticator"), lambda enrolled: _("Yes") if enrolled else _("No"))

    @admin.display(description=_("role"))
    def its_role(self, user: User) -> str:
        return role.label if (role := granted_role(user)) else "–"

    def get_queryset(self, request: HttpRequest) -> Any:
        enrolled = Exists(TOTPDevice.objects.filter(user=OuterRef("pk"), confirmed=True))
        return super().get_queryset(request).prefetch_related("groups").annotate(enrolled=enrolled)

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        # No one can shut themselves out, so an administrator is always left.
        return () if not obj else ("username", "its_role", "is_active") if obj == request.user else ("username",)

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        return ("username", *DETAILS, "its_role", "is_active") if obj == request.user else self.fields

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        own = {"form": forms.ModelForm} if obj == request.user else {}
        return super().get_form(request, obj, change, **kwargs | own)

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def changeform_view(self, request: HttpRequest, *args: Any, **kwargs: Any) -> Any:
        return sensitive_post_parameters()(super().changeform_view)(request, *args, **kwargs)

    def history_view(self, request: HttpRequest, object_id: str, extra_context: Any = None) -> Any:
        return redirect(reverse("admin:access_userchange_changelist", query={"user": object_id}))

    def save_model(self, request: HttpRequest, obj: User, form: Any, change: bool) -> None:
        role, kinds = form.cleaned_data.get("role"), UserChange.Kind
        if password := form.cleaned_data.get("new_password"):
            obj.set_password(password)
        obj.save()
        if not change:
            give_role(user=obj, role=role)
            users.note_change(obj, kinds.ADDED, role.group)
            return
        if role:
            users.change_role(user=obj, role=role)
        if password:
            users.note_change(obj, kinds.PASSWORD)
        if "is_active" in form.changed_data:
            users.note_change(obj, kinds.ACTIVATED if obj.is_active else kinds.DEACTIVATED)
        for name in filter(form.changed_data.__contains__, DETAILS):
            users.note_change(obj, kinds.DETAILS, f"{form.initial[name] or '–'} → {getattr(obj, name) or '–'}")

    @admin.action(description=_("Lift the lock after failed sign-ins"), permissions=["change"])
    def unlock(self, request: HttpRequest, queryset: Any) -> None:
        lifted = sum(users.lift_lock(username=user.username) for user in queryset)
        messages.success(request, _("Locks lifted: %(count)s.") % {"count": lifted})

    @admin.action(description=_("Remove the authenticator (a lost phone)"), permissions=["change"])
    def remove_authenticators(self, request: HttpRequest, queryset: Any) -> None:
        # One's own is removed on the security page, which asks for the password and a code.
        removed = sum(users.remove_authenticator(user=user) for user in queryset.exclude(pk=request.user.pk))
        messages.success(request, _("Authenticators removed: %(count)s.") % {"count": removed})


@admin.register(UserChange)
class UserChangeAdmin(Record):
    list_display = ("recorded_at", "user", "kind", "detail", "actor")
    list_select_related = ("user",)
    list_filter = ("kind",)


@admin.register(AccessAttempt)
class FailedSignInAdmin(Record):
    list_display = ("attempt_time", "username", "ip_address", "failures_since_start")
    hidden = ("get_data", "post_data", "http_accept", "path_info")


@admin.register(AccessLog)
class SignInAdmin(Record):
    list_display = ("attempt_time", "username", "ip_address", "logout_time")
    hidden = ("session_hash", "http_accept", "path_info")
