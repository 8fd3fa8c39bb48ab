"""Readings, interval data, and the saved layouts of interval files."""

from dataclasses import asdict
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from typing import Any

import numpy as np
from django import forms
from django.contrib import admin
from django.http import HttpRequest
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminSelectWidget, UnfoldAdminTextareaWidget, UnfoldAdminTextInputWidget

from revma.admin.base import Page
from revma.admin.columns import column, energy, number, table
from revma.admin.customers import SupplyRecord
from revma.core.refusals import Refused
from revma.intake.kinds import CHOICE_LABELS
from revma.metering.intervals.curves import RESOLUTIONS, first_minute
from revma.metering.intervals.layout import BLANKS, STAMPS, UNITS, Layout
from revma.metering.models import IntervalDay, IntervalProfile, Reading, Restart
from revma.pricing.hours import ATHENS
from revma.pricing.metered import MISSING


@admin.register(Reading)
class ReadingAdmin(SupplyRecord):
    list_display = ("supply", "day", "day_count", "night_count", "certified", "standing")
    day_count = energy("day_wh", _("day register"))
    night_count = energy("night_wh", _("night register"))
    reactive_count = energy("reactive_varh", _("reactive register"), "kvarh")
    standing = column("replaced", _("replaced"), lambda replaced: _("Yes") if replaced else _("No"))


@admin.register(Restart)
class RestartAdmin(SupplyRecord):
    list_display = ("supply", "day", "kind", "old_day", "new_day")
    old_day = energy("old_day_wh", _("old count, day"))
    old_night = energy("old_night_wh", _("old count, night"))
    new_day = energy("new_day_wh", _("new count, day"))
    new_night = energy("new_night_wh", _("new count, night"))


@admin.register(IntervalDay)
class IntervalDayAdmin(SupplyRecord):
    list_display = ("supply", "day", "use", "minutes", "missing")
    also = ("by_interval",)
    use = energy("wh", _("use"))
    reactive_use = energy("reactive_varh", _("reactive energy"), "kvarh")

    @admin.display(description=_("intervals"))
    def by_interval(self, day: IntervalDay) -> str:
        midnight = datetime.fromtimestamp(first_minute(day.day) * 60, UTC)
        rows = [
            (
                f"{(midnight + timedelta(minutes=day.minutes * place)).astimezone(ATHENS):%H:%M}",
                number(None if wh == MISSING else Decimal(wh).scaleb(-3), "kWh"),
                _("Estimated") if day.estimated and bytes(day.estimated)[place] else "",
            )
            for place, wh in enumerate(np.frombuffer(day.packed, "<i4").tolist())
        ]
        return table([_("From"), _("Use"), ""], rows)


def _text(label: Any, help_text: Any = "", *, lines: bool = False) -> forms.CharField:
    widget = UnfoldAdminTextareaWidget(attrs={"rows": 2}) if lines else UnfoldAdminTextInputWidget
    return forms.CharField(label=label, help_text=help_text, required=False, widget=widget)


def _choice(label: Any, values: Any) -> forms.ChoiceField:
    choices = [(value, CHOICE_LABELS.get(value, value or "–")) for value in values]
    return forms.ChoiceField(label=label, choices=choices, required="" not in values, widget=UnfoldAdminSelectWidget)


class ProfileForm(forms.ModelForm):  # type: ignore[type-arg]
    supply_column = _text(_("Column of the supply number"))
    time_columns = _text(_("Columns of the time"), _("One a line: the date and time, or each apart."), lines=True)
    value_column = _text(_("Column of the use"))
    reactive_column = _text(_("Column of the reactive energy"))
    unit = _choice(_("Unit"), UNITS)
    stamps = _choice(_("A time marks its interval's"), STAMPS)
    timezone = _text(_("Time zone"))
    minutes = _choice(_("Minutes per interval"), ("", *RESOLUTIONS))
    where = _text(_("Only rows where"), _("One a line, as column=value."), lines=True)
    blanks = _choice(_("An empty cell is"), BLANKS)

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        options = asdict(Layout()) | (self.instance.options or {})
        options["time_columns"] = "\n".join(options["time_columns"])
        options["where"] = "\n".join(f"{name}={value}" for name, value in options["where"].items())
        self.initial = {**options, **self.initial}

    def clean_where(self) -> dict[str, str]:
        pairs = [line.partition("=") for line in self.cleaned_data["where"].splitlines() if line.strip()]
        if not all(name.strip() and sign for name, sign, _value in pairs):
            raise forms.ValidationError(_("Write each line as column=value."))
        return {name.strip(): value.strip() for name, _sign, value in pairs}

    def clean(self) -> None:
        super().clean()
        if self.errors:
            return
        options = {name: self.cleaned_data[name] for name in self.declared_fields}
        options["time_columns"] = tuple(filter(None, map(str.strip, options["time_columns"].splitlines())))
        options["minutes"] = int(options["minutes"]) if options["minutes"] else None
        try:
            Layout(**options)
        except Refused as refusal:
            self.add_error(refusal.field, str(refusal))
        self.instance.options = options


@admin.register(IntervalProfile)
class IntervalProfileAdmin(Page):
    form = ProfileForm
    fields = ("name", *ProfileForm.declared_fields)
    ordering = ("name",)

    def construct_change_message(self, request: HttpRequest, form: Any, formsets: Any, add: bool = False) -> str:
        """A profile keeps no earlier states, so its history names the values."""
        changes = (f"{name}: {form.initial.get(name) or '–'} → {form[name].data or '–'}" for name in form.changed_data)
        return "; ".join(changes)
