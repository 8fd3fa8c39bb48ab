from datetime import timedelta
from urllib.parse import urlsplit

from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.core.models import Event


class Webhook(models.Model):
    """An endpoint that follows the feed. It keeps only its place there, so an event that it takes costs no row."""

    class State(models.TextChoices):
        WORKING = "working", _("working")
        FAILING = "failing", _("failing")
        PAUSED = "paused", _("paused")

    url = models.CharField("URL", max_length=500)
    description = models.CharField(_("description"), max_length=200, blank=True)
    kinds = models.JSONField(_("kinds of event"), default=list, help_text="Empty for all; `bill.*` for a family.")
    secret = models.CharField(max_length=60, editable=False)
    old_secret = models.CharField(max_length=60, blank=True, editable=False)
    old_secret_until = models.DateTimeField(null=True, help_text="Until then, requests are signed with both secrets.")
    created_at = models.DateTimeField(_("created at"), db_default=Now())
    since = models.DateTimeField(db_default=Now(), help_text="Events recorded earlier are not sent.")
    position = models.BigIntegerField(_("position in the feed"), default=0)
    paused = models.BooleanField(default=False)
    failures = models.PositiveIntegerField(default=0, help_text="New events that it has failed to take, in a row.")
    failing_since = models.DateTimeField(null=True)
    rests_until = models.DateTimeField(null=True, help_text="It is sent no new event before then.")

    class Meta:
        verbose_name = _("webhook")
        verbose_name_plural = _("webhooks")

    def __str__(self) -> str:
        return f"#{self.pk} {urlsplit(self.url).hostname}"

    @property
    def state(self) -> State:
        return self.State.PAUSED if self.paused else self.State.FAILING if self.failures else self.State.WORKING

    @property
    def of_its_kinds(self) -> models.Q:
        kinds = (
            models.Q(kind__startswith=kind[:-1]) if kind.endswith("*") else models.Q(kind=kind) for kind in self.kinds
        )
        return models.Q(*kinds, _connector=models.Q.OR)

    @property
    def wanted(self) -> models.Q:
        # SQLite compares times as text, and its own clock writes fewer digits, so equal times would not match.
        return self.of_its_kinds & models.Q(recorded_at__gt=self.since - timedelta.resolution)

    @property
    def unsent(self) -> models.Q:
        """As two sets of ids, so that each is found by its own index."""
        beyond, unnumbered = Event.objects.filter(position__gt=self.position), Event.objects.filter(position=None)
        return self.wanted & models.Q(pk__in=beyond.values("pk").union(unnumbered.values("pk"), all=True))


class Message(models.Model):
    """What an endpoint is owed out of turn: an event that failed or was asked for again, or a ping."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="messages", db_index=False)
    position = models.BigIntegerField(null=True, help_text="The event's place in the feed; null for a ping.")
    kind = models.CharField(max_length=40)
    tries = models.PositiveSmallIntegerField(default=0)
    due_at = models.DateTimeField(null=True, help_text="Null once it has been given up.")
    tried_at = models.DateTimeField(null=True)

    class Meta:
        verbose_name = _("webhook message")
        verbose_name_plural = _("webhook messages")
        constraints = [models.UniqueConstraint(fields=["webhook", "position"], name="one_message_per_event")]

    def __str__(self) -> str:
        return f"{self.kind} {self.position or ''}".strip()


class Attempt(models.Model):
    """A line of the log: one request, or new events that were taken one after another."""

    webhook = models.ForeignKey(Webhook, models.CASCADE, related_name="attempts")
    at = models.DateTimeField(db_default=Now(), db_index=True)
    position = models.BigIntegerField(null=True, help_text="Of the first event; null for a ping.")
    last_position = models.BigIntegerField(null=True)
    events = models.PositiveIntegerField(default=1)
    kind = models.CharField(max_length=40, blank=True, help_text="Empty if they are of several kinds.")
    status = models.PositiveSmallIntegerField(null=True, help_text="Null if there was no answer.")
    fault = models.CharField(max_length=12, blank=True, help_text="Empty if it was taken.")
    milliseconds = models.PositiveIntegerField(help_text="Of all its requests together.")

    class Meta:
        verbose_name = _("webhook attempt")
        verbose_name_plural = _("webhook attempts")

    def __str__(self) -> str:
        return f"{self.kind} {self.status or self.fault}"
