"""An action on an account's page, and the few forms there that have a design of their own."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, dataclass
from datetime import timedelta
from typing import Any

from django import forms
from django.contrib import messages
from django.core.exceptions import ValidationError
from django.http import HttpRequest
from django.utils.translation import gettext as _

from revma.access.roles import has_role
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice import formats
from revma.backoffice.acting import DeclaredForm, do
from revma.backoffice.dossier import Dossier
from revma.backoffice.forms import Section
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.billing.releasing import is_waiting
from revma.contracts.accounts import has_left, site_of
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import open_tariffs
from revma.core.declaring import Action
from revma.core.refusals import Refused
from revma.core.roles import Role
from revma.ledger.models import Entry
from revma.metering.models import Reading
from revma.metering.readings import NEARBY_DAYS
from revma.pricing.period import month_start

PAYMENTS_OFFERED = 24


class AccountForm(DeclaredForm):
    def __init__(self, request: HttpRequest, dossier: Dossier, design: "Design") -> None:
        self.dossier, self.account, self.design, self.sections = dossier, dossier.account, design, design.sections
        given: dict[str, Any] = {"account": self.account} if "account" in design.action.arguments else {}
        super().__init__(request, design.does, url(design.leads_to, self.account.pk), **given | design.given(dossier))

    def prepare(self) -> None:
        super().prepare()
        self.initial.update(self.design.initial(self.dossier))
        for name, records in self.design.among(self.dossier).items():
            self.offer(name, records)
        if (
            self.design.mends_holds
            and has_role(self.request.user, Role.OPERATOR)
            and is_waiting(self.account, self.today)
        ):
            self.fields["then_bill"] = forms.BooleanField(label=_("Then bill the account"), required=False)
            self.sections = (*self.sections, Section("", ["then_bill"]))

    def values(self) -> dict[str, Any]:
        if None in self.given.values():
            raise Refused(_("The account has changed, and this no longer applies."))
        return super().values()

    def after(self, done: Performed) -> Done:
        first = super().after(done)
        if done.waits or not self.cleaned_data.get("then_bill"):
            return first
        return self._and_bill(first)

    def _and_bill(self, first: Done) -> Done:
        second = do(self.request, "bill_now", url("account", self.account.pk), account=self.account)
        level = first.level if first.level == messages.WARNING else second.level
        return second._replace(message=f"{first.message} {second.message}", level=level)


@dataclass(frozen=True)
class Design:
    slug: str
    """The last part of its address, and the name of its view."""
    does: str
    applies: Callable[[Dossier], object] = lambda dossier: True
    """Whether the menu offers it. The action has the last word."""
    _: KW_ONLY
    given: Callable[[Dossier], dict[str, Any]] = lambda dossier: {}
    among: Callable[[Dossier], Mapping[str, Mapping[Any, str]]] = lambda dossier: {}
    """For each record that is chosen, those to choose from, with their words."""
    initial: Callable[[Dossier], Mapping[str, Any]] = lambda dossier: {}
    sections: Sequence[Section] = ()
    prominent: bool = False
    """Whether it has a button of its own beside the menu."""
    mends_holds: bool = False
    """Whether an operator is offered to bill a waiting account in the same step."""
    leads_to: str = "account"
    form: type[AccountForm] = AccountForm

    @property
    def action(self) -> Action:
        return all_actions()[self.does]


class RegisterForm(AccountForm):
    """It leaves out the registers that the meter has never had."""

    def prepare(self) -> None:
        super().prepare()
        lacking = {"night": not self.dossier.has_had_night, "reactive": self.account.opening_reactive_varh is None}
        self.fields = {
            name: field
            for name, field in self.fields.items()
            if not any(lacking[each] and each in name for each in lacking)
        }


class ReadingForm(RegisterForm):
    def prepare(self) -> None:
        super().prepare()
        # A link that names a day asks for its reading to be corrected, and usually only one register is wrong.
        with suppress(ValidationError):
            day = self.fields["day"].clean(self.request.GET.get("day"))
            stored = self.account.supply.readings.filter(day=day, certified=True, replaced=False)
            self.initial.update(stored.values("day_wh", "night_wh", "reactive_varh").first() or {})


class LastReadingForm(RegisterForm):
    def prepare(self) -> None:
        super().prepare()
        last_day, reach = self.account.last_day or self.today, timedelta(NEARBY_DAYS)
        nearby = self.account.supply.readings.filter(replaced=False, day__range=(last_day - reach, last_day + reach))
        self.offer("reading", {each: _reading(each) for each in nearby.order_by("day")})
        if nearest := min(nearby, key=lambda each: (abs(each.day - last_day), not each.certified), default=None):
            self.initial["reading"] = nearest.pk


def _reading(reading: Reading) -> str:
    counts = " / ".join(formats.kwh(wh) for wh in (reading.day_wh, reading.night_wh)[: 2 if reading.night_wh else 1])
    source = _("certified") if reading.certified else _("the customer's own")
    return f"{formats.day(reading.day)} · {counts} · {source}"


def entry_label(entry: Entry) -> str:
    return " · ".join(filter(None, [formats.day(entry.day), formats.euros(-entry.amount), entry.reference]))


class ReversalForm(AccountForm):
    def prepare(self) -> None:
        super().prepare()
        payments = self.account.entries.filter(kind=Entry.Kind.PAYMENT, reversals=None).order_by("-day", "-pk")
        # The statement links here for any payment, however old.
        asked = self.request.GET.get("entry", "")[:18]
        payments = payments.filter(pk=asked) if asked.isascii() and asked.isdigit() else payments[:PAYMENTS_OFFERED]
        self.offer("entry", {each: entry_label(each) for each in payments})


class AdjustmentForm(AccountForm):
    """Staff choose a direction, where other doors give a sign."""

    def prepare(self) -> None:
        choices = [(-1, _("Credit the customer")), (1, _("Charge the customer"))]
        self.fields["sign"] = forms.TypedChoiceField(
            label=_("Direction"), coerce=int, choices=choices, widget=forms.RadioSelect
        )
        super().prepare()
        self.fields["amount"].help_text = ""

    def values(self) -> dict[str, Any]:
        if self.cleaned_data["amount"] < 0:
            raise Refused(_("Give the amount without a sign."), field="amount")
        return super().values() | {"amount": self.cleaned_data["sign"] * self.cleaned_data["amount"]}


class TariffForm(AccountForm):
    def prepare(self) -> None:
        super().prepare()
        self.quote_url = url("tariff-quote", self.account.pk)
        tariffs = open_tariffs(current_catalogue(), site_of(self.account), month_start(self.today, 12))
        self.fields["tariff"] = forms.ChoiceField(
            label=_("Tariff"), choices=[(each.code, each.name) for each in tariffs]
        )


class AmendmentForm(AccountForm):
    whole = True

    def prepare(self) -> None:
        super().prepare()
        self.address = self.account.supply.address
        if has_left(self.account, self.today):
            self.address, field = self.account.customer.address, self.fields["address"]
            field.label, field.help_text = _("Postal address"), _("They have left the supply, which keeps its own.")
        self.initial["address"] = self.address
        self.initial.update({name: getattr(self.account, name) for name in self.fields if hasattr(self.account, name)})

    def values(self) -> dict[str, Any]:
        values = super().values()
        # A text box drops the line breaks of an imported address, which is no change.
        if "".join(values["address"].split()) == "".join(self.address.split()):
            del values["address"]
        return values
