"""Each payee's monthly statement, its terms, and what has been remitted to it."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.core.models import Immutable
from revma.ledger.models import Entry
from revma.pricing.levies import Share, sum_of


class PayeeTerms(models.Model):
    """From a month until the next terms of its payee."""

    payee = models.CharField(_("payee"), max_length=40)
    valid_from = models.DateField(_("first month"))
    percent = models.DecimalField(_("commission (%)"), max_digits=6, decimal_places=3)
    months = models.PositiveSmallIntegerField(_("months until the statement is due"))
    day = models.PositiveSmallIntegerField(_("day of that month"))
    days_to_pay = models.PositiveSmallIntegerField(_("days from then until payment is due"))

    class Meta:
        verbose_name = _("payee's terms")
        verbose_name_plural = _("payees' terms")
        constraints = [models.UniqueConstraint(fields=["payee", "valid_from"], name="one_set_of_terms_a_month")]

    def __str__(self) -> str:
        return f"{self.payee} {self.valid_from:%Y-%m}"


class PayeeStatement(models.Model):
    """A payee's month. It is stored as the month closes; that of an open month is worked out, and has no id."""

    month = models.DateField(_("month"))
    payee = models.CharField(_("payee"), max_length=40)
    name = models.TextField(default="", help_text="A municipality's, as it was when the month closed.")
    charges = models.JSONField(default=dict, help_text="By line code, what the month added to its `Share`.")
    supplies = models.PositiveIntegerField(default=0, help_text="Those with any figure in the month.")
    bills = models.PositiveIntegerField(default=0, help_text="Those issued in the month that carry the charge.")
    bills_paid = models.PositiveIntegerField(default=0, help_text="Those of any month on which some was collected.")
    percent = models.DecimalField(max_digits=6, decimal_places=3)
    commission = models.BigIntegerField()
    brought_forward = models.BigIntegerField(help_text="The month before's `payable`, if that was negative.")
    statement_due = models.DateField()
    payment_due = models.DateField()
    assumed = models.BooleanField(help_text="Whether nobody had confirmed its commission and dates.")
    entry = models.OneToOneField(Entry, models.PROTECT, null=True, related_name="payee_statement")
    """What posted its commission and its share of write-offs."""

    class Meta:
        verbose_name = _("payee's statement")
        verbose_name_plural = _("payees' statements")
        constraints = [models.UniqueConstraint(fields=["month", "payee"], name="one_statement_a_month")]

    def __str__(self) -> str:
        return f"{self.payee} {self.month:%Y-%m}"

    @property
    def closed(self) -> bool:
        return self.pk is not None

    @property
    def shares(self) -> dict[str, Share]:
        return {code: Share(*figures) for code, figures in self.charges.items()}

    @property
    def total(self) -> Share:
        return sum_of(self.shares.values())

    @property
    def payable(self) -> int:
        """If it is negative, nothing is paid, and the next month starts from it."""
        return self.total.collected - self.commission + self.brought_forward


class LevyDetail(models.Model):
    """What one charge of one account added to a closed month's statement."""

    month = models.DateField(_("month"))
    payee = models.CharField(_("payee"), max_length=40)
    account_id = models.BigIntegerField(_("account"), db_index=True)
    supply = models.CharField(_("supply number"), max_length=9)
    code = models.CharField(_("code"), max_length=20)
    billed = models.BigIntegerField()
    collected = models.BigIntegerField()
    written_off = models.BigIntegerField()
    handed_over = models.BigIntegerField()

    class Meta:
        verbose_name = _("line of a payee's statement")
        verbose_name_plural = _("lines of payees' statements")
        indexes = [models.Index(fields=["month", "payee", "id"], name="levy_detail_of_statement")]

    def __str__(self) -> str:
        return f"{self.month:%Y-%m} {self.supply} {self.code}"


class RemittanceQuerySet(models.QuerySet["Remittance"]):
    def standing(self) -> "RemittanceQuerySet":
        return self.filter(entry__reversals=None)


class Remittance(Immutable):
    """Money paid to a payee for a month. A mistake is undone by reversing its entry."""

    payee = models.CharField(_("payee"), max_length=40)
    month = models.DateField(_("month"))
    amount = models.BigIntegerField(_("amount (cents)"))
    entry = models.OneToOneField(Entry, models.PROTECT, related_name="remittance", verbose_name=_("ledger entry"))

    objects = RemittanceQuerySet.as_manager()

    class Meta:
        verbose_name = _("remittance")
        verbose_name_plural = _("remittances")

    def __str__(self) -> str:
        return f"{self.payee} {self.month:%Y-%m}"
