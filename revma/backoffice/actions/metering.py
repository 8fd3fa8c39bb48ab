from contextlib import suppress
from datetime import timedelta
from typing import Any

from django import forms
from django.core.exceptions import ValidationError
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role
from revma.backoffice import formats
from revma.backoffice.actions.base import AccountAction, one_of, warned
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField, KwhField
from revma.backoffice.forms import Section
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.billing.outcome import Outcome
from revma.billing.releasing import accept_use_and_bill
from revma.core.clock import today
from revma.metering.intervals import fill_gap
from revma.metering.models import Reading
from revma.metering.readings import (
    NEARBY_DAYS,
    accept_final_reading,
    record_reading,
    record_rollover,
    replace_meter,
    warning_for,
)
from revma.pricing.facts import Counts
from revma.pricing.holds import Cause
from revma.pricing.period import Period


class RegisterAction(AccountAction):
    mends_holds = True

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.is_open and not all(each.interval_meter for each in dossier.ever)

    def prepare(self) -> None:
        lacking = {"night": not self.dossier.has_had_night, "reactive": self.account.opening_reactive_varh is None}
        self.fields = {
            name: field
            for name, field in self.fields.items()
            if not any(lacking[each] and each in name for each in lacking)
        }


class EnterReading(RegisterAction):
    slug, title, prominent = "reading", _("Enter a reading"), True
    intro = _("What the meter showed at the end of the day. A second reading for a day corrects the first.")

    day = DayField(_("Date"), future=False, initial=today)
    day_wh = KwhField(_("Day register"))
    night_wh = KwhField(_("Night register"), required=False)
    reactive_varh = KwhField(_("Reactive register"), unit="kvarh", required=False)
    certified = forms.TypedChoiceField(
        label=_("Read by"),
        coerce=lambda reader: reader == "operator",
        choices=[
            ("operator", _("The network operator: it is certified, and the next bill clears on it")),
            ("customer", _("The customer: it is recorded, and clears nothing")),
        ],
        initial="operator",
        widget=forms.RadioSelect,
    )

    def prepare(self) -> None:
        super().prepare()
        # A link that names a day asks for its reading to be corrected, and usually only one register is wrong.
        with suppress(ValidationError):
            day = self.fields["day"].clean(self.request.GET.get("day"))
            stored = self.account.supply.readings.filter(day=day, certified=True, replaced=False)
            self.initial.update(stored.values("day_wh", "night_wh", "reactive_varh").first() or {})

    def perform(self, **values: Any) -> Done:
        warning = warning_for(self.account, record_reading(account=self.account, **values))
        message = _("The reading of %(day)s was recorded.") % {"day": formats.day(values["day"])}
        return warned(message, [warning], url("account", self.account.pk))


class AcceptLastReading(RegisterAction):
    slug, title, role = "last-reading", _("Accept a nearby last reading"), Role.OPERATOR
    intro = _("A reading from a nearby day, or the customer's own, stands for the last day of supply.")

    reading = one_of(_("Reading"))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return super().applies(dossier) and dossier.awaits_final_bill

    def prepare(self) -> None:
        last_day, reach = self.account.last_day or self.today, timedelta(NEARBY_DAYS)
        nearby = self.account.supply.readings.filter(replaced=False, day__range=(last_day - reach, last_day + reach))
        self.offer("reading", [(each.pk, _described(each)) for each in nearby.order_by("day")])
        if nearest := min(nearby, key=lambda each: (abs(each.day - last_day), not each.certified), default=None):
            self.fields["reading"].initial = nearest.pk

    def perform(self, **values: Any) -> str:
        accept_final_reading(account=self.account, reading=Reading.objects.get(pk=values["reading"]))
        return gettext("The reading stands for the last day.")


def _described(reading: Reading) -> str:
    counts = " / ".join(formats.kwh(wh) for wh in (reading.day_wh, reading.night_wh)[: 2 if reading.night_wh else 1])
    source = gettext("certified") if reading.certified else gettext("the customer's own")
    return f"{formats.day(reading.day)} · {counts} · {source}"


class ReplaceMeter(RegisterAction):
    slug, title = "meter", _("Record a new meter")
    intro = _("A reading of that day or later is of the new meter.")
    sections = (
        Section(_("The old meter's last counts"), ["old_day", "old_night", "old_reactive"]),
        Section(_("The new meter's first counts"), ["new_day", "new_night", "new_reactive"]),
    )

    day = DayField(_("Replaced on"), future=False, initial=today)
    old_day = KwhField(_("Day register"))
    old_night = KwhField(_("Night register"))
    new_day = KwhField(_("Day register"), initial=0)
    new_night = KwhField(_("Night register"), initial=0)
    old_reactive = KwhField(
        _("Reactive register"), unit="kvarh", required=False, help_text=_("Empty: its last reading.")
    )
    new_reactive = KwhField(_("Reactive register"), unit="kvarh", required=False, initial=0)

    def perform(self, **values: Any) -> str:
        old, new = (
            Counts(values[f"{which}_day"], values.get(f"{which}_night", 0), values.get(f"{which}_reactive"))
            for which in ("old", "new")
        )
        replace_meter(account=self.account, day=values["day"], old=old, new=new)
        return gettext("The new meter is recorded.")


class Rollover(RegisterAction):
    slug, title = "rollover", _("Record a rollover")
    intro = _("A reading is below the one before because the register passed its last digit and began again.")

    day = DayField(_("Date of the lower reading"), future=False)
    digits = forms.IntegerField(
        label=_("Digits on the register"),
        min_value=3,
        max_value=9,
        required=False,
        help_text=_("Empty: as many as the earlier reading has."),
    )

    def perform(self, **values: Any) -> str:
        record_rollover(account=self.account, **values)
        return gettext("The rollover is recorded.")


class AcceptUse(AccountAction):
    slug, title, role = "accept-use", _("Accept the use and bill"), Role.OPERATOR
    intro = _("Confirm that the use is real. The account is billed for it at once.")

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.hold and dossier.hold.cause == Cause.HIGH_USE)

    def perform(self, **values: Any) -> Outcome:
        return accept_use_and_bill(account=self.account, on=self.today)


class FillGap(AccountAction):
    slug, title, role, mends_holds = "fill-gap", _("Fill a gap with estimates"), Role.OPERATOR, True
    intro = _("Only missing intervals are estimated. When real data replaces them, the bill is issued again.")
    field_of = {"period": "last_day"}

    first_day = DayField(_("First day"), future=False)
    last_day = DayField(_("Last day"), future=False)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.is_open and any(each.interval_meter for each in dossier.ever)

    def perform(self, **values: Any) -> str:
        filled = fill_gap(account=self.account, period=Period.inclusive(**values), on=self.today)
        facts = {"count": formats.number(filled.intervals), "kwh": formats.kwh(filled.wh)}
        return _("Intervals estimated: %(count)s, with %(kwh)s kWh.") % facts
