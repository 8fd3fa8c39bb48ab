"""What every form shares: sections, refusals beside their fields, and acting once."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from django import forms
from django.forms import BoundField
from django.http import HttpRequest, HttpResponse
from django.shortcuts import render

from revma.backoffice import formats
from revma.backoffice.formats import Text
from revma.backoffice.once import Done, act_once, repeated, way_back
from revma.core.clock import today
from revma.core.refusals import Refused


class Unconfirmed(Exception):
    """What the user is asked before a form acts."""

    def __init__(self, questions: list[str]) -> None:
        self.questions = questions


class Section(NamedTuple):
    title: Text
    names: Sequence[str]
    folded: bool = False


class ShownSection(NamedTuple):
    title: Text
    fields: list[BoundField]
    folded: bool
    open: bool


class ActionForm(forms.Form):
    """Name fields as the action names its arguments, and its refusals find them."""

    title: Text
    button: Text = ""
    intro: Text = ""
    grave: bool = False
    """Whether it is hard to undo."""
    sections: Sequence[Section] = ()
    posts_to = ""
    """Where it is sent, if not to its own page."""
    quote_url = ""
    """Where its values are sent as they are typed, for a price quote beside it."""
    field_of: Mapping[str, str] = {}
    """For arguments that have no field of their own name."""
    questions: Sequence[str] = ()
    confirms = ""
    """What comes back with the form if the user confirms those."""

    def __init__(self, request: HttpRequest) -> None:
        data, files = (request.POST, request.FILES) if request.method == "POST" else (None, None)
        super().__init__(data, files, label_suffix="")
        self.request, self.today = request, today()
        self.prepare()
        self.initial.update({name: value for name, value in request.GET.dict().items() if name in self.fields})

    def prepare(self) -> None:
        """Set initial values and choices, and drop the fields that do not apply."""

    def act(self) -> Done:
        raise NotImplementedError

    def refuse(self, refusal: Refused) -> None:
        name = self.field_of.get(refusal.field or "", refusal.field)
        self.add_error(name if name in self.fields else None, formats.prose(refusal))

    def shown_sections(self) -> Iterator[ShownSection]:
        placed = {name for section in self.sections for name in section.names}
        for title, names, folded in (Section("", [name for name in self.fields if name not in placed]), *self.sections):
            if fields := [self[name] for name in names if name in self.fields]:
                yield ShownSection(title, fields, folded, any(field.errors for field in fields))


def form_page(form: ActionForm, *, cancel: str, template: str = "backoffice/form.html", **context: Any) -> HttpResponse:
    request = form.request
    if form.is_bound:
        if answer := repeated(request):
            return answer
        if form.is_valid():
            try:
                return act_once(request, form.act)
            except Refused as refusal:
                form.refuse(refusal)
            except Unconfirmed as asked:
                form.questions = asked.questions
    return render(request, template, {"form": form, "cancel": way_back(request) or cancel, **context})
