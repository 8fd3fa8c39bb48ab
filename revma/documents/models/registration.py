"""Where each bill stands with the tax authority."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.billing.models import Bill
from revma.core.models import Immutable


class Registration(models.Model):
    """A bill's way to myDATA. A bill without one is not to be sent."""

    class State(models.TextChoices):
        WAITING = "waiting", _("waiting")
        SENDING = "sending", _("being sent")
        ACCEPTED = "accepted", _("accepted")
        REFUSED = "refused", _("refused")

    bill = models.OneToOneField(
        Bill, models.PROTECT, primary_key=True, related_name="registration", verbose_name=_("bill")
    )
    channel = models.CharField(_("channel"), max_length=10)
    state = models.CharField(_("state"), max_length=10, choices=State.choices, db_default=State.WAITING)
    cause = models.TextField(_("cause"), blank=True, db_default="")

    def __str__(self) -> str:
        return str(self.bill)


class Mark(Immutable):
    """What myDATA gave for a document. A bill has two if it is both an invoice and a credit note."""

    bill = models.ForeignKey(Bill, models.PROTECT, related_name="marks", verbose_name=_("bill"), db_index=False)
    credit = models.BooleanField(_("credit note"))
    type = models.CharField(_("document type"), max_length=5)
    mark = models.BigIntegerField("MARK", unique=True)
    uid = models.CharField("UID", max_length=40)
    qr_url = models.TextField(_("QR link"), blank=True)
    made_up = models.BooleanField(_("made up"), db_default=False)
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())

    class Meta:
        constraints = [models.UniqueConstraint(fields=["bill", "credit"], name="document_marked_once")]

    def __str__(self) -> str:
        return str(self.mark)
