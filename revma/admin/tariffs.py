"""Tariff versions, edited as the text of their files."""

from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest
from django.urls import reverse
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from revma.admin.assumed import assumed_versions
from revma.admin.priced import Priced, PricedForm
from revma.contracts.models import TariffVersion
from revma.contracts.tariffs import LARGEST_FILE, add_tariff, read_terms
from revma.core.refusals import Refused


class VersionForm(PricedForm):
    def try_saving(self) -> None:
        if "source" in self.fields:
            add_tariff(source=self.cleaned_data["source"])

    def clean_source(self) -> str:
        source = self.cleaned_data["source"].removeprefix("\ufeff").replace("\r\n", "\n") + "\n"
        if len(source) > LARGEST_FILE:
            raise forms.ValidationError(_("This is too large to be a tariff file."))
        try:
            terms = read_terms(source)
            same = TariffVersion.objects.filter(tariff_id=terms.code, valid_from=terms.valid_from).first()
            if self.instance.pk and same != self.instance:
                raise Refused(str(_("code, valid_from: these name the version. To change them, add a new one.")))
            if same and not self.instance.pk:
                raise Refused(_("valid_from: %(version)s exists. Give another date, or edit it.") % {"version": same})
            with transaction.atomic():
                # A trial, so that whatever storing would refuse is shown beside the text.
                add_tariff(source=source)
                transaction.set_rollback(True)
        except Refused as refusal:
            raise forms.ValidationError(str(refusal).splitlines()) from None
        return str(source)


class StillAssumed(admin.SimpleListFilter):
    title = _("assumed")
    parameter_name = "assumed"

    def lookups(self, request: HttpRequest, model_admin: Any) -> list[tuple[str, Any]]:
        return [("1", _("Not yet confirmed"))]

    def queryset(self, request: HttpRequest, queryset: Any) -> Any:
        return queryset.filter(pk__in=[each.pk for each in assumed_versions(queryset)]) if self.value() else queryset


@admin.register(TariffVersion)
class TariffVersionAdmin(Priced):
    form = VersionForm
    fields = ("source", "cause", "confirmed")
    list_display = ("tariff", "code", "valid_from", "cause", "still_assumed", "used")
    list_filter = (StillAssumed, "used", "tariff")
    list_select_related = ("tariff",)
    actions = ("confirm",)

    @admin.display(description=_("code"))
    def code(self, version: TariffVersion) -> str:
        return version.tariff_id

    @admin.display(description=_("still assumed"))
    def still_assumed(self, version: TariffVersion) -> str:
        return "" if version.confirmed else ", ".join(version.terms.assumed)

    @admin.display(description=_("tariff file"))
    def text(self, version: TariffVersion) -> str:
        return format_html('<pre class="file">{}</pre>', version.source)

    @admin.display(description=_("next version"))
    def successor(self, version: TariffVersion) -> str:
        url = reverse("admin:contracts_tariffversion_add", query={"copy": version.pk})
        return format_html('<a class="text-link" href="{}">{}</a>', url, _("Start a new version from this one"))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        if not obj:
            return self.fields
        return ("used", "successor", "text" if obj.used or self.in_history(request) else "source", "cause", "confirmed")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> tuple[str, ...]:
        fixed = ("cause",) if obj and obj.used else ()
        return ("used", "successor", "text", *fixed, *super().get_readonly_fields(request, obj))

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, str]:
        original = self.get_object(request, request.GET.get("copy", "0"))
        return {"source": original.source} if original else {}

    def save_model(self, request: HttpRequest, obj: TariffVersion, form: Any, change: bool) -> None:
        if "source" in form.fields:
            stored, changed = add_tariff(source=obj.source, cause=obj.cause)
            obj.pk, obj.tariff_id, obj.valid_from = stored.pk, stored.tariff_id, stored.valid_from
            if changed:
                # A confirmation of the old values does not cover the new ones.
                obj.confirmed, obj.cause = obj.confirmed and "confirmed" in form.changed_data, stored.cause
            obj.notice_from, obj.notice_until = stored.notice_from, stored.notice_until
            if (obj.source, obj.cause, obj.confirmed) == (stored.source, stored.cause, stored.confirmed):
                return
        obj.save()

    def get_actions(self, request: HttpRequest) -> dict[str, Any]:
        return {name: action for name, action in super().get_actions(request).items() if name != "delete_selected"}

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return bool(obj and not obj.used and not _last_and_needed(obj) and super().has_delete_permission(request, obj))

    def delete_model(self, request: HttpRequest, obj: TariffVersion) -> None:
        obj.delete()
        if not obj.tariff.versions.exists():
            obj.tariff.delete()

    @admin.action(description=_("Confirm the assumed values"), permissions=["change"])
    @transaction.atomic
    def confirm(self, request: HttpRequest, queryset: Any) -> None:
        versions = assumed_versions(queryset)
        for version in versions:
            version.confirmed = True
            version.save()
        self.confirmed_some(request, versions)


def _last_and_needed(version: TariffVersion) -> bool:
    others = list(TariffVersion.objects.exclude(pk=version.pk))
    if any(other.tariff_id == version.tariff_id for other in others):
        return False
    tariff = version.tariff
    falls_back = any(other.terms.fallback == tariff.code for other in others)
    return falls_back or tariff.contracts.exists() or tariff.promotion_set.exists()
