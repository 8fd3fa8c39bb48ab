from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class Immutable(models.Model):
    """A record that is written once. `guards` makes the database refuse to update or delete it."""

    class Meta:
        abstract = True


class Event(models.Model):
    """Something that happened: a line of an account's timeline, and of the feed that other systems follow."""

    kind = models.CharField(_("kind"), max_length=40)
    account_id = models.BigIntegerField(_("account"), null=True, db_index=True)
    on = models.DateField(_("date"))
    data = models.JSONField(_("details"), default=dict)
    actor = models.CharField(_("by"), max_length=150, blank=True)
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())
    # Ids are taken before commit, so they can appear out of order. The feed numbers events once they are visible.
    position = models.BigIntegerField(_("position in the feed"), null=True)

    class Meta:
        verbose_name = _("event")
        verbose_name_plural = _("events")
        constraints = [
            models.UniqueConstraint(fields=["position"], condition=models.Q(position__isnull=False), name="event_feed")
        ]
        indexes = [models.Index(fields=["id"], condition=models.Q(position__isnull=True), name="event_unnumbered")]

    def __str__(self) -> str:
        return f"{self.on} {self.kind}"


class Counter(models.Model):
    """A number that only grows, taken under a lock so that none is skipped or given twice."""

    name = models.CharField(_("name"), max_length=40, primary_key=True)
    last = models.BigIntegerField(_("last number"), default=0)

    class Meta:
        verbose_name = _("counter")
        verbose_name_plural = _("counters")

    def __str__(self) -> str:
        return self.name


class Alert(models.Model):
    """Something that went wrong with no one watching, and waits for an operator."""

    key = models.CharField(_("subject"), max_length=120)
    message = models.TextField(_("message"))
    raised_at = models.DateTimeField(_("raised at"), db_default=Now())
    cleared_at = models.DateTimeField(_("cleared at"), null=True, blank=True)

    class Meta:
        verbose_name = _("alert")
        verbose_name_plural = _("alerts")
        constraints = [
            models.UniqueConstraint(fields=["key"], condition=models.Q(cleared_at=None), name="one_open_alert")
        ]

    def __str__(self) -> str:
        return self.message


class ApprovalLimit(models.Model):
    """Above this, an action waits for a second person."""

    class Subject(models.TextChoices):
        PAYMENTS = "payments", _("payments entered one by one")
        REVERSALS = "reversals", _("reversals of payments")
        REFUNDS = "refunds", _("refunds")
        ADJUSTMENTS = "adjustments", _("adjustments")
        WRITE_OFFS = "write_offs", _("write-offs")
        VAT = "vat", _("changes of an account's VAT rate")

    subject = models.CharField(_("subject"), max_length=20, primary_key=True, choices=Subject.choices)
    above = models.BigIntegerField(_("amount (cents)"))

    class Meta:
        verbose_name = _("limit for approval")
        verbose_name_plural = _("limits for approval")

    def __str__(self) -> str:
        return self.get_subject_display()


class Lease(models.Model):
    """Work that one process has taken for a while, and does outside any transaction."""

    name = models.CharField(max_length=120, primary_key=True)
    holder = models.CharField(max_length=120)
    until = models.DateTimeField()

    def __str__(self) -> str:
        return self.name


class RefusedAddress(models.Model):
    """An e-mail address that a server refused for good. It has a row for each account whose mail was printed for it."""

    email = models.EmailField(_("e-mail"), db_index=True, help_text="In small letters.")
    account_id = models.BigIntegerField(_("account"), null=True, db_index=True)
    answer = models.CharField(_("the server's answer"), max_length=300)
    refused_at = models.DateTimeField(_("refused at"), db_default=Now())

    class Meta:
        verbose_name = _("refused e-mail address")
        verbose_name_plural = _("refused e-mail addresses")

    def __str__(self) -> str:
        return self.email
