"""Prices and uplift with their revisions, and the published ΤΕΑ."""

from datetime import UTC, datetime, time, timedelta
from typing import Any

from django import forms
from django.contrib import admin
from django.db import transaction
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.contrib.filters.admin import RangeDateFilter
from unfold.widgets import UnfoldAdminDecimalFieldWidget, UnfoldBooleanWidget

from revma.admin.base import Record
from revma.admin.columns import column, number, table
from revma.core.clock import today
from revma.core.refusals import Refused
from revma.market.days import MISSING
from revma.market.models import MonthFigure, PriceDay, Receipt, UpliftDay
from revma.market.publishing import publish_tea, tea_doubts
from revma.pricing.hours import CET
from revma.pricing.money import euros
from revma.pricing.period import month_start


def _per_mwh(price: Any) -> str:
    return number(price, "€/MWh")


class RevisionAdmin(Record):
    list_display = ("day", "mean", "revision", "current", "source", "rank", "recorded_at")
    list_filter = (("day", RangeDateFilter), "current")
    list_filter_submit = True
    ordering = ("-day", "-revision")
    mean = column("eur_per_mwh", _("mean"), _per_mwh)


@admin.register(PriceDay)
class PriceDayAdmin(RevisionAdmin):
    also = ("mean", "by_period")

    @admin.display(description=_("prices"))
    def by_period(self, day: PriceDay) -> str:
        values, midnight = day.values, datetime.combine(day.day, time(), CET).astimezone(UTC)
        rows = [
            (
                f"{(midnight + timedelta(minutes=15 * quarter)).astimezone(CET):%H:%M}",
                _per_mwh(None if values.prices[quarter] == MISSING else euros(int(values.prices[quarter]))),
                number(None if values.load is None or values.load[quarter] == MISSING else int(values.load[quarter])),
            )
            for quarter in range(0, len(values.prices), day.minutes // 15)
        ]
        return table([_("From (CET)"), _("Price"), _("Low-voltage load (kW)")], rows)


@admin.register(UpliftDay)
class UpliftDayAdmin(RevisionAdmin):
    hidden = ("total",)
    also = ("mean",)


class FigureForm(forms.ModelForm):  # type: ignore[type-arg]
    price = forms.DecimalField(label=_("ΤΕΑ (€/MWh)"), decimal_places=2, widget=UnfoldAdminDecimalFieldWidget)
    meant = forms.BooleanField(label=_("Save it all the same"), required=False, widget=UnfoldBooleanWidget)

    def publish(self) -> MonthFigure:
        data = self.cleaned_data
        return publish_tea(month=data["month"], eur_per_mwh=data["price"], on=data["known_from"])

    def clean(self) -> None:
        if self.errors:
            return
        try:
            with transaction.atomic():
                # A trial, so that a refusal is shown beside the figure.
                self.publish()
                transaction.set_rollback(True)
        except Refused as refusal:
            self.add_error("price", str(refusal))
        else:
            data = self.cleaned_data
            for doubt in () if data["meant"] else tea_doubts(month=data["month"], eur_per_mwh=data["price"]):
                self.add_error("meant", doubt)


@admin.register(MonthFigure)
class MonthFigureAdmin(Record):
    """A figure is corrected by adding another, because bills remember which one was known when."""

    list_display = ("its_month", "figure", "known_from", "recorded_at")
    ordering = ("-month", "-known_from", "-pk")
    its_month = column("month", _("month"), lambda month: f"{month:%m/%Y}")
    figure = column("cents_per_mwh", _("ΤΕΑ"), lambda cents: _per_mwh(euros(cents)))

    def has_add_permission(self, request: HttpRequest) -> bool:
        return bool(self.has_view_permission(request))

    def get_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        """The box is offered only with the figure that it confirms."""
        adding = ["month", "price", "known_from", *["meant"] * (request.method == "POST")]
        return super().get_fields(request, obj) if obj else adding

    def get_readonly_fields(self, request: HttpRequest, obj: Any = None) -> list[str]:
        return self.get_fields(request, obj) if obj else []

    def get_form(self, request: HttpRequest, obj: Any = None, change: bool = False, **kwargs: Any) -> Any:
        adding = {} if obj else {"form": FigureForm, "help_texts": {"month": _("Any day of the month.")}}
        return super().get_form(request, obj, change, **kwargs | adding)

    def get_changeform_initial_data(self, request: HttpRequest) -> dict[str, Any]:
        return {"month": month_start(today(), -1), "known_from": today()}

    def save_model(self, request: HttpRequest, obj: MonthFigure, form: FigureForm, change: bool) -> None:
        obj.pk = form.publish().pk
        obj.refresh_from_db()


@admin.register(Receipt)
class ReceiptAdmin(Record):
    list_display = ("source", "recorded_at")
    ordering = ("-recorded_at",)
