"""What customers have complained of, and what staff keep beside a customer, an account or a case."""

from datetime import date

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.billing.models import Bill
from revma.contracts.models import Account, Customer


class CaseQuerySet(models.QuerySet["Case"]):
    def open(self) -> "CaseQuerySet":
        return self.filter(closed_on=None)


class Case(models.Model):
    class Kind(models.TextChoices):
        COMPLAINT = "complaint", _("complaint")
        DISPUTE = "dispute", _("objection to a bill")

    class Outcome(models.TextChoices):
        UPHELD = "upheld", _("upheld")
        PARTLY_UPHELD = "partly_upheld", _("partly upheld")
        REJECTED = "rejected", pgettext_lazy("outcome of a case", "rejected")
        WITHDRAWN = "withdrawn", _("withdrawn by the customer")

    account = models.ForeignKey(Account, models.PROTECT, related_name="cases", verbose_name=_("account"))
    kind = models.CharField(_("kind"), max_length=10, choices=Kind.choices)
    subject = models.CharField(_("subject"), max_length=200)
    owner = models.CharField(_("owner"), max_length=150)
    opened_on = models.DateField(_("opened on"))
    deadline = models.DateField(_("to be answered by"))
    bill = models.ForeignKey(Bill, models.PROTECT, null=True, related_name="cases", verbose_name=_("bill"))
    amount = models.BigIntegerField(_("amount disputed (cents)"), default=0)
    debts = models.JSONField(default=list, help_text="The ledger entries that first asked for the bill's amount.")
    closed_on = models.DateField(_("closed on"), null=True)
    outcome = models.CharField(_("outcome"), max_length=15, blank=True, choices=Outcome.choices)
    answer = models.TextField(_("answer"), blank=True)
    released_on = models.DateField(_("first day on which the amount is asked for again"), null=True)

    objects = CaseQuerySet.as_manager()

    class Meta:
        verbose_name = _("case")
        verbose_name_plural = _("cases")
        indexes = [models.Index(fields=["deadline"], condition=models.Q(closed_on=None), name="case_open")]
        constraints = [
            models.CheckConstraint(
                condition=models.Q(closed_on=None) ^ ~models.Q(outcome=""), name="closed_case_has_outcome"
            )
        ]

    def __str__(self) -> str:
        return f"#{self.pk} {self.subject}"

    def holds_on(self, day: date) -> bool:
        return self.opened_on <= day < (self.released_on or date.max)


class _Filed(models.Model):
    """It is a customer's or an account's. One on a case is that of the case's account."""

    customer = models.ForeignKey(Customer, models.PROTECT, null=True, verbose_name=_("customer"))
    account = models.ForeignKey(Account, models.PROTECT, null=True, verbose_name=_("account"))
    case = models.ForeignKey(Case, models.PROTECT, null=True, verbose_name=_("case"))
    by = models.CharField(_("by"), max_length=150, blank=True)
    at = models.DateTimeField(_("recorded at"), db_default=Now())

    class Meta:
        abstract = True
        default_related_name = "%(class)ss"
        constraints = [
            models.CheckConstraint(
                condition=models.Q(customer=None) ^ models.Q(account=None), name="%(class)s_is_filed"
            )
        ]


class Note(_Filed):
    text = models.TextField(_("text"))

    class Meta(_Filed.Meta):
        verbose_name = _("note")
        verbose_name_plural = _("notes")

    def __str__(self) -> str:
        return self.text[:80]


class _WithoutContent(models.Manager["Attachment"]):
    def get_queryset(self) -> models.QuerySet["Attachment"]:
        return super().get_queryset().defer("content")


class Attachment(_Filed):
    """The file is in the database, so that one backup holds both, and every machine sees it."""

    name = models.CharField(_("name"), max_length=150)
    size = models.PositiveIntegerField(_("size (bytes)"))
    content = models.BinaryField()

    objects = _WithoutContent()

    class Meta(_Filed.Meta):
        verbose_name = _("attachment")
        verbose_name_plural = _("attachments")

    def __str__(self) -> str:
        return self.name
