"""The operators' charges, and the last comparison of them with the bills.

A supply is kept as its number, since an operator may invoice one that Revma has never had.
"""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.pricing.period import Period


class Charge(models.TextChoices):
    """Each is the `book` of the lines that pass it on to customers."""

    TRANSMISSION = "transmission", _("Transmission (ADMIE)")
    DISTRIBUTION = "distribution", _("Distribution (DEDDIE)")
    YKO = "yko", _("ΥΚΩ (DEDDIE)")
    ETMEAR = "etmear", _("ΕΤΜΕΑΡ (DAPEEP)")


class _ForDays(models.Model):
    supply = models.CharField(_("supply number"), max_length=9)
    charge = models.CharField(_("charge"), max_length=12, choices=Charge.choices)
    first_day = models.DateField(_("first day"))
    last_day = models.DateField(_("last day"))

    class Meta:
        abstract = True

    def __str__(self) -> str:
        return f"{self.supply} {self.charge} {self.period}"

    @property
    def period(self) -> Period:
        return Period.inclusive(self.first_day, self.last_day)


class OperatorCharge(_ForDays):
    """All that one invoice charges, or all that it credits, for a supply's period."""

    invoice = models.CharField(_("invoice"), max_length=60, blank=True)
    credit = models.BooleanField()
    amount = models.BigIntegerField(_("amount (cents)"))
    earlier = models.TextField(
        blank=True, db_default="", help_text="The amounts that it replaced, with spaces between."
    )
    file = models.CharField(_("file"), max_length=255)

    class Meta:
        constraints = [
            models.UniqueConstraint(
                fields=["supply", "charge", "first_day", "last_day", "invoice", "credit"], name="operator_charges_once"
            )
        ]


class OperatorDifference(_ForDays):
    class Kind(models.TextChoices):
        DIFFERS = "differs", _("amounts differ")
        NOT_INVOICED = "not_invoiced", _("billed, not invoiced")
        NOT_SUPPLIED = "not_supplied", _("not supplied then")
        UNKNOWN = "unknown", _("unknown supply")
        NOT_CLEARED = "not_cleared", _("not cleared yet")
        BILLED_ELSEWHERE = "billed_elsewhere", _("billed by another system")

    kind = models.CharField(_("kind"), max_length=16, choices=Kind.choices)
    invoiced = models.BigIntegerField()
    billed = models.BigIntegerField()
    size = models.BigIntegerField(help_text="The difference without its sign, to sort by.")
    shared = models.BooleanField(help_text="Whether an amount was shared by days, because periods do not coincide.")
    invoices = models.TextField(blank=True)

    class Meta:
        indexes = [
            models.Index(fields=["supply"], name="operator_difference_of_supply"),
            models.Index(fields=["-size", "id"], name="operator_difference_by_size"),
            models.Index(fields=["kind", "-size", "id"], name="operator_difference_by_kind"),
        ]

    @property
    def difference(self) -> int:
        return self.invoiced - self.billed


class OperatorComparison(models.Model):
    """The one row that says how far the comparison has come. Whoever compares a page holds its lock."""

    reached = models.CharField(max_length=9, null=True, help_text="The last supply done; null when all are.")  # noqa: DJ001
    finished_at = models.DateTimeField(null=True)
    last_bill = models.BigIntegerField(default=0, help_text="The latest when it began.")
    invoiced_days = models.TextField(default="{}", help_text="By charge, the periods that any supply is invoiced for.")
    totals = models.JSONField(default=dict, help_text="By kind, how many differences there are, and their sum.")

    def __str__(self) -> str:
        return str(self.finished_at)
