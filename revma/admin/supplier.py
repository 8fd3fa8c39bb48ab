"""The supplier's own details."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.shortcuts import redirect
from django.utils.translation import gettext_lazy as _
from stdnum import bic
from unfold.widgets import UnfoldAdminTextInputWidget

from revma.admin.base import Setting
from revma.contracts import identifiers, sepa
from revma.contracts.models import Supplier


class Identifier(forms.CharField):
    """Typed with any spacing, and stored in its one form."""

    widget = UnfoldAdminTextInputWidget

    def __init__(self, label: Any, read: Callable[[str], str]) -> None:
        super().__init__(label=label, required=False)
        self.read = read

    def to_python(self, value: Any) -> str:
        text = super().to_python(value)
        try:
            return self.read(text) if text else ""
        except ValueError as error:
            raise forms.ValidationError(str(error)) from None


def _bic(text: str) -> str:
    if not bic.is_valid(text):
        raise ValueError(_("“%(text)s” is not a BIC, which has 8 or 11 letters and digits") % {"text": text})
    return bic.compact(text)


class SupplierForm(forms.ModelForm):  # type: ignore[type-arg]
    tax_id = Identifier(_("Tax number (ΑΦΜ)"), identifiers.tax_id)
    iban = Identifier(_("IBAN"), identifiers.iban)
    bic = Identifier(_("BIC"), _bic)
    creditor_id = Identifier(_("SEPA creditor identifier"), sepa.creditor_id)

    class Meta:
        error_messages = {
            "series": {"invalid": _("Give one to five Latin capitals. A Greek Α only looks like one.")},
            "rf_prefix": {"invalid": _("Give six digits.")},
        }

    def clean_debit_format(self) -> Any:
        return self.cleaned_data["debit_format"] or self.instance.debit_format

    def clean_debit_notice_days(self) -> Any:
        days = self.cleaned_data["debit_notice_days"]
        return self.instance.debit_notice_days if days is None else days


@admin.register(Supplier)
class SupplierAdmin(Setting):
    form = SupplierForm
    fields = (
        "name", "tax_id", "tax_office", "address", "phone", "email",
        "iban", "bic", "creditor_id", "debit_format", "debit_notice_days", "rf_prefix", "series",
    )  # fmt: skip

    def has_add_permission(self, request: HttpRequest) -> bool:
        return False

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False

    def response_post_save_change(self, request: HttpRequest, obj: Any) -> Any:
        return redirect("staff:home") if "checklist" in request.GET else super().response_post_save_change(request, obj)

    def changelist_view(self, request: HttpRequest, extra_context: Any = None) -> Any:
        return redirect("admin:contracts_supplier_change", Supplier.get().pk)
