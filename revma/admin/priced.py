"""Settings that bills are priced by. A change that moves issued bills says so, and waits to be confirmed."""

from collections.abc import Iterable
from copy import copy
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldBooleanWidget

from revma.admin.base import Setting
from revma.billing.impact import impact_of
from revma.core.clock import today

CONFIRMED = "moves_bills"


class PricedForm(forms.ModelForm):  # type: ignore[type-arg]
    moves_bills = forms.BooleanField(label=_("Save it all the same"), required=False, widget=UnfoldBooleanWidget)

    def try_saving(self) -> None:
        copy(self.instance).save()

    def doubts(self) -> Iterable[str]:
        return ()

    def _post_clean(self) -> None:
        super()._post_clean()  # type: ignore[misc]
        if not (self.errors or self.cleaned_data[CONFIRMED]):
            for question in filter(None, [*self.doubts(), impact_of(self.try_saving, today())]):
                self.add_error(CONFIRMED, str(question))


class Priced(Setting):
    form = PricedForm

    def get_fieldsets(self, request: HttpRequest, obj: Any = None) -> Any:
        """The box is offered only with the figures that it confirms."""
        fieldsets = super().get_fieldsets(request, obj)
        return [*fieldsets, (None, {"fields": [CONFIRMED]})] if request.method == "POST" else fieldsets

    def get_deleted_objects(self, objs: Any, request: HttpRequest) -> Any:
        found = super().get_deleted_objects(objs, request)
        *_listed, protected = found
        rows = self.model._default_manager.filter(pk__in=[each.pk for each in objs])
        if not (protected or request.POST.get("post")) and (impact := impact_of(rows.delete, today())):
            messages.warning(request, str(impact))
        return found
