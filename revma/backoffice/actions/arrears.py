from typing import Any

from django import forms
from django.db.models import QuerySet
from django.utils.translation import gettext_lazy as _

from revma.access.roles import Role
from revma.backoffice import formats
from revma.backoffice.actions.base import AccountAction, one_of, reason_field, still_there
from revma.backoffice.dossier import Dossier
from revma.backoffice.fields import DayField, EuroField
from revma.ledger.models import Entry
from revma.payments.arrears import plans, write_offs
from revma.pricing.period import month_start


class AgreePlan(AccountAction):
    slug, title = "plan", _("Agree an instalment plan")
    intro = _("All that is overdue is spread over monthly instalments. New bills are still paid as they fall due.")

    instalments = forms.IntegerField(label=_("Instalments"), min_value=1, max_value=plans.MOST_INSTALMENTS)
    first_due = DayField(_("The first falls due on"))

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return (
            dossier.position.balance > 0 and not dossier.plan and bool(plans.plannable(dossier.account, dossier.on)[0])
        )

    def prepare(self) -> None:
        self.initial["first_due"] = month_start(self.today, 1)

    def perform(self, **values: Any) -> str:
        plan = plans.agree_plan(account=self.account, on=self.today, **values)
        return _("A plan for %(amount)s was agreed.") % {"amount": formats.euros(plan.amount)}


class CancelPlan(AccountAction):
    slug, title, grave = "cancel-plan", _("Cancel the plan"), True
    intro = _("Reminders start again. Disconnection would need a new warning.")

    reason = reason_field()

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.plan)

    def perform(self, **values: Any) -> str:
        plans.cancel_plan(plan=still_there(self.dossier.plan), on=self.today, **values)
        return str(_("The plan was cancelled."))


class WriteOff(AccountAction):
    slug, title, role, grave = "write-off", _("Write off a debt"), Role.OPERATOR, True
    intro = _("All or part of what is overdue. It does not adjust VAT, and it can be taken back.")

    amount = EuroField(_("Amount"))
    reason = reason_field()

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return bool(dossier.position.overdue)

    def prepare(self) -> None:
        self.initial["amount"] = self.dossier.position.overdue

    def perform(self, **values: Any) -> str:
        write_offs.write_off(account=self.account, on=self.today, **values)
        return _("A debt of %(amount)s was written off.") % {"amount": formats.euros(values["amount"])}


def _written_off(dossier: Dossier) -> QuerySet[Entry]:
    return dossier.account.entries.filter(kind=Entry.Kind.WRITE_OFF, reversals=None).order_by("-pk")


class Reinstate(AccountAction):
    slug, title, role = "reinstate", _("Take a write-off back"), Role.OPERATOR
    intro = _("The customer owes the amount again.")

    entry = one_of(_("Write-off"))
    reason = reason_field()

    @classmethod
    def applies(cls, dossier: Dossier) -> bool:
        return _written_off(dossier).exists()

    def prepare(self) -> None:
        entries = _written_off(self.dossier)
        self.offer("entry", [(each.pk, f"{formats.day(each.day)} · {formats.euros(-each.amount)}") for each in entries])

    def perform(self, **values: Any) -> str:
        entry = self.account.entries.get(pk=values.pop("entry"))
        undone = write_offs.reinstate_debt(entry=entry, on=self.today, **values)
        return _("%(amount)s is owed again.") % {"amount": formats.euros(undone.amount)}
