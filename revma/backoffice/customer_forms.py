"""The actions on a customer's page, and those on an account's that concern people and places."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any

from django import forms
from django.http import HttpRequest
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role, has_role
from revma.actions.catalogue import all_actions
from revma.actions.performing import Performed
from revma.backoffice.account_forms import AccountForm, Design, RegisterForm
from revma.backoffice.acting import DeclaredForm
from revma.backoffice.forms import Section
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.contracts.accounts import is_succeeded
from revma.contracts.models import Customer, GasContract
from revma.core.declaring import Action

_NEWCOMER = ("name", "tax_id", "mobile", "email", "language", "tax_office", "postal_address")
_REGISTERS = ("day_wh", "night_wh", "reactive_varh")


class CustomerForm(DeclaredForm):
    def __init__(self, request: HttpRequest, customer: Customer, design: "CustomerDesign", **given: Any) -> None:
        self.customer, self.design, self.sections, self.whole = customer, design, design.sections, design.whole
        super().__init__(request, design.does, url("customer", customer.pk), **given or {"customer": customer})

    def prepare(self) -> None:
        super().prepare()
        self.initial.update(self.design.initial(*self.given.values()))


@dataclass(frozen=True)
class CustomerDesign:
    """Like an account's `Design`."""

    slug: str
    does: str
    applies: Callable[[Customer], object] = lambda customer: True
    _: KW_ONLY
    initial: Callable[[Any], Mapping[str, Any]] = lambda record: {}
    whole: bool = False
    """Whether the form shows the details as they are, so that one which is emptied is cleared."""
    sections: Sequence[Section] = ()
    form: type[CustomerForm] = CustomerForm

    @property
    def action(self) -> Action:
        return all_actions()[self.does]


class _TaxIdForm(CustomerForm):
    def prepare(self) -> None:
        super().prepare()
        if not GasContract.objects.filter(supply__accounts__customer=self.customer).exists():
            del self.fields["keep_gas"]


class _TakeoverForm(CustomerForm):
    def prepare(self) -> None:
        super().prepare()
        accounts = self.customer.accounts.filter(start__isnull=False, last_day=None).order_by("pk")
        supplies = dict(accounts.values_list("supply__number", "supply__address"))
        self.fields["supplies"] = forms.MultipleChoiceField(
            label=self.fields["supplies"].label,
            choices=[(number, f"{number} · {address}".removesuffix(" · ")) for number, address in supplies.items()],
            initial=list(supplies),
            widget=forms.CheckboxSelectMultiple,
        )

    def values(self) -> dict[str, Any]:
        return super().values() | {"supplies": ",".join(self.cleaned_data["supplies"])}

    def after(self, done: Performed) -> Done:
        return super().after(done)._replace(url=url("customer", done.result.handovers[0].opened.customer_id))


OF_A_CUSTOMER = [
    CustomerDesign(
        "details",
        "amend_customer",
        initial=lambda customer: {"postal_address": customer.address, "tax_office": customer.tax_office},
        whole=True,
    ),
    CustomerDesign("add-contact", "add_contact"),
    CustomerDesign("rename", "rename_customer", initial=lambda customer: {"name": " ".join(customer.name.split())}),
    CustomerDesign("tax-id", "correct_tax_id", form=_TaxIdForm),
    CustomerDesign("merge", "merge_customers"),
    CustomerDesign(
        "takeover",
        "take_over",
        lambda customer: customer.accounts.filter(start__isnull=False, last_day=None).exists(),
        sections=[Section(_("The successor"), (*_NEWCOMER, "tariff"))],
        form=_TakeoverForm,
    ),
    CustomerDesign("death", "record_death", lambda customer: not customer.died_on),
    CustomerDesign("undo-death", "take_back_death", lambda customer: customer.died_on),
]
OF_A_CONTACT = [
    CustomerDesign("change", "change_contact", initial=vars, whole=True),
    CustomerDesign("remove", "remove_contact"),
]


class _MoveForm(RegisterForm):
    def prepare(self) -> None:
        super().prepare()
        if all(each.interval_meter for each in self.dossier.ever):
            self.fields = {name: field for name, field in self.fields.items() if name not in _REGISTERS}
        if has_role(self.request.user, Role.OPERATOR):
            self.fields["bill"] = forms.BooleanField(label=gettext("Then issue the final bill"), required=False)
            self.sections = (*self.sections, Section("", ["bill"]))

    def after(self, done: Performed) -> Done:
        moved = super().after(done)
        if not self.cleaned_data.get("bill") or done.values["last_day"] > self.today:
            return moved
        return self._and_bill(moved)


class _SupplyForm(AccountForm):
    whole = True


MOVE = Design(
    "move",
    "move_out_and_in",
    lambda its: its.is_open and not is_succeeded(its.account),
    initial=lambda its: {"last_day": its.account.last_day or its.on},
    sections=(
        Section(_("Moving out"), ["last_day", *_REGISTERS, "forwarding_address"]),
        Section(_("Moving in"), (*_NEWCOMER, "tariff")),
        Section(_("If the premises are used otherwise"), ["category", "annual_day_wh"], folded=True),
    ),
    form=_MoveForm,
)
SUPPLY = Design(
    "supply",
    "amend_supply",
    lambda its: not is_succeeded(its.account),
    initial=lambda its: vars(its.account.supply),
    form=_SupplyForm,
)
