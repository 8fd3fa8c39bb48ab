from datetime import date
from typing import Any

from django import forms
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role
from revma.backoffice import formats
from revma.backoffice.actions.base import AccountAction, one_of, reason_field, warned
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField, EuroField
from revma.backoffice.listing import url
from revma.backoffice.once import Done
from revma.billing.cancelling import rebill
from revma.billing.outcome import Outcome
from revma.billing.releasing import accept_corrections_and_bill, bill_now
from revma.core.clock import today
from revma.ledger.actions import adjust_balance, record_payment, refund_credit, reverse_payment
from revma.ledger.models import Entry
from revma.pricing.holds import Cause

PAYMENTS_OFFERED = 24


class RecordPayment(AccountAction):
    slug, title, prominent = "payment", _("Record a payment"), True
    intro = _("It settles the oldest bill first. What is left over stays as credit.")

    amount = EuroField(_("Amount"))
    on = DayField(_("Value date"), future=False, initial=today)
    reference = forms.CharField(label=_("Reference"), max_length=140, required=False)

    def perform(self, **values: Any) -> str:
        record_payment(account=self.account, **values)
        return _("A payment of %(amount)s was recorded.") % {"amount": formats.euros(values["amount"])}


class ReversePayment(AccountAction):
    slug, title, role, grave = "reversal", _("Reverse a payment"), Role.OPERATOR, True
    intro = _("For a payment that was returned, or recorded by mistake. It is treated as never made.")

    entry = one_of(_("Payment"))
    reason = reason_field()
    on = DayField(_("Date"), future=False, initial=today)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return any(dossier.position.debts) or dossier.position.balance < 0

    def prepare(self) -> None:
        payments = self.account.entries.filter(kind=Entry.Kind.PAYMENT, reversals=None).order_by("-day", "-pk")
        # The statement links here for any payment, however old.
        asked = self.request.GET.get("entry", "")[:18]
        payments = payments.filter(pk=asked) if asked.isascii() and asked.isdigit() else payments[:PAYMENTS_OFFERED]
        self.offer("entry", [(each.pk, payment_label(each.day, each.amount, each.reference)) for each in payments])

    def perform(self, **values: Any) -> str:
        reversal = reverse_payment(entry=self.account.entries.get(pk=values.pop("entry")), **values)
        return _("The payment of %(amount)s was reversed.") % {"amount": formats.euros(reversal.amount)}


def payment_label(day: date, amount: int, reference: str) -> str:
    return " · ".join(filter(None, [formats.day(day), formats.euros(-amount), reference]))


class Refund(AccountAction):
    slug, title, role = "refund", _("Refund credit"), Role.OPERATOR
    intro = _("It records money paid back to the customer. The transfer itself is made at the bank.")

    amount = EuroField(_("Amount"))
    on = DayField(_("Date"), future=False, initial=today)
    reference = forms.CharField(label=_("Reference"), max_length=140, required=False)

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.position.balance < 0

    def prepare(self) -> None:
        self.initial["amount"] = max(-self.dossier.position.balance, 0)

    def perform(self, **values: Any) -> str:
        refund_credit(account=self.account, **values)
        return _("A refund of %(amount)s was recorded.") % {"amount": formats.euros(values["amount"])}


class Adjust(AccountAction):
    slug, title, role = "adjustment", _("Adjust the balance"), Role.OPERATOR
    intro = _("A sum outside any bill. To put a bill right, cancel and rebill it instead.")

    sign = forms.TypedChoiceField(
        label=_("Direction"),
        coerce=int,
        choices=[(-1, _("Credit the customer")), (1, _("Charge the customer"))],
        widget=forms.RadioSelect,
    )
    amount = EuroField(_("Amount"))
    on = DayField(_("Date"), future=False, initial=today)
    reason = reason_field()

    def perform(self, **values: Any) -> str:
        amount = values.pop("sign") * values.pop("amount")
        adjust_balance(account=self.account, amount=amount, **values)
        return _("The balance was adjusted by %(amount)s.") % {"amount": formats.euros(amount)}


class BillNow(AccountAction):
    slug, title, role = "bill-now", _("Bill now"), Role.OPERATOR
    intro = _("A held account is billed for the cut-off that it missed, and any other up to today.")

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.is_open

    def perform(self, **values: Any) -> Outcome:
        return bill_now(account=self.account, on=self.today)


class AcceptCorrections(AccountAction):
    slug, title, role = "accept-corrections", _("Accept the correction and bill"), Role.OPERATOR
    intro = _("Confirm that the facts learnt late are right. The bill is issued at once, and offers instalments.")

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.hold and dossier.hold.cause == Cause.CORRECTIONS)

    def perform(self, **values: Any) -> Outcome:
        return accept_corrections_and_bill(account=self.account, on=self.today)


class Rebill(AccountAction):
    slug, title, role = "rebill", _("Issue the cancelled bills again"), Role.OPERATOR
    intro = _("Each is judged as at its own day, on the facts as now recorded, and keeps its payments and due date.")

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return dossier.account.successions.filter(successor=None).exists()

    def perform(self, **values: Any) -> Done:
        done, page = rebill(account=self.account, on=self.today), url("account", self.account.pk)
        return warned(
            _("Bills issued again: %(count)s.") % {"count": len(done.bills)},
            [done.hold.reason] if done.hold else [],
            page,
        )
