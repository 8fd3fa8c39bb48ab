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
    sending_resumes = models.DateTimeField(null=True)
    listing_resumes = models.DateTimeField(null=True)
    service = models.CharField(max_length=64, db_default="", help_text="Tells whose MARK `last_mark` is.")
    last_mark = models.BigIntegerField(db_default=0, help_text="One that the service gave lately.")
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
        verbose_name = "MARK"
        verbose_name_plural = _("MARKs")
        constraints = [models.UniqueConstraint(fields=["bill", "credit"], name="document_marked_once")]

    def __str__(self) -> str:
        return str(self.mark)


class Reconciliation(models.Model):
    """A comparison of a month's documents with those that the service lists. Only a month's latest is kept."""

    month = models.DateField(_("month"), unique=True)
    started_at = models.DateTimeField(_("started at"), db_default=Now())
    finished_at = models.DateTimeField(_("finished at"), null=True)
    following = models.JSONField(null=True, default=dict, help_text="Asks for the next page; null after the last.")
    compared_through = models.BigIntegerField(default=0, help_text="The id of the last bill that was compared.")
    listed = models.PositiveIntegerField(default=0)
    agreeing = models.PositiveIntegerField(default=0)
    unregistered = models.PositiveIntegerField(default=0, help_text="Documents with no MARK, here or there.")

    class Meta:
        verbose_name = _("reconciliation with myDATA")
        verbose_name_plural = _("reconciliations with myDATA")

    def __str__(self) -> str:
        return f"{self.month:%Y-%m}"


class ListedDocument(models.Model):
    """What the service listed, until it has been compared."""

    reconciliation = models.ForeignKey(Reconciliation, models.CASCADE, related_name="+", db_index=False)
    number = models.CharField(max_length=110)
    facts = models.TextField(help_text="A `mydata.client.Listed`.")

    class Meta:
        indexes = [models.Index(fields=["reconciliation", "number"], name="listed_by_number")]

    def __str__(self) -> str:
        return self.number


class Difference(models.Model):
    class Kind(models.TextChoices):
        MISSING = "missing", _("missing there")
        UNKNOWN = "unknown", _("unknown here")
        TWICE = "twice", _("registered twice")
        OTHER_MARK = "other_mark", _("another MARK")
        OTHER_AMOUNTS = "other_amounts", _("other amounts")
        ADOPTED = "adopted", _("its lost MARK was adopted")

    reconciliation = models.ForeignKey(Reconciliation, models.CASCADE, related_name="differences")
    kind = models.CharField(_("kind"), max_length=15, choices=Kind.choices)
    number = models.CharField(_("number"), max_length=110)
    here = models.TextField(_("in Revma"), blank=True)
    there = models.TextField(_("in myDATA"), blank=True)

    def __str__(self) -> str:
        return f"{self.number}: {self.get_kind_display()}"
