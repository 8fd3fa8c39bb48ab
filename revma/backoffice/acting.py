"""The staff's door to the declared actions: a form made from the arguments, and a page that asks before money moves."""

import hashlib
from collections.abc import Mapping
from typing import Any

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.text import capfirst
from django.utils.translation import gettext as _

from revma.actions.catalogue import all_actions
from revma.actions.models import Act
from revma.actions.performing import Caller, Performed, perform, trying
from revma.backoffice import formats
from revma.backoffice.background import after_commit
from revma.backoffice.fields import DayField, NumberField, TypedField, UploadField
from revma.backoffice.forms import ActionForm, Section, Unconfirmed
from revma.backoffice.once import Done
from revma.billing.outcome import Outcome
from revma.core import arguments
from revma.core.declaring import Argument
from revma.pricing.money import ZERO

NONE = "none"
"""Where an empty choice leaves a value as it is, this one empties it."""


def field_for(argument: Argument, whole: bool) -> forms.Field:
    """In a `whole` form every field is given, so an empty one is nothing. Otherwise it is left out, and gives None."""
    _name, kind, required = argument
    more: dict[str, Any] = {"label": capfirst(kind.label), "help_text": kind.help, "required": required}
    if whole or not kind.optional:
        more["initial"] = kind.default if kind.initial is None else kind.initial
    match kind:
        case arguments.Number():
            empty = kind.of(ZERO) if whole and not kind.clears else None
            return NumberField(kind, empty=empty, **more)
        case arguments.Flag(answers=((yes, _label), _no)):
            return forms.TypedChoiceField(choices=kind.answers, coerce=yes.__eq__, widget=forms.RadioSelect, **more)
        case arguments.Flag() if whole or not kind.optional:
            return forms.BooleanField(**more)
        case arguments.Flag():
            return _one_of([("yes", _("yes")), (NONE, _("no"))], "yes".__eq__, whole, more)
        case arguments.Choice():
            return _one_of(kind.options, lambda text: "" if text == NONE else kind.read(text), whole, more)
        case arguments.Text(offered=offered) if offered:
            options = [*[("", "–")] * (kind.optional and not required), *offered()]
            return _one_of(options, lambda text: "" if text == NONE else text, whole, more)
        case arguments.Text():
            widget = forms.Textarea({"rows": 12 if kind.longest > 10_000 else 4}) if kind.longest > 1000 else None
            return forms.CharField(max_length=kind.longest, empty_value="" if whole else None, widget=widget, **more)
        case arguments.File():
            return UploadField(kind, **more)
        case arguments.Day() if not isinstance(kind, arguments.Month):
            return DayField(more.pop("label"), **more | {"required": required or bool(kind.default)})
    return TypedField(kind, **more)


def _one_of(options: Any, read: Any, whole: bool, more: dict[str, Any]) -> forms.Field:
    if whole:
        return forms.TypedChoiceField(choices=options, coerce=read, **more)
    listed = [("", "–"), *((value, label) if value != "" else (NONE, _("none")) for value, label in options)]
    return forms.TypedChoiceField(choices=listed, coerce=read, empty_value=None, **more)


def do(request: HttpRequest, name: str, page: str, why: str = "", **values: Any) -> Done:
    """For a button, or a form that has been confirmed."""
    return told(performed(request, name, why, **values), page)


def performed(request: HttpRequest, name: str, why: str = "", /, **values: Any) -> Performed:
    return perform(all_actions()[name], values, _caller(request, why))


def _caller(request: HttpRequest, why: str) -> Caller:
    return Caller(request.user.get_username(), Act.Door.PAGE, why, later=after_commit)


def told(done: Performed, page: str) -> Done:
    if isinstance(outcome := done.result, Outcome):
        return _billed(outcome, page)
    level = messages.INFO if done.waits else messages.WARNING if done.warnings else messages.SUCCESS
    return Done(" ".join(map(formats.prose, [done.message, *done.warnings])), page, level)


def _billed(outcome: Outcome, page: str) -> Done:
    if outcome.issued:
        return Done(_("A bill of %(total)s was issued.") % {"total": formats.euros(outcome.total)}, page)
    if outcome.first_held:
        reason = formats.why_held(outcome.first_held[0].cause, outcome.first_held[0].facts)
        return Done(_("The account is held. %(reason)s") % {"reason": reason}, page, messages.WARNING)
    if outcome.waiting:
        return Done(_("The final bill waits for the last day's reading."), page, messages.WARNING)
    return Done(_("There is nothing to bill yet, or that day already has its bill."), page, messages.INFO)


class DeclaredForm(ActionForm):
    """An action's form. A page of its own design gives some arguments itself, and may rearrange the rest."""

    whole = False

    def __init__(
        self, request: HttpRequest, name: str, page: str, /, *, every_field: bool = False, **given: Any
    ) -> None:
        self.action, self.page, self.given, self.every_field = all_actions()[name], page, given, every_field
        self.title, self.intro, self.grave = self.action.title, self.action.about, self.action.grave
        super().__init__(request)

    def prepare(self) -> None:
        for each in self.action.arguments.values():
            if each.name not in self.given and (each.type.asked or self.every_field):
                self.fields[each.name] = field_for(each, self.whole)
        if "reason" not in self.fields:
            self.fields["why"] = forms.CharField(label=_("Why"), max_length=500, required=False)
            self.sections = (*self.sections, Section(_("A note for the history"), ["why"], folded=True))

    def values(self) -> dict[str, Any]:
        own = self.action.arguments
        return {
            name: value
            for name, value in self.cleaned_data.items()
            if name in own and (self.whole or value is not None)
        } | self.given

    def act(self) -> Done:
        values, why = self.values(), self.cleaned_data.get("why", "")
        with trying(self.action, values, _caller(self.request, why)) as tried:
            waits = [_("It will wait for a second person's approval.")] * tried.waits
            questions = [*tried.doubts, *tried.preview.sentences, *waits]
        # What is confirmed is what was shown: if the form or the account has changed since, it asks again.
        shown = [self.action.name, *sorted((name, str(value)) for name, value in values.items()), *questions]
        self.confirms = hashlib.sha256(ascii(shown).encode()).hexdigest()
        if questions and self.data.get("confirmed") != self.confirms:
            raise Unconfirmed([formats.prose(each) for each in questions])
        return self.after(performed(self.request, self.action.name, why, **values))

    def after(self, done: Performed) -> Done:
        return told(done, self.page)

    def offer(self, name: str, records: Mapping[Any, str]) -> None:
        """Have one of these records chosen, instead of typed."""
        by_id = {str(record.pk): record for record in records}
        choices = [(record.pk, label) for record, label in records.items()]
        label = self.fields[name].label
        self.fields[name] = forms.TypedChoiceField(
            label=label, choices=choices, coerce=by_id.get, widget=forms.RadioSelect
        )
        if len(choices) == 1:
            self.initial[name] = choices[0][0]
