from datetime import date

from django.core.validators import RegexValidator
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class Token(models.Model):
    """Another system's way in. Only a digest of its secret is kept, and it is revoked, never deleted."""

    name = models.CharField(
        _("name"),
        max_length=60,
        unique=True,
        validators=[RegexValidator(r"^\w[\w.-]*\Z", _("Use letters, digits, dots and dashes, without spaces."))],
        help_text=_("The system that uses it. What it does is recorded under this name."),
    )
    digest = models.CharField(max_length=64, unique=True, editable=False)
    hint = models.CharField(_("begins with"), max_length=10, editable=False)
    scopes = models.JSONField(_("scopes"))
    last_day = models.DateField(_("last day"), null=True, blank=True, help_text=_("Empty: it does not expire."))
    created_at = models.DateTimeField(_("created at"), db_default=Now(), editable=False)
    created_by = models.CharField(_("created by"), max_length=150, blank=True, editable=False)
    revoked_at = models.DateTimeField(_("revoked at"), null=True, editable=False)
    revoked_by = models.CharField(_("revoked by"), max_length=150, blank=True, editable=False)

    class Meta:
        verbose_name = _("API token")
        verbose_name_plural = _("API tokens")

    def __str__(self) -> str:
        return self.name

    @property
    def actor(self) -> str:
        """No user's name has a colon, so a token is never taken for a person."""
        return f"token:{self.name}"

    def works_on(self, day: date) -> bool:
        return not self.revoked_at and day <= (self.last_day or date.max)


class Answer(models.Model):
    """What a write with an `Idempotency-Key` was told. It commits with the write, or not at all."""

    token = models.ForeignKey(Token, models.CASCADE, related_name="answers", db_index=False)
    key = models.CharField(max_length=255)
    fingerprint = models.CharField(max_length=64)
    body = models.TextField()
    status = models.SmallIntegerField(default=0, help_text="0 for the route's usual one.")
    account_id = models.BigIntegerField(null=True, help_text="Whose data the body holds.")
    given_at = models.DateTimeField(db_default=Now(), db_index=True)

    class Meta:
        verbose_name = _("stored API answer")
        verbose_name_plural = _("stored API answers")
        constraints = [models.UniqueConstraint(fields=["token", "key"], name="one_answer_per_key")]

    def __str__(self) -> str:
        return self.key
