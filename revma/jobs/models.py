from datetime import date

from django.db import models
from django.utils.translation import gettext_lazy as _


class JobMark(models.Model):
    """The last day that a scheduled job has dealt with, so that days missed are caught up."""

    name = models.CharField(_("job"), max_length=30, primary_key=True)
    done_through = models.DateField(_("done through"))
    updated_at = models.DateTimeField(_("last run at"), auto_now=True)

    class Meta:
        verbose_name = _("scheduled job")
        verbose_name_plural = _("scheduled jobs")

    def __str__(self) -> str:
        return self.name

    @classmethod
    def advance(cls, name: str, day: date) -> None:
        mark, _created = cls.objects.get_or_create(name=name, defaults={"done_through": day})
        mark.done_through = max(mark.done_through, day)
        mark.save()
