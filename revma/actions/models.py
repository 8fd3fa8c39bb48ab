from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _
from django.utils.translation import pgettext_lazy


class Act(models.Model):
    """An action that someone took, or asked for and waits to have approved."""

    IMPORT = "import"
    """In place of an action's name. Its arguments are the files' names and the report's counts."""

    class State(models.TextChoices):
        DONE = "done", pgettext_lazy("an action", "done")
        WAITING = "waiting", pgettext_lazy("an action", "waiting")
        REJECTED = "rejected", pgettext_lazy("an action", "rejected")

    class Door(models.TextChoices):
        PAGE = "page", _("page")
        API = "api", _("API")
        COMMAND = "command", _("command")
        FILE = "file", _("file")

    action = models.CharField(_("action"), max_length=60)
    arguments = models.JSONField(_("arguments"))
    """Each as its type writes it."""
    account_id = models.BigIntegerField(_("account"), null=True, db_index=True)
    by = models.CharField(_("by"), max_length=150)
    door = models.CharField(_("through"), max_length=10, choices=Door.choices)
    why = models.CharField(_("reason"), max_length=500, blank=True)
    at = models.DateTimeField(_("recorded at"), db_default=Now())
    state = models.CharField(_("state"), max_length=10, choices=State.choices)
    changes = models.JSONField(_("changes"), default=list)
    """Each a `history.Change`."""
    subject = models.CharField(max_length=20, blank=True)
    """The limit that it counts against, with `amount`."""
    amount = models.BigIntegerField(default=0)
    asked = models.BooleanField(_("needed approval"), default=False)
    decided_by = models.CharField(_("decided by"), max_length=150, blank=True)
    decided_at = models.DateTimeField(_("decided at"), null=True)
    source = models.CharField(max_length=64, blank=True)
    """Its row in a bulk file, so that it is done only once."""

    class Meta:
        verbose_name = _("action")
        verbose_name_plural = _("actions")
        indexes = [
            models.Index(fields=["state"], condition=models.Q(asked=True), name="act_asked"),
            models.Index(fields=["source"], condition=~models.Q(source=""), name="act_from_file"),
        ]

    def __str__(self) -> str:
        return f"{self.pk} {self.action}"
