"""What operators set for arrears, and what has been done about each account's."""

from datetime import date

from django.core.validators import MaxValueValidator, MinValueValidator
from django.db import models
from django.utils.translation import gettext_lazy as _
from simple_history.models import HistoricalRecords

from revma.contracts.models import Account
from revma.pricing.period import DAY


class ReminderStep(models.Model):
    days_overdue = models.PositiveSmallIntegerField(_("days overdue"), unique=True, validators=[MinValueValidator(1)])
    minimum = models.PositiveIntegerField(_("least amount overdue (cents)"))
    days_to_pay = models.PositiveSmallIntegerField(_("days to pay"), validators=[MinValueValidator(1)])
    warns_of_disconnection = models.BooleanField(_("warns of disconnection"), default=False)
    assumed = models.BooleanField(
        _("assumed"), default=False, help_text=_("No official source was at hand. Clear this once it is confirmed.")
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("reminder step")
        verbose_name_plural = _("reminder steps")
        ordering = ["days_overdue"]

    def __str__(self) -> str:
        return _("reminder after %(days)s days") % {"days": self.days_overdue}


class Reminder(models.Model):
    """That a step's letter was written. The letter itself is a notice."""

    account = models.ForeignKey(Account, models.PROTECT, related_name="reminders", verbose_name=_("account"))
    on = models.DateField(_("date"))
    days_overdue = models.PositiveSmallIntegerField(_("days overdue"))
    amount = models.BigIntegerField(_("amount (cents)"))
    pay_by = models.DateField(_("to be paid by"))
    warned_of_disconnection = models.BooleanField(_("warned of disconnection"))

    class Meta:
        verbose_name = _("reminder")
        verbose_name_plural = _("reminders")

    def __str__(self) -> str:
        return f"{self.account_id} {self.on}"


class InterestRate(models.Model):
    """From a date until the next rate. A rate of zero stops interest."""

    valid_from = models.DateField(_("valid from"), unique=True)
    percent = models.DecimalField(
        _("% a year"), max_digits=6, decimal_places=3, validators=[MinValueValidator(0), MaxValueValidator(100)]
    )
    history = HistoricalRecords()

    class Meta:
        verbose_name = _("interest rate")
        verbose_name_plural = _("interest rates")
        ordering = ["valid_from"]

    def __str__(self) -> str:
        return f"{self.valid_from}: {self.percent}%"


class InterestMonth(models.Model):
    """A month whose interest has been charged to every account."""

    month = models.DateField(primary_key=True)

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class InstalmentPlan(models.Model):
    """An agreement to pay what was overdue in monthly instalments."""

    class State(models.TextChoices):
        KEPT = "kept", _("being kept")
        COMPLETED = "completed", _("completed")
        BROKEN = "broken", _("broken")
        CANCELLED = "cancelled", _("cancelled")

    account = models.ForeignKey(Account, models.PROTECT, related_name="plans", verbose_name=_("account"))
    agreed_on = models.DateField(_("agreed on"))
    amount = models.BigIntegerField(_("amount (cents)"))
    state = models.CharField(_("state"), max_length=10, choices=State.choices, default=State.KEPT)
    ended_on = models.DateField(_("ended on"), null=True, blank=True)
    reaches = models.DateField(_("also covers what falls due by"), null=True, blank=True)

    class Meta:
        db_table = "payments_plan"
        verbose_name = _("instalment plan")
        verbose_name_plural = _("instalment plans")
        constraints = [models.UniqueConstraint(fields=["account"], condition=models.Q(state="kept"), name="one_plan")]

    def __str__(self) -> str:
        return f"{self.account_id} {self.agreed_on}"

    @property
    def covers_due_by(self) -> date:
        return self.reaches or self.agreed_on - DAY


class Instalment(models.Model):
    plan = models.ForeignKey(
        InstalmentPlan, models.CASCADE, related_name="instalments", verbose_name=_("instalment plan")
    )
    due_on = models.DateField(_("due on"))
    amount = models.BigIntegerField(_("amount (cents)"))

    class Meta:
        verbose_name = _("instalment")
        verbose_name_plural = _("instalments")
        ordering = ["due_on"]

    def __str__(self) -> str:
        return str(self.due_on)


Plan = InstalmentPlan  # as released
