from collections.abc import Iterable
from typing import Any, TypeVar

from django import forms
from django.contrib import messages
from django.http import HttpRequest
from django.utils.translation import gettext as _
from django.utils.translation import gettext_lazy

from revma.access.roles import Role, has_role
from revma.backoffice import formats
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import ActionForm, Section
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.billing.outcome import Outcome
from revma.billing.releasing import bill_now, is_waiting
from revma.core.refusals import Refused

T = TypeVar("T")


class AccountAction(ActionForm):
    do_not_call_in_templates = True

    slug: str
    """The last part of its address, and the name of its view."""
    role = Role.CLERK
    prominent = False
    """Whether it has a button of its own beside the menu."""
    mends_holds = False
    """Whether an operator is offered to bill a waiting account in the same step."""

    def __init__(self, request: HttpRequest, dossier: Dossier) -> None:
        self.dossier, self.account = dossier, dossier.account
        super().__init__(request)
        if self.mends_holds and has_role(request.user, Role.OPERATOR) and is_waiting(self.account, self.today):
            self.fields["then_bill"] = forms.BooleanField(label=_("Then bill the account"), required=False)
            self.initial["then_bill"] = "then_bill" in request.GET
            self.sections = (*self.sections, Section("", ["then_bill"]))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        """Whether the menu offers it. The domain has the last word."""
        return True

    def perform(self, **values: Any) -> str | Outcome | Done:
        """Make the domain call, and say what happened."""
        raise NotImplementedError

    def act(self) -> Done:
        values, page = dict(self.cleaned_data), url("account", self.account.pk)
        then_bill = values.pop("then_bill", False)
        result = self.perform(**values)
        if isinstance(result, Outcome):
            return billed(result, page)
        result = result if isinstance(result, Done) else Done(result, page)
        if not then_bill:
            return result
        done = billed(bill_now(account=self.account, on=self.today), page)
        level = result.level if result.level == messages.WARNING else done.level
        return done._replace(message=f"{result.message} {done.message}", level=level)

    def offer(self, name: str, choices: list[tuple[Any, str]]) -> None:
        field = self.fields[name]
        assert isinstance(field, forms.ChoiceField)
        field.choices = choices
        if len(choices) == 1:
            self.initial[name] = choices[0][0]


def one_of(label: formats.Text) -> forms.ChoiceField:
    """A row of the account, picked by its id from those that `offer` lists."""
    return forms.TypedChoiceField(label=label, coerce=int, widget=forms.RadioSelect)


def reason_field(*, required: bool = True, longest: int = 500) -> forms.CharField:
    return forms.CharField(label=gettext_lazy("Reason"), max_length=longest, required=required)


def still_there(thing: T | None) -> T:
    if thing is None:
        raise Refused(_("The account has changed, and this no longer applies."))
    return thing


def warned(message: str, warnings: Iterable[str], page: str) -> Done:
    """What was done, and what staff must still see to."""
    told = [formats.prose(each) for each in warnings if each]
    return Done(" ".join([message, *told]), page, messages.WARNING if told else messages.SUCCESS)


def billed(outcome: Outcome, page: str) -> Done:
    """What came of billing one account."""
    if outcome.issued:
        return Done(_("A bill of %(total)s was issued.") % {"total": formats.euros(outcome.total)}, page)
    if outcome.first_held:
        reason = formats.why_held(outcome.first_held[0].cause, outcome.first_held[0].facts)
        return Done(_("The account is held. %(reason)s") % {"reason": reason}, page, messages.WARNING)
    if outcome.waiting:
        return Done(_("The final bill waits for the last day's reading."), page, messages.WARNING)
    return Done(_("There is nothing to bill yet."), page, messages.INFO)
