"""Details that change from a day."""

from copy import deepcopy
from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.backoffice import details, formats
from revma.backoffice.actions.base import AccountAction, one_of, warned
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField, NumberField
from revma.backoffice.forms import Section
from revma.backoffice.history import described
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.contracts.changes import change_details, take_back_change
from revma.contracts.details import LEVY_FIELDS, PREMISES_FIELDS, SITE_COLUMNS
from revma.contracts.models import DetailChange, Tariff

NONE = "none"
SAME = ("", _("no change"))


def _optional(field: forms.Field) -> forms.Field:
    """The same field, which gives None when it is left empty."""
    if isinstance(field, forms.BooleanField):
        choices = [SAME, ("yes", _("yes")), (NONE, _("no"))]
        return forms.TypedChoiceField(
            label=field.label, choices=choices, coerce="yes".__eq__, empty_value=None, required=False
        )
    if isinstance(field, forms.ChoiceField):
        listed: Any = field.choices
        choices = [SAME, *((value or NONE, label if value else _("none")) for value, label in listed)]
        return forms.TypedChoiceField(
            label=field.label,
            choices=choices,
            coerce=lambda value: "" if value == NONE else value,
            empty_value=None,
            required=False,
        )
    field = deepcopy(field)
    field.required, field.initial = False, None
    if isinstance(field, NumberField):
        field.empty = None
    return field


class ChangeDetails(AccountAction):
    slug, title = "change", _("Change details from a day")
    intro = _("Fill in only what changes. The next clearing bill puts right the days that are already billed.")
    sections = (
        Section(_("Connection"), (*details.CONNECTION, "tariff")),
        Section(_("Social tariff"), ["social", "social_limit_kwh", "vulnerable"]),
        Section(_("Municipal charges and VAT"), (*PREMISES_FIELDS, *LEVY_FIELDS), folded=True),
    )

    holds_from = DayField(_("First day"), help_text=_("A new category or meter needs the reading of the day before."))
    tariff = forms.ChoiceField(
        label=_("Tariff from the same day"),
        required=False,
        choices=lambda: [SAME, *Tariff.objects.values_list("code", "name")],
        help_text=_("If the present one does not allow the new category or meter."),
    )

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.standing) and not dossier.account.customer.erased_on

    def prepare(self) -> None:
        self.fields |= {name: _optional(field) for name, field in details.SiteFields.base_fields.items()}

    def perform(self, **values: Any) -> Done:
        given = {name: values[name] for name in SITE_COLUMNS if values[name] is not None}
        day = values["holds_from"]
        done = change_details(
            account=self.account, holds_from=day, details=given, tariff=values["tariff"], on=self.today
        )
        message = _("The change holds from %(day)s.") % {"day": formats.day(day)}
        return warned(message, done.warnings, url("account-details", self.account.pk))


class TakeBackChange(AccountAction):
    slug, title, grave = "take-back", _("Take a change back"), True
    intro = _("It is as if it had never been entered. The next clearing bill puts right what it has moved.")

    change = one_of(_("Change"))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.changes)

    def prepare(self) -> None:
        self.offer(
            "change",
            [(each.pk, f"{formats.day(each.holds_from)} · {described(each)}") for each in self.dossier.changes],
        )

    def perform(self, **values: Any) -> Done:
        done = take_back_change(change=DetailChange.objects.get(pk=values["change"]), on=self.today)
        return warned(gettext("The change is taken back."), done.warnings, url("account-details", self.account.pk))
