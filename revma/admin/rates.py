"""Regulated and municipal rates, promotions, subsidies and free-hours windows."""

from collections.abc import Iterable
from typing import Any

from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest
from django.utils.html import format_html
from django.utils.translation import gettext_lazy as _

from revma.admin.base import Setting
from revma.admin.columns import column
from revma.admin.priced import Priced, PricedForm
from revma.admin.rate_names import RATE_NAMES, rate_name, rate_value
from revma.contracts.models import FreeHours, Municipality, MunicipalRate, Promotion, Rate, Subsidy
from revma.contracts.rates import far_from_the_last


class Assumable(Setting):
    """A setting with an `assumed` mark, which an action clears."""

    actions = ("confirm",)
    standing = column("assumed", _("assumed"), lambda assumed: _("Not yet confirmed") if assumed else "")

    @admin.action(description=_("Confirm the assumed values"), permissions=["change"])
    @transaction.atomic
    def confirm(self, request: HttpRequest, queryset: Any) -> None:
        rows = list(queryset.filter(assumed=True))
        for row in rows:
            row.assumed = False
            row.save()
        self.confirmed_some(request, rows)


class RateFilter(admin.ChoicesFieldListFilter):
    def choices(self, changelist: Any) -> Any:
        for choice in super().choices(changelist):
            shown = str(choice["display"])
            yield {**choice, "display": RATE_NAMES.get(shown) or shown}


class RateForm(PricedForm):
    def doubts(self) -> Iterable[str]:
        rate = self.instance
        return far_from_the_last(rate.name, str(rate.value), rate.valid_from, getattr(rate, "municipality_id", ""))


@admin.register(Rate)
class RateAdmin(Assumable, Priced):
    form = RateForm
    fields = ("name", "customer_class", "valid_from", "value", "assumed")
    list_display = ("in_words", "customer_class", "valid_from", "with_unit", "standing")
    list_filter = ("assumed", "customer_class", ("name", RateFilter))
    search_fields = ("name",)
    list_per_page = 100

    @admin.display(description=_("name"), ordering="name")
    def in_words(self, rate: Rate) -> str:
        return format_html("{}<br><small>{}</small>", RATE_NAMES.get(rate.name, ""), rate.name)

    @admin.display(description=_("value"))
    def with_unit(self, rate: Rate) -> str:
        return rate_value(rate)

    def formfield_for_choice_field(self, db_field: Any, request: HttpRequest, **kwargs: Any) -> Any:
        if db_field.name == "name":
            kwargs["choices"] = [("", "–"), *((code, rate_name(code)) for code, _label in db_field.choices)]
        return super().formfield_for_choice_field(db_field, request, **kwargs)


@admin.register(Municipality)
class MunicipalityAdmin(Setting):
    fields = list_display = search_fields = ("code", "name")

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> Any:
        return (*super().get_readonly_fields(request, obj), *(["code"] if obj else []))

    def has_delete_permission(self, request: HttpRequest, obj: Any = None) -> bool:
        return False  # accounts' histories name it


@admin.register(MunicipalRate)
class MunicipalRateAdmin(Priced):
    form = RateForm
    fields = list_display = ("municipality", "name", "customer_class", "valid_from", "value")
    list_filter = ("name", "customer_class")
    list_select_related = ("municipality",)
    search_fields = ("municipality__code", "municipality__name")


@admin.register(Promotion)
class PromotionAdmin(Priced):
    fields = list_display = ("name", "first_day", "last_day", "target", "value", "is_percent", "tariff")
    list_select_related = ("tariff",)
    ordering = ("-first_day",)


@admin.register(Subsidy)
class SubsidyAdmin(Priced):
    fields = list_display = ("month", "customer_class", "per_kwh")
    list_filter = ("customer_class",)
    ordering = ("-month", "customer_class")


@admin.register(FreeHours)
class FreeHoursAdmin(Priced):
    fields = list_display = ("day", "start")
    ordering = ("-day",)
