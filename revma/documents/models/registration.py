"""Where each bill stands with the tax authority."""

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy

from revma.billing.models import Bill
from revma.core.models import Immutable


class Channel(models.TextChoices):
    OWN = "own", _("the supplier's own keys")
    PROVIDER = "provider", _("a licensed provider")


class Registration(models.Model):
    """A bill's way to myDATA. A bill without one is not to be sent."""

    class State(models.TextChoices):
        WAITING = "waiting", pgettext_lazy("myDATA", "waiting")
        SENDING = "sending", pgettext_lazy("myDATA", "being sent")
        ACCEPTED = "accepted", pgettext_lazy("myDATA", "accepted")
        REFUSED = "refused", pgettext_lazy("myDATA", "refused")
        VOID = "void", pgettext_lazy("myDATA", "nothing to register")

    OPEN = (State.WAITING, State.SENDING, State.REFUSED)

    # As with a bill's lines, checking this key would be done under the numbering lock.
    bill = models.OneToOneField(
        Bill, models.PROTECT, primary_key=True, related_name="registration", verbose_name=_("bill"), db_constraint=False
    )
    issued_on = models.DateField(_("issued on"), null=True)
    channel = models.CharField(_("channel"), max_length=10, choices=Channel.choices)
    state = models.CharField(_("state"), max_length=10, choices=State.choices, db_default=State.WAITING)
    code = models.CharField(_("error code"), max_length=20, blank=True, db_default="")
    cause = models.TextField(_("cause"), blank=True, db_default="")
    claim = models.CharField(max_length=16, db_default="", help_text="Of the call or the look that has taken it.")
    not_before = models.DateTimeField(null=True, help_text="When it may next be sent, or looked for.")
    after_mark = models.BigIntegerField(null=True, help_text="If the service may have it, its MARK is above this.")
    most = models.PositiveIntegerField(null=True, help_text="The size of its batch, after one was refused whole.")

    class Meta:
        verbose_name = _("registration with myDATA")
        verbose_name_plural = _("registrations with myDATA")
        indexes = [
            models.Index(fields=["state", "channel", "bill"], name="registration_by_state"),
        ]

    def __str__(self) -> str:
        return str(self.bill)


class Sending(models.Model):
    """Whether bills are registered, and what all senders must know of the service. There is one row at most."""

    on = models.BooleanField()
    paused_until = models.DateTimeField(null=True)
    service = models.CharField(max_length=64, db_default="", help_text="Tells whose MARK `last_mark` is.")
    last_mark = models.BigIntegerField(db_default=0)
    look = models.JSONField(null=True, help_text="How far the look that is under way has come.")

    def __str__(self) -> str:
        return "on" if self.on else "off"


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
