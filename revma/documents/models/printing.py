from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.billing.models import Bill
from revma.contracts.models import Notice


class Bundle(models.Model):
    """Bills and notices that go to the printer together. It can be printed again, with the same contents."""

    on = models.DateField(_("date"))
    size = models.PositiveIntegerField(_("documents"))
    made_at = models.DateTimeField(_("made at"), db_default=Now())

    class Meta:
        verbose_name = _("print bundle")
        verbose_name_plural = _("print bundles")

    def __str__(self) -> str:
        return f"print-{self.pk:06}"


class BundleItem(models.Model):
    bundle = models.ForeignKey(Bundle, models.PROTECT, related_name="items")
    bill = models.OneToOneField(Bill, models.PROTECT, null=True, related_name="bundled")
    notice = models.OneToOneField(Notice, models.CASCADE, null=True, related_name="bundled")

    class Meta:
        constraints = [
            models.CheckConstraint(
                condition=models.Q(bill=None) ^ models.Q(notice=None), name="bundle_item_is_one_document"
            )
        ]

    def __str__(self) -> str:
        return str(self.bill or self.notice)


class Resending(models.Model):
    """A bill sent once more, by mail or in print. Its first delivery stays as it was."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="resendings", verbose_name=_("bill"))
    email = models.EmailField(_("e-mail"), blank=True, help_text=_("Empty: it is to be printed."))
    name = models.CharField(_("recipient"), max_length=200)
    address = models.CharField(_("postal address"), max_length=300, blank=True)
    on = models.DateField(_("date"))
    asked_by = models.CharField(_("by"), max_length=150, blank=True)
    sent_at = models.DateTimeField(_("sent at"), null=True, blank=True)
    bundle = models.ForeignKey(Bundle, models.PROTECT, null=True, related_name="resendings")

    class Meta:
        verbose_name = _("copy of a bill")
        verbose_name_plural = _("copies of bills")
        indexes = [models.Index(fields=["id"], condition=models.Q(sent_at=None), name="resending_waiting")]

    def __str__(self) -> str:
        return str(self.bill)
