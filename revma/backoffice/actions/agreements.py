from typing import Any

from django import forms
from django.utils.translation import gettext
from django.utils.translation import gettext_lazy as _

from revma.backoffice import formats
from revma.backoffice.actions.base import AccountAction, one_of, reason_field
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField
from revma.contracts.gas import end_gas, start_gas
from revma.contracts.mandates import confirm_mandate, request_mandate, revoke_mandate
from revma.contracts.models import Mandate
from revma.core.clock import today
from revma.documents.figures import in_fours
from revma.loyalty.enrolling import enrol_account


def _choices(mandates: list[Mandate]) -> list[tuple[int, str]]:
    return [(each.pk, f"{each.reference} · {in_fours(each.iban)}") for each in mandates]


class RequestMandate(AccountAction):
    slug, title = "mandate", _("Request a mandate")
    intro = _("Bills are collected by direct debit once the bank confirms it.")

    iban = forms.CharField(label=_("IBAN"), max_length=50)
    on = DayField(_("Requested on"), future=False, initial=today)

    def perform(self, **values: Any) -> str:
        mandate = request_mandate(account=self.account, **values)
        return _("Mandate %(mandate)s waits for the bank.") % {"mandate": mandate}


class ConfirmMandate(AccountAction):
    slug, title, prominent = "confirm-mandate", _("Confirm the mandate"), True
    intro = _("It replaces any earlier mandate. The next bill refunds a guarantee that is no longer needed.")

    mandate = one_of(_("Mandate"))
    on = DayField(_("Confirmed by the bank on"), future=False, initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.requested_mandates)

    def prepare(self) -> None:
        self.offer("mandate", _choices(self.dossier.requested_mandates))

    def perform(self, **values: Any) -> str:
        confirm_mandate(mandate=self.account.mandates.get(pk=values["mandate"]), on=values["on"])
        return gettext("The mandate is confirmed.")


class RevokeMandate(AccountAction):
    slug, title, grave = "revoke-mandate", _("Revoke the mandate"), True
    intro = _("If the tariff has a guarantee, the next bill charges it.")

    mandate = one_of(_("Mandate"))
    on = DayField(_("Revoked on"), future=False, initial=today)
    reason = reason_field(required=False, longest=200)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.mandates)

    def prepare(self) -> None:
        self.offer("mandate", _choices(self.dossier.mandates))

    def perform(self, **values: Any) -> str:
        revoke_mandate(mandate=self.account.mandates.get(pk=values.pop("mandate")), **values)
        return gettext("The mandate is revoked.")


class StartGas(AccountAction):
    slug, title = "gas", _("Add a gas contract")
    intro = _("Dual Energy needs gas at the same premises under the same ΑΦΜ.")

    tax_id = forms.CharField(label=_("ΑΦΜ on the gas contract"), max_length=20)
    start = DayField(_("First day"), initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return not dossier.gas

    def prepare(self) -> None:
        self.initial["tax_id"] = self.account.customer.tax_id

    def perform(self, **values: Any) -> str:
        if start_gas(account=self.account, **values).tax_id != self.account.customer.tax_id:
            return gettext("The gas contract is recorded. It has another ΑΦΜ, so it earns no Dual Energy discount.")
        return gettext("The gas contract is recorded.")


class EndGas(AccountAction):
    slug, title = "end-gas", _("End the gas contract")

    last_day = DayField(_("Last day"), initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.gas)

    def perform(self, **values: Any) -> str:
        end_gas(account=self.account, **values)
        return _("The gas contract ends on %(day)s.") % {"day": formats.day(values["last_day"])}


class JoinLoyalty(AccountAction):
    slug, title = "elin-up", _("Join ELIN UP")
    intro = _("Points go to the member whose mobile is on the account, so this one is put there.")

    mobile = forms.CharField(label=_("Mobile"), max_length=30)
    on = DayField(_("Joined on"), future=False, initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return not dossier.member

    def prepare(self) -> None:
        self.initial["mobile"] = self.account.mobile

    def perform(self, **values: Any) -> str:
        enrol_account(account=self.account, **values)
        return gettext("The customer is a member of ELIN UP.")
