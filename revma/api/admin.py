"""Tokens, for administrators: made here, shown once, and revoked."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db.models import QuerySet
from django.http import HttpRequest, HttpResponse
from django.template.response import TemplateResponse
from django.utils.translation import gettext_lazy as _
from unfold.admin import ModelAdmin
from unfold.widgets import UnfoldAdminCheckboxSelectMultipleWidget

from revma.access.roles import Role, has_role
from revma.api.models import Token
from revma.api.tokens import check_token, create_token, revoke_token
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.core.scopes import Scope


class TokenForm(forms.ModelForm):  # type: ignore[type-arg]
    scopes = forms.MultipleChoiceField(
        label=_("Scopes"),
        choices=lambda: [(scope.value, f"{scope.value}: {scope.label}") for scope in Scope],
        widget=UnfoldAdminCheckboxSelectMultipleWidget,
    )

    class Meta:
        model = Token
        fields = ["name", "scopes", "last_day"]

    def clean(self) -> None:
        if not self.errors:
            try:
                check_token(**self.cleaned_data, on=today())
            except Refused as refusal:
                self.add_error(refusal.field, str(refusal))


@admin.register(Token)
class TokenAdmin(ModelAdmin):
    form = TokenForm
    list_display = ["name", "works", "hint", "scope_names", "last_day", "created_at", "revoked_at"]
    search_fields = ["name", "hint"]
    ordering = ["-pk"]
    actions = ["revoke"]

    def get_fields(self, request: HttpRequest, obj: Token | None = None) -> list[str]:
        return [*self.list_display, "created_by", "revoked_by"] if obj else TokenForm.Meta.fields

    @admin.display(description=_("works"), boolean=True)
    def works(self, token: Token) -> bool:
        return token.works_on(today())

    @admin.display(description=_("scopes"))
    def scope_names(self, token: Token) -> str:
        return ", ".join(token.scopes)

    def has_change_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False  # other scopes are another token, so that a name always says what it could do

    def has_delete_permission(self, request: HttpRequest, obj: Token | None = None) -> bool:
        return False

    def has_revoke_permission(self, request: HttpRequest) -> bool:
        return has_role(request.user, Role.ADMINISTRATOR)

    @admin.action(description=_("Revoke the selected tokens"), permissions=["revoke"])
    def revoke(self, request: HttpRequest, tokens: QuerySet[Token]) -> None:
        for token in tokens.filter(revoked_at=None):
            revoke_token(token=token)
            self.log_change(request, token, "Revoked.")
        self.message_user(request, _("The selected tokens no longer work."))

    def save_form(self, request: HttpRequest, form: TokenForm, change: bool) -> Token:
        token, token.__dict__["secret"] = create_token(**form.cleaned_data, on=today())
        return token

    def save_model(self, *arguments: Any) -> None:
        """`save_form` has stored it."""

    def save_related(self, *arguments: Any) -> None:
        """A token has nothing related."""

    def response_add(self, request: HttpRequest, obj: Token, post_url_continue: str | None = None) -> HttpResponse:
        # In the answer itself: a message would pass through a cookie or the session's row.
        context = {"title": _("New API token"), "opts": self.opts, "token": obj, "secret": obj.__dict__["secret"]}
        return TemplateResponse(request, "api/token_made.html", self.admin_site.each_context(request) | context)
