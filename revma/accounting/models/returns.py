"""A closed month's tax returns, and the arrears of ΕΡΤ that have been handed over."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.billing.models import Bill
from revma.contracts.models import Account
from revma.ledger.models import Entry


class ClosedReturns(models.Model):
    """It exists while its month is closed."""

    month = models.DateField(primary_key=True)
    excise = models.TextField(help_text="An `ExciseReturn`.")
    fee = models.TextField(help_text="A `FeeReturn`.")

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class ErtHandover(models.Model):
    """That a year's arrears have been handed over to the tax authority."""

    year = models.PositiveSmallIntegerField(_("year"), primary_key=True)
    on = models.DateField(_("date"))

    class Meta:
        verbose_name = _("handover of ΕΡΤ")
        verbose_name_plural = _("handovers of ΕΡΤ")

    def __str__(self) -> str:
        return str(self.year)


class HandedErt(models.Model):
    """One bill's ΕΡΤ on the list. Only `entry` and what follows it ever change."""

    handover = models.ForeignKey(ErtHandover, models.PROTECT, related_name="items")
    account = models.ForeignKey(Account, models.PROTECT, related_name="+", verbose_name=_("account"))
    bill = models.ForeignKey(Bill, models.PROTECT, related_name="+", verbose_name=_("bill"))
    due_on = models.DateField(_("due on"))
    amount = models.BigIntegerField(_("amount (cents)"))
    entry = models.ForeignKey(Entry, models.PROTECT, null=True, related_name="+", verbose_name=_("ledger entry"))
    """For as much as is still handed over; None once it has all been taken back."""
    taken_back = models.BigIntegerField(_("taken back (cents)"), default=0)
    taken_back_on = models.DateField(_("taken back on"), null=True)

    class Meta:
        verbose_name = _("ΕΡΤ handed over to the tax authority")
        verbose_name_plural = _("ΕΡΤ handed over to the tax authority")

    def __str__(self) -> str:
        return f"{self.handover_id} {self.bill_id}"
