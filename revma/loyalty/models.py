from django.db import models
from django.db.models.functions import Now
from django.utils.translation import gettext_lazy as _

from revma.contracts.models import Account


class Member(models.Model):
    """A member of the loyalty scheme. Accounts with this mobile on their contract earn for them."""

    mobile = models.CharField(_("mobile"), max_length=16, unique=True)
    joined_on = models.DateField(_("joined on"))

    class Meta:
        verbose_name = _("member")
        verbose_name_plural = _("members")

    def __str__(self) -> str:
        return self.mobile


class AwardFile(models.Model):
    """A file of new awards for the loyalty scheme. It can be written again, with the same rows."""

    on = models.DateField(_("date"))
    made_at = models.DateTimeField(_("made at"), db_default=Now())

    class Meta:
        verbose_name = _("file of awards")
        verbose_name_plural = _("files of awards")

    def __str__(self) -> str:
        return f"elin-up-{self.pk:06}"


class Award(models.Model):
    class Status(models.TextChoices):
        GRANTED = "granted", _("granted")
        LOST = "lost", _("lost")
        CANCELLED = "cancelled", _("cancelled")

    class Reason(models.TextChoices):
        WELCOME = "welcome", _("welcome points")
        MONTH = "month", _("a month on the tariff")
        JOINED_LATE = "joined_late", _("joined too long after signing")
        NOT_MEMBER = "not_member", _("not a member in time")
        OVERDUE = "overdue", _("an amount was overdue")
        NOT_SUPPLIED = "not_supplied", _("no longer supplied")

    account = models.ForeignKey(
        Account, models.PROTECT, related_name="awards", verbose_name=_("account"), db_index=False
    )
    member = models.ForeignKey(Member, models.SET_NULL, null=True, related_name="awards", verbose_name=_("member"))
    key = models.CharField(max_length=90, help_text="What it is for, so that it is made only once.")
    day = models.DateField(_("date"))
    points = models.PositiveIntegerField(_("points"))
    status = models.CharField(_("status"), max_length=9, choices=Status.choices)
    reason = models.CharField(_("reason"), max_length=12, choices=Reason.choices)
    file = models.ForeignKey(AwardFile, models.PROTECT, null=True, related_name="awards", verbose_name=_("file"))

    class Meta:
        verbose_name = _("award")
        verbose_name_plural = _("awards")
        constraints = [models.UniqueConstraint(fields=["account", "key"], name="award_made_once")]

    def __str__(self) -> str:
        return f"{self.day} {self.points}"
