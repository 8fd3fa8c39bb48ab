from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.backoffice import details, formats
from revma.backoffice.actions.base import AccountAction, reason_field, still_there
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField
from revma.backoffice.forms import Section
from revma.backoffice.listing import url
from revma.contracts import lifecycle
from revma.contracts.accounts import amend_account, rename_customer, site_of
from revma.contracts.catalogue import current_catalogue
from revma.contracts.eligibility import open_tariffs
from revma.contracts.models import Contract
from revma.core.clock import today
from revma.metering.ending import move_end
from revma.metering.signing import begin_supply
from revma.pricing.period import month_start


class Accept(AccountAction):
    slug, title, prominent = "accept", _("Accept the application"), True
    intro = _("Supply starts once the network operator confirms the first day.")

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.application and dossier.application.state == Contract.State.APPLIED)

    def perform(self, **values: Any) -> str:
        lifecycle.accept_application(contract=still_there(self.dossier.application), on=self.today)
        return gettext("The application is accepted.")


class Reject(AccountAction):
    slug, title, grave = "reject", _("Reject the application"), True

    reason = reason_field()

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return Accept.applies(dossier)

    def perform(self, **values: Any) -> str:
        lifecycle.reject_application(contract=still_there(self.dossier.application), on=self.today, **values)
        return gettext("The application is rejected.")


class Withdraw(AccountAction):
    slug, title, grave = "withdraw", _("Withdraw the contract"), True

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.application or dossier.coming)

    def prepare(self) -> None:
        if contract := self.dossier.application or self.dossier.coming:
            message = _("The contract on %(tariff)s will not begin. If there is an earlier one, it goes on.")
            self.intro = message % {"tariff": contract.tariff.name}

    def perform(self, **values: Any) -> str:
        contract = still_there(self.dossier.application or self.dossier.coming)
        lifecycle.withdraw_contract(contract=contract, on=self.today)
        return gettext("The contract is withdrawn.")


class StartSupply(AccountAction, details.OpeningFields, details.OwnReadingFields):
    slug, title, prominent = "start", _("Start supply"), True
    intro = _("The network operator has confirmed the first day. The contract's term runs from it.")
    sections = (details.OPENING, details.OWN_READING)

    start = DayField(_("First day"), initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.application and dossier.application.state == Contract.State.ACCEPTED)

    def perform(self, **values: Any) -> str:
        opening, own = details.counts_in(values, "opening"), details.counts_in(values, "own")
        begin_supply(contract=still_there(self.dossier.application), start=values["start"], opening=opening, own=own)
        return _("Supply starts on %(day)s.") % {"day": formats.day(values["start"])}


class ChangeTariff(AccountAction):
    slug, title, mends_holds = "tariff", _("Change tariff"), True
    intro = _("A new term begins on the first day. Only tariffs that this connection may have are listed.")

    tariff = forms.ChoiceField(label=_("Tariff"))
    start = DayField(_("First day"))
    signed = DayField(_("Signed on"), future=False, required=False, help_text=_("Empty: today, or the first day."))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.is_open and not dossier.awaits_final_bill

    def prepare(self) -> None:
        self.quote_url = url("tariff-quote", self.account.pk)
        self.initial["start"] = month_start(self.today, 1)
        tariffs = open_tariffs(current_catalogue(), site_of(self.account), month_start(self.today, 12))
        self.offer("tariff", [(each.code, each.name) for each in tariffs])

    def perform(self, **values: Any) -> str:
        signed = values.pop("signed") or min(self.today, values["start"])
        contract = lifecycle.change_tariff(account=self.account, signed=signed, **values)
        return _("%(tariff)s applies from %(day)s.") % {"tariff": contract.tariff, "day": formats.day(contract.start)}


class Terminate(AccountAction):
    slug, title, grave = "terminate", _("End the supply"), True
    intro = _("Leaving is free. The final bill waits for the last day's reading, and gives the guarantee back.")

    last_day = DayField(_("Last day of supply"))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.is_open and not dossier.account.last_day

    def perform(self, **values: Any) -> str:
        lifecycle.terminate_account(account=self.account, **values)
        return _("Supply ends on %(day)s.") % {"day": formats.day(values["last_day"])}


class MoveEnd(AccountAction):
    slug, title = "move-end", _("Move or undo the end")
    intro = _("The contract goes on as it would have, to the new last day.")

    last_day = DayField(_("Last day of supply"), required=False, help_text=_("Empty: supply does not end."))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.account.last_day) and not dossier.account.customer.erased_on

    def prepare(self) -> None:
        self.initial["last_day"] = self.account.last_day

    def perform(self, **values: Any) -> str:
        move_end(account=self.account, on=self.today, **values)
        day = values["last_day"]
        return _("Supply ends on %(day)s.") % {"day": formats.day(day)} if day else gettext("Supply goes on.")


class Amend(AccountAction, details.DetailFields, details.OpeningFields):
    slug, title, mends_holds = "amend", _("Amend details"), True
    intro = _("For mistakes: it reaches all days not cleared. For what has changed, use “Change details from a day”.")
    sections = (
        Section(_("Contact"), ["address", "email", "mobile", "language"]),
        Section(_("Connection"), details.CONNECTION),
        details.OPENING._replace(folded=True),
        *details.SELDOM,
    )

    def prepare(self) -> None:
        self.fields["opening_day_wh"].help_text = _("Empty: the previous customer's last reading.")
        for name in self.fields:
            owner = self.account.supply if name == "address" else self.account
            self.initial[name] = getattr(owner, name)

    def perform(self, **values: Any) -> str:
        # A text box drops the line breaks of an imported address, which is no change.
        if "".join(values["address"].split()) == "".join(self.account.supply.address.split()):
            del values["address"]
        amend_account(account=self.account, on=self.today, **values)
        return gettext("The details are saved.")


class Rename(AccountAction):
    slug, title = "rename", _("Correct the name")
    intro = _("It changes on all of this customer's accounts. For another person, end the supply and sign them up.")

    name = forms.CharField(label=_("Name"), max_length=200)

    def prepare(self) -> None:
        self.initial["name"] = " ".join(self.account.customer.name.split())

    def perform(self, **values: Any) -> str:
        rename_customer(customer=self.account.customer, on=self.today, **values)
        return gettext("The name is saved.")
