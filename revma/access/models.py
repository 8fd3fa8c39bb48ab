from django.conf import settings
from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _


class UserChange(models.Model):
    """A line of a user's history, whether it came from the admin, a command or the user's own page."""

    class Kind(models.TextChoices):
        ADDED = "added", _("user added")
        ROLE = "role", _("role changed")
        DETAILS = "details", _("name or e-mail changed")
        ACTIVATED = "activated", _("user activated")
        DEACTIVATED = "deactivated", _("user deactivated")
        PASSWORD = "password", _("password changed")
        ENROLLED = "enrolled", _("authenticator set up")
        UNENROLLED = "unenrolled", _("authenticator removed")
        UNLOCKED = "unlocked", _("lock lifted")

    user = models.ForeignKey(settings.AUTH_USER_MODEL, models.CASCADE, related_name="changes", verbose_name=_("user"))
    kind = models.CharField(_("change"), max_length=12, choices=Kind.choices)
    detail = models.TextField(_("detail"), blank=True)
    actor = models.CharField(_("by"), max_length=150, blank=True)
    recorded_at = models.DateTimeField(_("recorded at"), db_default=Now())

    class Meta:
        verbose_name = _("change to a user")
        verbose_name_plural = _("changes to users")

    def __str__(self) -> str:
        return self.get_kind_display()
