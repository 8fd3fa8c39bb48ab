"""What the supplier puts on its bills besides its name and address."""

from django.db import models
from django.utils.translation import gettext_lazy as _

from revma.core.models import Immutable

FAULT_LINE = "800 400 4000"
"""ΔΕΔΔΗΕ's free number."""


class Logo(Immutable):
    """One that is replaced stays, for the bills that carry it."""

    digest = models.CharField(max_length=64, unique=True)
    png = models.BinaryField()

    class Meta:
        verbose_name = _("logo")
        verbose_name_plural = _("logos")

    def __str__(self) -> str:
        return self.digest[:12]


class Stationery(models.Model):
    """There is one, once something in it has been set."""

    logo = models.ForeignKey(Logo, models.PROTECT, null=True, related_name="+", verbose_name=_("logo"))
    fault_line = models.CharField(_("ΔΕΔΔΗΕ's fault line"), max_length=40, default=FAULT_LINE)

    class Meta:
        constraints = [models.CheckConstraint(condition=models.Q(id=1), name="one_stationery")]

    def __str__(self) -> str:
        return self.fault_line

    @classmethod
    def get(cls) -> "Stationery":
        return cls.objects.filter(pk=1).first() or cls(pk=1)


class FuelMix(models.Model):
    """Where the electricity that the supplier sold in a year came from."""

    year = models.PositiveSmallIntegerField(_("year"), primary_key=True)
    shares = models.JSONField(_("shares"), help_text="Hundredths of a percent, by the keys of `labels.SOURCES`.")
    co2 = models.PositiveIntegerField(_("CO₂ (mg per kWh)"))
    made_up = models.BooleanField(_("made-up figures"), default=False)

    class Meta:
        verbose_name = _("fuel mix")
        verbose_name_plural = _("fuel mixes")
        ordering = ["year"]

    def __str__(self) -> str:
        return str(self.year)
