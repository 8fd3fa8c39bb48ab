"""The myDATA mapping over time, and which of its versions each document left with."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.billing.models import Bill
from revma.core.models import Immutable


class MappingVersion(Immutable):
    """The latest that staff saved is in force. The others are copies of a file, kept for the documents sent by it."""

    text = models.TextField(_("mapping"), help_text="In TOML.")
    saved_by_staff = models.BooleanField(db_default=True)
    actor = models.CharField(_("by"), max_length=150, blank=True)
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())

    class Meta:
        verbose_name = _("version of the myDATA mapping")
        verbose_name_plural = _("versions of the myDATA mapping")

    def __str__(self) -> str:
        return str(self.pk)


class SentDocument(models.Model):
    """All that a document depends on besides its bill, as it was when the document left. It can then be made again."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="+", db_index=False)
    credit = models.BooleanField()
    type = models.CharField(max_length=5)
    issuer = models.CharField(max_length=9)
    credited_mark = models.BigIntegerField(null=True)
    mapping = models.ForeignKey(MappingVersion, models.PROTECT, related_name="+", db_index=False)

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bill", "credit"], name="document_sent_as_one_type")]

    def __str__(self) -> str:
        return f"{self.bill_id} {self.type}"
