"""Bank files, direct debits and arrears."""

from typing import Any

from django import forms
from django.contrib import admin
from django.utils.formats import localize
from django.utils.translation import gettext_lazy as _
from unfold.widgets import UnfoldAdminDecimalFieldWidget

from revma.admin.base import Record, Setting
from revma.admin.columns import column, in_euros, money, number, table
from revma.admin.customers import AccountRecord
from revma.admin.rates import Assumable
from revma.payments import models
from revma.pricing.money import cents, euros


class StepForm(forms.ModelForm):  # type: ignore[type-arg]
    minimum = forms.DecimalField(
        label=_("Least amount overdue (€)"),
        min_value=0,
        max_digits=9,
        decimal_places=2,
        widget=UnfoldAdminDecimalFieldWidget,
    )

    def __init__(self, *args: Any, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        if self.instance.pk:
            self.initial["minimum"] = euros(self.instance.minimum)

    def clean_minimum(self) -> int:
        return cents(self.cleaned_data["minimum"])


@admin.register(models.ReminderStep)
class ReminderStepAdmin(Assumable):
    form = StepForm
    fields = ("days_overdue", "minimum", "days_to_pay", "warns_of_disconnection", "assumed")
    list_display = ("days_overdue", "least", "days_to_pay", "warns_of_disconnection", "standing")
    least = money("minimum", _("least amount overdue"))


@admin.register(models.InterestRate)
class InterestRateAdmin(Setting):
    fields = list_display = ("valid_from", "percent")


@admin.register(models.Reminder)
class ReminderAdmin(AccountRecord):
    list_display = ("on", "account", "days_overdue", "sum", "pay_by")
    sum = money("amount", _("amount"))


@admin.register(models.InstalmentPlan)
class PlanAdmin(AccountRecord):
    list_display = ("agreed_on", "account", "sum", "state", "ended_on")
    also = ("its_instalments",)
    sum = money("amount", _("amount"))

    @admin.display(description=_("instalments"))
    def its_instalments(self, plan: models.InstalmentPlan) -> str:
        rows = [(localize(each.due_on), in_euros(each.amount)) for each in plan.instalments.all()]
        return table([_("Due on"), _("Amount")], rows)


@admin.register(models.BankFile)
class BankFileAdmin(Record):
    list_display = ("name", "format", "imported_at")


@admin.register(models.BankEntry)
class BankEntryAdmin(Record):
    list_display = ("booked_on", "value_on", "reference", "sum", "currency")
    hidden = ("clue", "detail")
    sum = column("amount", _("amount"), lambda amount: number(euros(amount)))


@admin.register(models.BankLine)
class BankLineAdmin(AccountRecord):
    list_display = ("entry", "payer", "sum", "state", "account")
    list_select_related = (*AccountRecord.list_select_related, "entry")
    search_fields = ("reference", *AccountRecord.search_fields)
    search_help_text = _("A whole bank reference, supply number or ΑΦΜ")

    @admin.display(description=_("amount"))
    def sum(self, line: models.BankLine) -> str:
        return number(euros(line.amount), line.entry.currency)

    sum.replaces = "amount"  # type: ignore[attr-defined]


@admin.register(models.Collection)
class CollectionAdmin(Record):
    list_display = ("message_id", "on", "created_at", "format", "is_test")


@admin.register(models.Debit)
class DebitAdmin(Record):
    list_display = ("end_to_end", "bill", "day", "sum", "state", "reason_code")
    list_select_related = ("bill",)
    search_fields = ("end_to_end", "bill__number", "mandate__reference")
    search_help_text = _("A whole end-to-end id, bill number or mandate reference")
    sum = money("amount", _("amount"))
    hidden = ("part",)
    disputed = money("held_back", _("disputed"))
